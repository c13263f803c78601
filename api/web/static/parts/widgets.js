// The pieces that every page is made of.

import { h, redraw } from "../lib/dom.js";
import { parts } from "../lib/units.js";
import { t } from "../lib/words.js";
import { icon } from "./icons.js";

export const PRIORITIES = { critical: t("Critical"), high: t("High|priority"), medium: t("Medium|priority"), low: t("Low|priority") };

/** `kind` is its classes, and `tools` stand beside the title. */
export const card = (kind, title, tools, ...content) =>
  h("section.card", { class: kind, key: title }, h("div.heading", h("h2", title), tools), content);

/** A redraw follows the press. */
export const button = (label, press, more = {}) =>
  h("button", { type: "button", key: label.selector ? "" : label, ...more, onclick: () => { press(); redraw(); } }, label);

export const iconButton = (name, label, press, more) => button(icon(name), press, { class: "square", "aria-label": label, title: label, ...more });

/** One of `options`, which are [value, label]. */
export const choices = (label, options, chosen, choose, disabled = false) =>
  h("div.choices", { role: "group", "aria-label": label }, options.map(([value, text]) =>
    button(text, () => choose(value), { "aria-pressed": value === chosen, "data-choice": value, disabled })));

export const select = (options, value, choose, more) =>
  h("select", { ...more, value, onchange: ({ target }) => { choose(target.value); redraw(); } },
    options.map(([each, label]) => h("option", { key: each, value: each }, label)));

/** A labelled box of a form. */
export const field = (label, attributes) => h("label", label, h("input", { autocomplete: "off", ...attributes }));

/** A labelled list of a form. */
export const listField = (label, name, options, value) =>
  h("label", label, h("select", { name, value }, options.map(([each, text]) => h("option", { key: each, value: each }, text))));

export const searchBox = (label, value, typed) => h("input.search", {
  type: "search", "aria-label": label, placeholder: label, autocomplete: "off", maxlength: 200, value,
  oninput: ({ target }) => { typed(target.value); redraw(); },
});

export const badge = (priority, text) => h("span.badge", { "data-priority": priority }, icon(priority || "well"), text);

/** Without a unit, `value` is shown as it is. */
export function figure(label, value, unit, more = {}) {
  const [digits, name] = unit == null ? [value] : parts(value, unit);
  return h("div", { key: label, class: more.class }, h("dt", label), h("dd", { id: more.id }, digits, name && h("small", ` ${name}`)));
}

/** A heading that starts with > is of a column of numbers. */
export function table(label, headings, rows, empty = t("Nothing yet.")) {
  if (!rows.length) return h("p.empty", empty);
  const aligned = (index) => ({ class: headings[index].startsWith(">") && "number" });
  return h("div.scroll", { tabindex: 0, role: "group", "aria-label": label }, h("table",
    h("thead", h("tr", headings.map((text, index) => h("th", aligned(index), text.replace(">", ""))))),
    h("tbody", rows.map((cells) => h("tr", cells.map((cell, index) => h("td", aligned(index), cell)))))));
}

export const failure = (error) =>
  error && h("p.problem", { role: "status" }, error.status ? t("It cannot be read: {}", error.message) : t("No answer from the server."));

/** Shows what a client watches, once it has come. */
export const loaded = ({ data, error }, show) => [failure(error), data ? show(data) : !error && h("p.empty", t("Loading…"))];

/** A list of the journal, newest first, that can go back in time. It remembers its place. */
export class Pager {
  #places = [];
  #subject;

  /** It starts again from the newest whenever `subject` changes. */
  about(subject) {
    if (subject !== this.#subject) this.reset();
    this.#subject = subject;
  }

  get before() { return this.#places.at(-1); }

  reset() { this.#places = []; }

  /** `oldest` is the seq at the foot of a full page. */
  buttons(oldest) {
    return (oldest || this.before) && h("div.row",
      button(t("Newer"), () => this.#places.pop(), { disabled: !this.before }),
      button(t("Older"), () => this.#places.push(oldest), { disabled: !oldest || oldest === this.before }));
  }
}

// The wizard's boxes. Each edits one key of an object of answers.

import { h, redraw } from "../lib/dom.js";
import { select } from "../parts/widgets.js";
import { unitOf } from "./answers.js";

const BARE = /^[-+]?[\d.,]+$/;
let typing = {}; // the last box that was typed in, which must keep its text as it is

const labelled = (label, control, hint) => h("div.box", { key: label }, h("label", h("span", label), control), hint && h("p.quiet", hint));

export function box(label, owner, key, { hint, ...more } = {}) {
  const oninput = ({ target }) => { owner[key] = target.value; redraw(); };
  return labelled(label, h("input", { value: owner[key] ?? "", autocomplete: "off", autocapitalize: "none", spellcheck: "false", oninput, ...more }), hint);
}

/** A bare number is in the unit of its label. Any other unit may be typed. */
export function amount(label, kind, owner, key, more = {}) {
  const [unit, kept] = [unitOf(kind), owner[key] ?? ""];
  const isTyping = typing.owner === owner && typing.key === key && typing.kept === kept;
  const oninput = ({ target: { value: text } }) => {
    owner[key] = BARE.test(text.trim()) ? `${text.trim()} ${unit}` : text.trim();
    typing = { owner, key, text, kept: owner[key] };
    redraw();
  };
  const shown = kept.endsWith(` ${unit}`) ? kept.slice(0, -unit.length - 1) : kept;
  return box(`${label} (${unit})`, owner, key, { value: isTyping ? typing.text : shown, oninput, ...more });
}

export const list = (label, options, owner, key, then = () => {}) =>
  labelled(label, select(options, String(owner[key] ?? ""), (value) => then((owner[key] = value)), { "aria-label": label }));

export const tick = (label, owner, key, then = () => {}) => h("label.tick",
  h("input", { type: "checkbox", checked: Boolean(owner[key]), onchange: ({ target }) => { then((owner[key] = target.checked)); redraw(); } }), label);

export const boxes = (...content) => h("div.boxes", content);
export const part = (title, tools, ...content) => h("section.part", { key: title, role: "group", "aria-label": title }, h("div.heading", h("h3", title), tools), content);
export const same = (names) => names.map((name) => [name, name]);

// What keeps a list of thousands quick: a search, and a leaf at a time.

import { h } from "../lib/dom.js";
import { number } from "../lib/units.js";
import { t } from "../lib/words.js";
import { iconButton, searchBox } from "../parts/widgets.js";
import { homeOf } from "./network.js";

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

export const stationLink = (id, name, page = "") => h("a.station-link", { href: homeOf(id) + page }, name?.trim() || id);

/** A name over a bar, whose length is a `share` of the longest. */
export const ranked = (name, share) =>
  h("div.ranked", h("span", name), h("svg", { "aria-hidden": true }, share > 0 && h("rect.bar", { width: `${100 * share}%`, height: "100%", rx: 2 })));

/** It remembers what was typed, and which leaf is open. */
export class Listing {
  #typed = "";
  #words = [];
  #leaf = 0;

  constructor(size) {
    this.size = size;
  }

  get typed() { return this.#typed; }

  rewind() { this.#leaf = 0; }

  search(label) {
    return searchBox(label, this.#typed, (value) => {
      [this.#typed, this.#words, this.#leaf] = [value, plain(value).split(/\s+/).filter(Boolean), 0];
    });
  }

  /** Those whose `texts(item)` have every word, whatever its case and accents. */
  find(items, texts) {
    if (!this.#words.length) return items;
    return items.filter((item) => {
      const text = plain(texts(item).join(" "));
      return this.#words.every((word) => text.includes(word));
    });
  }

  /** The items on the open leaf, and the buttons that turn it. */
  leaf(items) {
    const last = Math.max(0, Math.ceil(items.length / this.size) - 1);
    this.#leaf = Math.min(this.#leaf, last);
    const first = this.#leaf * this.size;
    const shown = items.slice(first, first + this.size);
    return [shown, last > 0 && h("div.row.leaves",
      h("span.quiet", t("{} of {}", `${number(first + 1)}–${number(first + shown.length)}`, number(items.length))),
      iconButton("earlier", t("Previous"), () => this.#leaf--, { disabled: !first }),
      iconButton("later", t("Next"), () => this.#leaf++, { disabled: this.#leaf === last }))];
  }
}

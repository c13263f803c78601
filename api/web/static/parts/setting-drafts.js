// What has been typed into the settings and not yet applied. A list has a box for each of its items.

import { language } from "../lib/words.js";

const typedForm = (value) => (value == null ? "" : language === "es" && typeof value === "number" ? String(value).replace(".", ",") : String(value));
export const boxesOf = (value) => [value].flat().map(typedForm);

export class Drafts {
  #typed = new Map(); // by key: the text of each box, or null for the file's value

  get size() { return this.#typed.size; }

  has({ key }) { return this.#typed.has(key); }

  clear() { this.#typed.clear(); }

  boxes(setting) { return this.has(setting) ? this.#typed.get(setting.key) ?? boxesOf(setting.file) : boxesOf(setting.value); }

  set(setting, boxes) {
    const same = JSON.stringify(boxes) === JSON.stringify(boxesOf(setting.value)) && !setting.fault;
    same ? this.#typed.delete(setting.key) : this.#typed.set(setting.key, boxes);
  }

  /** An empty box must never drop a stage. */
  lacksAnItem(setting) { return this.boxes(setting).length > 1 && this.boxes(setting).some((typed) => !typed.trim()); }

  /** As the station file would have it. A lone empty box goes back to the file. */
  sent({ key, type, unit }) {
    const boxes = this.#typed.get(key)?.map((typed) => typed.trim());
    if (!boxes?.[0]) return null;
    if (type === "switch") return boxes[0] === "true";
    if (type === "count") return /^\d{1,9}$/.test(boxes[0]) ? Number(boxes[0]) : boxes[0];
    if (type === "choice") return boxes[0];
    const quantities = boxes
      .map((one) => (language === "es" ? one.replace(/^(\d+),(\d+)/, "$1.$2") : one))
      .map((one) => (/^[-+\d.,]+$/.test(one) ? `${one} ${unit}` : one));
    return type === "quantities" ? quantities : quantities[0];
  }

  /** The numbers in its boxes, for a drawing. Where one is no bare number, the value in force stands in. */
  numbers(setting) {
    const number = (typed, index) => (/^\s*\d*[.,]?\d+\s*$/.test(typed) ? Number(typed.replace(",", ".")) : [setting.value].flat()[index]);
    return this.boxes(setting).map(number).filter((value) => value != null);
  }
}

// Calls to an API. A failed call throws an error whose `status` is the HTTP status, if one came.

import { redraw } from "./dom.js";
import { said } from "./words.js";

const PATIENCE = 15_000; // ms
const RETRY = 3000;

export async function call(address, body, patience = PATIENCE) {
  const headers = { "X-Wetwell-Page": "1", "Content-Type": "application/json" };
  const sending = body && { method: "POST", headers, body: JSON.stringify(body) };
  const response = await fetch(address, { ...sending, signal: AbortSignal.timeout(patience) });
  const answer = response.status === 204 ? {} : await response.json();
  if (!response.ok) throw Object.assign(new Error(said(answer.detail)), { status: response.status });
  return answer;
}

/** A path with a query, in which a list is a repeated key and null is left out. */
export function query(path, values) {
  const pairs = Object.entries(values).flatMap(([key, value]) => [value ?? []].flat().map((one) => [key, one]));
  return `${path}?${new URLSearchParams(pairs)}`;
}

export class Client {
  #slots = new Map();
  paused = false;

  constructor(base) {
    this.base = base;
  }

  get = (path) => call(this.base + path);

  /** Saves a file, under the name that the server gives it. */
  async download(path) {
    const response = await fetch(this.base + path);
    if (!response.ok) throw Object.assign(new Error(said((await response.json()).detail)), { status: response.status });
    const [href, download] = [URL.createObjectURL(await response.blob()), response.headers.get("content-disposition").match(/"(.*)"/)[1]];
    Object.assign(document.createElement("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /** Whatever is watched may have been changed by it, so it is read again. */
  async post(path, body = {}) {
    try {
      return await call(this.base + path, body);
    } finally {
      for (const slot of this.#slots.values()) slot.due = 0;
      redraw();
    }
  }

  /**
   * For a view: the last {data, error} of the slot `name`. It is read again when `path` changes,
   * and every `period` ms, for as long as a view asks for it. `answered` is the path of its data.
   */
  watch(name, path = name, period = 5000) {
    const slot = this.#slots.get(name) ?? this.#slots.set(name, {}).get(name);
    const due = performance.now() >= slot.due || slot.path !== path;
    if (due && !slot.busy && !this.paused) {
      Object.assign(slot, { path, busy: true, due: performance.now() + period });
      this.get(path)
        .then((data) => Object.assign(slot, { data, error: null, answered: path }))
        .catch((error) => {
          Object.assign(slot, { error, due: performance.now() + RETRY });
          if (slot.answered !== path) slot.data = null;
        })
        .finally(() => {
          slot.busy = false;
          redraw();
        });
    }
    return slot;
  }
}

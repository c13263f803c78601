// Asking before a command, and telling what came of it.

import { h, render } from "../lib/dom.js";
import { t } from "../lib/words.js";
import { choices } from "./widgets.js";

const dialog = document.querySelector("dialog");
const notice = document.querySelector("#notice");
let hiding;

/** Shows what `content()` describes, and resolves to true on `yes`. Cancel has the focus. */
export function ask(question, content, yes = t("Confirm"), no = t("Cancel")) {
  const draw = () => render(dialog, h("div", { key: question },
    h("h2", { id: "question" }, question),
    typeof content === "function" ? content(draw) : h("p", content),
    h("div.row.end",
      h("button", { onclick: () => dialog.close(), autofocus: true }, no),
      yes && h("button.primary", { onclick: () => dialog.close("yes") }, yes))));
  draw();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

/** Resolves to the seconds of one of `options`, or to null. `words(seconds)` says what would follow. */
export async function askHowLong(question, words, options) {
  let [[chosen]] = options;
  const content = (draw) => h("div.stack",
    h("p", words(chosen)),
    choices(t("Duration"), options, chosen, (seconds) => {
      chosen = seconds;
      draw();
    }));
  return (await ask(question, content)) ? chosen : null;
}

/** `outcome` is waiting, accepted or failed. What is waiting stays until something else is told. */
export function tell(text, outcome = "failed") {
  notice.textContent = text;
  notice.dataset.outcome = outcome;
  notice.hidden = !text;
  clearTimeout(hiding);
  if (text && outcome !== "waiting") hiding = setTimeout(tell, outcome === "failed" ? 20_000 : 10_000, "");
}

export function refusal({ status, message }) {
  if (status === 504) return t("Timed out. See the station's status for whether it was done.");
  return status ? t("Refused: {}", message) : t("No answer. It may not have been done.");
}

/** One may have turned to another station by the time that a remote one answers. */
const signed = (station, text) => (station.remote ? `${station.status.name}: ${text}` : text);

/** Resolves to the error, unless it was accepted. */
export async function send(station, path, body, done = station.remote ? t("Accepted.") : "") {
  if (station.remote) tell(signed(station, t("Waiting for its answer…")), "waiting");
  try {
    tell(signed(station, (await station.api.post(path, body)).reason || done), "accepted");
  } catch (error) {
    return error;
  }
}

export const tellRefusal = (station, error) => tell(signed(station, refusal(error)));

/** Resolves to whether it was accepted. */
export async function command(station, path, body) {
  const error = await send(station, path, body);
  if (error) tellRefusal(station, error);
  return !error;
}

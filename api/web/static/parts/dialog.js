// Asking before a command, and telling what came of it.

import { h, render } from "../lib/dom.js";
import { said, t } from "../lib/words.js";
import { button, choices, field } from "./widgets.js";

const dialog = document.querySelector("dialog");
const notice = document.querySelector("#notice");
let hiding;

/**
 * Shows what `content(draw)` describes. On `yes` it resolves to the values of the named fields in
 * it, and otherwise to null. Cancel has the focus. If `carryOut(values)` throws, it stays open.
 */
export function ask(question, content, yes = t("Confirm"), no = t("Cancel"), carryOut = null) {
  let [answer, problem, busy] = [null, "", false];
  const submit = async (event) => {
    event.preventDefault();
    const [form, values] = [event.target, Object.fromEntries(new FormData(event.target))];
    busy = true;
    draw();
    try {
      await carryOut?.(values);
      answer = values;
      if (form.isConnected) dialog.close();
    } catch (error) {
      [problem, busy] = [refusal(error), false];
      form.isConnected ? draw() : tell(problem);
    }
  };
  const draw = () => render(dialog, h("form", { key: question, onsubmit: submit },
    h("h2", { id: "question" }, question),
    typeof content === "function" ? content(draw) : h("p", content),
    problem && h("p.problem", { role: "alert" }, problem),
    h("div.row.end",
      h("button", { type: "button", onclick: () => dialog.close(), autofocus: true }, no),
      yes && h("button.primary", { disabled: busy }, yes))));
  draw();
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => {
    if (!dialog.open) render(dialog); // so that no note, password or token is left in the page
    resolve(answer);
  }));
}

/** As `ask`, for `fields()` that are sent while it is open, so that a refusal loses nothing typed. */
export const askAndSend = (question, fields, yes, carryOut) => ask(question, (draw) => h("div.stack", fields(draw)), yes, undefined, carryOut);

export const noteField = (label = t("Note (optional)"), more = {}) => field(label, { name: "note", maxlength: 500, ...more });
export const REQUIRED = { required: true, pattern: ".*\\S.*" };

/** Resolves to {note} for the station log, or to null. */
export const askWithNote = (question, consequence, yes) => ask(question, () => h("div.stack", consequence && h("p", consequence), noteField()), yes);

/** Resolves to the `seconds` of one of `options` with the values of `fields`, or to null. `words(seconds)` says what would follow. */
export async function askHowLong(question, words, options, ...fields) {
  let [[chosen]] = options;
  const content = (draw) => h("div.stack",
    h("p", words(chosen)),
    choices(t("Duration"), options, chosen, (seconds) => {
      chosen = seconds;
      draw();
    }),
    fields);
  const values = await ask(question, content);
  return values && { ...values, seconds: chosen };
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
    tell(signed(station, said((await station.api.post(path, body)).reason) || done), "accepted");
  } catch (error) {
    return error;
  }
}

/** A button that saves what `path` gives. */
export const csvButton = ({ api }, path) => button("CSV", () => api.download(path).catch((error) => tell(refusal(error))));

export const tellRefusal = (station, error) => tell(signed(station, refusal(error)));

/** Resolves to whether it was accepted. */
export async function command(station, path, body) {
  const error = await send(station, path, body);
  if (error) tellRefusal(station, error);
  return !error;
}

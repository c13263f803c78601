// The page is written in English. A catalogue gives another language, and what it lacks stays English.

import { preference } from "./preferences.js";
import { restate, translator } from "./wording.js";

export const language = preference("language");
document.documentElement.lang = language;

// The control centre's page adds a folder of its own.
const FOLDERS = ["..", document.documentElement.dataset.words].filter(Boolean);

async function catalogue(name, folders) {
  const read = (folder) => fetch(new URL(`${folder}/${language}/${name}.json`, import.meta.url)).then((response) => response.json()).catch(() => ({}));
  // No prototype, or an alarm named "constructor" would find a translation.
  return Object.assign(Object.create(null), ...(language === "en" ? [] : await Promise.all(folders.map(read))));
}

const [setup, common, alarms, reasons, settings, messages] = await Promise.all([
  catalogue("setup", [".."]), catalogue("page", FOLDERS), catalogue("alarms", FOLDERS), catalogue("reasons", [".."]), catalogue("settings", [".."]),
  catalogue("messages", [".."]),
]);
const page = Object.assign(setup, common);
const SENSES = { fill: "in_a_tank", centre: "at_the_centre" }; // where an alarm has other words

/** Translates, and puts `values` in place of each {}. What follows a | only tells two senses apart. */
export const t = (text, ...values) => (page[text] ?? text.split("|")[0]).replaceAll("{}", () => values.shift());

const translated = translator(messages);

/** What the server wrote, such as a refusal, in this browser's language. It keeps its units, which answer those typed. */
export const said = (english) => (typeof english === "string" ? english.split("\n").map(translated).join("\n") : english);

/** A code such as "min_off", as words. */
export const spelt = (code) => code.charAt(0).toUpperCase() + code.slice(1).replaceAll("_", " ");

/** The message, cause and advice of an alarm or of its event. */
export function alarmWords(alarm, mode) {
  const [, subject, kind] = (alarm.id ?? alarm.alarm).match(/^(?:(.*)\.)?(.*)$/s);
  const row = alarms[`${kind}.${SENSES[mode]}`] ?? alarms[kind];
  // A pump or a device may be called "user" too, but each of its alarms names it.
  const builtIn = subject !== "user" || (row?.[0].includes("{}") && alarm.message?.includes("user"));
  const own = builtIn && row;
  const [, head, rest] = (builtIn && alarm.message?.match(/^(.*?): (.*)/s)) || [];
  const detail = rest ? `: ${restate(said(rest), preference("units"), language)}` : "";
  if (!own) return { ...alarm, message: rest ? head + detail : alarm.message ?? [subject, spelt(kind)].join(" ").trim() };
  const [message, cause, advice] = own.map((text) => text.replaceAll("{}", () => subject));
  return { message: message + detail, cause, advice };
}

/** Why a pump does what it does, as in "P2 waits: minimum off time, 12 s". */
export function reasonWords(id, pump) {
  if (!reasons[pump.reason]) return pump.reason_text;
  if (pump.reason === "permit") return `${id} ${reasons.permit}${pump.reason_text.match(/: .*/s)?.[0] ?? ""}`;
  if (reasons[pump.reason].includes("{}")) return `${id} ${reasons[pump.reason].replace("{}", pump.reason_text.match(/\d\d:\d\d/g)?.at(-1) ?? "–")}`;
  const details = pump.reason === "tripped"
    ? pump.trips.map((trip) => alarmWords({ id: `${id}.${trip}` }).message.replace(`${id} `, ""))
    : pump.wait_s >= 0.5 ? [`${Math.round(pump.wait_s)} s`] : [];
  return [`${id} ${reasons[pump.reason]}`, ...details].join(", ");
}

export function settingWords(key, english = spelt(key.split(".").at(-1)), description = "") {
  const [label, text] = settings[key] ?? [english, description];
  return { label, description: text.replaceAll("`", "") };
}

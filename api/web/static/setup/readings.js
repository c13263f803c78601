// A signal's raw number and value, in the wizard and on a running station.

import { h } from "../lib/dom.js";
import { number, quantity } from "../lib/units.js";
import { t } from "../lib/words.js";
import { badge } from "../parts/widgets.js";

const QUALITIES = { stale: t("No answer"), bad: t("Bad"), loop_low: t("Loop open"), loop_high: t("Loop shorted") };
const MEANINGS = {
  level: t("The level sensor"),
  level_2: t("A second level sensor"),
  low_float: t("On while the water is above the low alarm"),
  high_float: t("On while the water is above the high alarm"),
  phase_ok: t("On while all three phases are present"),
  heartbeat: t("Output to the panel's watchdog relay"),
  alarm: t("Output that is on during an urgent alarm"),
  flow: t("The flow meter on the rising main"),
  run: t("Output that runs the pump"),
  running: t("On while the pump's contactor is closed"),
  overload: t("On while the overload relay has tripped"),
  protection_ok: t("On while the motor's thermal and moisture switches are closed"),
  auto: t("On while the panel's selector is in auto"),
  current: t("The motor's current"),
  speed: t("Output that sets the drive's speed"),
};

export const meaningOf = (name) => (/^(in|out)put\./.test(name) ? "" : MEANINGS[name.split(".").at(-1)] ?? "");
export const rawText = ({ raw }) => (raw == null ? "–" : String(Number(raw.toPrecision(10))));

export function valueText({ value, unit, quality, contact = !unit }) {
  if (value == null) return QUALITIES[quality] ?? "–";
  return contact ? (value ? t("On|contact") : t("Off|contact")) : unit ? quantity(value, unit) : number(value, 2);
}

export const reading = (row) => h("div.live",
  row && [h("strong", row.value == null ? badge("high", valueText(row)) : valueText(row)), h("span.quiet", t("raw {}", rawText(row)))]);

/** Each different complaint of a device, once. */
export function complaints(rows = []) {
  const lines = new Set(rows.filter(({ note }) => note).map(({ note, quality, device, signal }) => `${quality === "stale" ? device : signal}: ${note}`));
  return lines.size > 0 && h("ul.notes", [...lines].map((line) => h("li", line)));
}

export const wiringHints = (hints = []) => hints.length > 0 && h("ul.notes", { "aria-label": t("Wiring hints") }, hints.map((hint) => h("li", hint)));

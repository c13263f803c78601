// The user's own inputs and outputs. Their labels and units are shown as the station file has them.

import { h } from "../lib/dom.js";
import { quantity } from "../lib/units.js";
import { language, spelt, t } from "../lib/words.js";
import { badge, card, table } from "./widgets.js";

const QUALITIES = { stale: t("Stale"), bad: t("Bad"), loop_low: t("Loop open"), loop_high: t("Loop shorted") };
const MEASURED = new Intl.NumberFormat(language, { maximumSignificantDigits: 4, maximumFractionDigits: 0, roundingPriority: "morePrecision" });
const COUNTED = new Intl.NumberFormat(language, { maximumFractionDigits: 3 });

export const qualityBadge = (quality) => badge("medium", QUALITIES[quality] ?? spelt(quality));
export const stateWords = (on) => (on == null ? t("Not known") : on ? t("On|signal") : t("Off|signal"));

export const isUsers = (series) => /^(in|out)puts\./.test(series);

/** To four digits, since nothing tells how fine a unit of the user's is. */
export const amount = (value, { kind, unit }) =>
  (value == null ? "–" : `${(kind === "counter" ? COUNTED : MEASURED).format(value)}\u00a0${unit}`.trim());

/** The user's signal of a name such as "input.hatch" or "inputs.hatch", if there is one. */
export function userSignal(status, name) {
  const [, way, own] = name.match(/^(input|output)s?\.(\w+)$/) ?? [];
  const group = status[`${way}s`] ?? {};
  return Object.hasOwn(group, own) ? group[own] : undefined;
}

export function signalValue(signal) {
  if (signal.value == null) return qualityBadge(signal.quality);
  if (typeof signal.value !== "boolean") return amount(signal.value, signal);
  return h("span.state", { "data-on": signal.value }, stateWords(signal.value));
}

export function signalsCard({ status }) {
  const list = (way, title) => {
    const signals = Object.entries(status[`${way}s`] ?? {});
    return signals.length > 0 && [
      h("h3.quiet", title),
      h("dl.figures.tiles.signals", signals.map(([name, signal]) =>
        h("div", { key: name, "data-signal": `${way}.${name}` }, h("dt", signal.label), h("dd", signalValue(signal))))),
    ];
  };
  const lists = [list("input", t("Inputs")), list("output", t("Outputs"))];
  return lists.some(Boolean) && card("wide", t("Other signals"), null, lists);
}

/** What each did in a report's period. */
export function signalFigures({ signals = {} }) {
  const rows = Object.values(signals).map((one) => [
    one.label,
    ...["min", "mean", "max"].map((key) => (one.kind === "analogue" ? amount(one[key], one) : "")),
    one.kind === "counter" ? amount(one.counted, one) : "",
    one.kind === "contact" || one.kind === "relay" ? quantity(one.on_hours, "h") : "",
  ]);
  const headings = [t("Lowest"), t("Mean"), t("Highest"), t("Counted"), t("Time on")];
  return rows.length > 0 && table(t("Other signals"), [t("Signal"), ...headings.map((text) => `>${text}`)], rows);
}

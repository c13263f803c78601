// What a series of the history is called, and how it is drawn. One that is not known here is still offered.

import { spelt, t } from "../lib/words.js";

export const CONDITIONS = {
  insulation: t("Insulation"),
  water_in_oil: t("Water in oil"),
  winding_temperature: t("Windings"),
  bearing_temperature: t("Bearing"),
  vibration: t("Vibration"),
};
const LABELS = {
  level_m: t("Level"), pressure_bar: t("Pressure"), inflow_lps: t("Inflow"), outflow_lps: t("Outflow"),
  running: t("Running"), current_a: t("Current"), speed_pct: t("Speed"), flow_lps: t("Flow"), capacity_lps: t("Capacity"), ...CONDITIONS,
};
const UNITS = { m: "m", lps: "L/s", a: "A", v: "V", pct: "%", hz: "Hz", kw: "kW", bar: "bar", kpa: "kPa" }; // by a name's ending

/** The {series, group, label, full, unit, lane} of a series. One that is only on or off has a `lane`, with that label. */
export function describe(status, series) {
  const [, side, own] = series.match(/^(inputs|outputs)\.(.+)$/s) ?? [];
  if (own) {
    const { label, unit = "", kind } = status[side]?.[own] ?? {};
    const name = label || own;
    return { series, group: t("Other signals"), label: name, full: name, unit, lane: ["contact", "relay"].includes(kind) && name };
  }
  const [, pump, condition, name] = series.match(/^(?:(?:metering\.)?pumps\.(.*?)\.(condition\.)?(?=[^.]*$))?(.*)$/s);
  const ending = name.match(/_([a-z]+)$/)?.[1];
  const unit = (condition ? status.pumps[pump]?.condition[name]?.unit : Object.hasOwn(UNITS, ending) && UNITS[ending]) || "";
  const label = Object.hasOwn(LABELS, name) ? LABELS[name] : spelt(unit && !condition ? name.slice(0, -ending.length - 1) : name);
  return { series, group: pump ?? t("Station"), label, full: pump ? `${label} ${pump}` : label, unit, lane: name === "running" && pump };
}

// What a check or a simulation has found.

import { drawing, h } from "../lib/dom.js";
import { duration, number, quantity } from "../lib/units.js";
import { alarmWords, said, t } from "../lib/words.js";
import { table } from "../parts/widgets.js";

const PRINT = [52, 8, 20]; // px left of, above and below a plot

/** With `show`, each is a button that leads to its place. */
export const faultList = (faults, show) => faults?.length > 0 && h("ul.faults", { "aria-label": t("Faults"), "aria-live": "polite" },
  faults.map((fault) => h("li", { key: fault }, show ? h("button", { type: "button", onclick: () => show(fault) }, said(fault)) : said(fault))));

export function advice({ warnings = [], device_settings: needs = {} }) {
  const lines = [...warnings, ...Object.entries(needs).flatMap(([device, settings]) => settings.map((setting) => t("Set in {}: {}", device, setting)))];
  return lines.length > 0 && h("ul.notes", { "aria-label": t("Warnings") }, lines.map((line) => h("li", line)));
}

export const difference = (lines) => (lines.length
  ? h("pre.difference", { tabindex: 0, role: "group", "aria-label": t("Difference") }, lines.map((line) => (line.startsWith("@@")
    ? h("span.place", t("Line {}", line.match(/\+(\d+)/)[1])) : h("span", { class: { "+": "added", "-": "removed" }[line[0]] }, line))))
  : h("p.quiet", t("It is the same as the file that runs.")));

/** `names` head the results. Two results also get the change between them. */
export function simulation({ state, progress, problem, results }, names) {
  if (state === "running") return h("progress", { value: progress, max: 1, "aria-label": t("Simulating…") });
  if (state === "failed") return h("p.problem", { role: "alert" }, said(problem));
  if (state !== "done") return null;
  const sum = (result, key) => Object.values(result.pumps).reduce((total, pump) => total + pump[key], 0);
  const each = (key) => [...new Set(results.flatMap((result) => Object.keys(result[key])))];
  const rows = [
    [t("Starts"), "", (result) => sum(result, "starts")],
    ...each("pumps").map((id) => [t("Starts of {}", id), "", (result) => result.pumps[id]?.starts]),
    [t("Running time"), "h", (result) => sum(result, "run_hours")],
    [t("Energy"), "kWh", (result) => result.energy_kwh],
    [t("Cost"), "cost", (result) => result.cost],
    [t("Spilt"), "m³", (result) => result.overflow_m3],
    [t("Demand not met"), "m³", (result) => result.unmet_m3],
    [t("Pumped"), "m³", (result) => result.pumped_m3],
    [t("Highest level"), "m", (result) => result.max_level_m],
    [t("Lowest level"), "m", (result) => result.min_level_m],
    ...each("alarms").map((id) => [t("Alarm: {}", alarmWords({ id }).message), "", (result) => result.alarms[id] ?? 0]),
  ].map(([label, unit, read]) => [label, unit, results.map(read)]).filter(([, , values]) => values.some((value) => value != null));
  const shown = (value, unit) => (unit === "cost" ? number(value, 2) : quantity(value, unit));
  const change = ([old, now], unit) => (old == null || now == null ? "–" : shown(old, unit) === shown(now, unit) ? "=" : `${now > old ? "+" : "−"}${shown(Math.abs(now - old), unit)}`);
  const two = results.length > 1;
  return [
    table(t("Simulation"), ["", ...names, ...(two ? [t("Change|by how much")] : [])].map((name, column) => (column ? `>${name}` : t("In {}", duration(results[0].duration_s)))),
      rows.map(([label, unit, values]) => [label, ...values.map((value) => shown(value, unit)), ...(two ? [change(values, unit)] : [])])),
    results.some((result) => result.energy_kwh == null) && h("p.quiet", t("Energy needs the pumps' curves and the rising main.")),
    results.map((result, index) => h("div", h("p.quiet", names[index]),
      drawing("simulated-level", names[index], (width, height) => drawLevel(result, results, width, height)))),
  ];
}

function drawLevel({ trace, duration_s: seconds, max_level_m: isLevel }, all, width, height) {
  const [left, above, below] = PRINT;
  const top = Math.max(...all.flatMap((result) => result.trace.map(([, value]) => value)), 0.1);
  const [x, y] = [(hours) => left + (hours * 3600 * (width - left)) / seconds, (value) => height - below - (value / top) * (height - above - below)];
  return [
    [0, top].map((value) => [
      h("path.level", { d: `M${left} ${y(value)}H${width}` }),
      h("text", { x: left - 4, y: y(value) + 4, "text-anchor": "end" }, quantity(value, isLevel == null ? "bar" : "m")),
    ]),
    h("text", { x: width, y: height - 4, "text-anchor": "end" }, duration(seconds)),
    h("path.course", { d: trace.map(([hours, value], index) => `${index ? "L" : "M"}${x(hours).toFixed(1)} ${y(value).toFixed(1)}`).join("") }),
  ];
}

// One pump: its controls, its duty point, and how it is wearing.

import { h } from "../lib/dom.js";
import { dateOf, DAY, midnightOf } from "../lib/time.js";
import { number, quantity } from "../lib/units.js";
import { spelt, t } from "../lib/words.js";
import { bars, watchTotals } from "../parts/bars.js";
import { dutyChart } from "../parts/curve.js";
import { askWithNote, command } from "../parts/dialog.js";
import { pathOf, pumpCard } from "../parts/pump.js";
import { CONDITIONS } from "../parts/series.js";
import { range, trend, watchHistory } from "../parts/trend.js";
import { button, card, choices, figure, loaded } from "../parts/widgets.js";

const SPANS = [[7, t("Week")], [31, t("Month")], [366, t("Year")]];
let days = 7;

export function pump(station, asked) {
  const ids = Object.keys(station.status.pumps);
  if (!ids.length) return h("p.empty", t("The station has told of no pumps."));
  const id = ids.find((each) => encodeURIComponent(each) === asked) ?? ids[0];
  return [
    h("div.wide", choices(t("Pumps"), ids.map((each) => [each, each]), id, (each) => (location.hash = station.home + pathOf(each)))),
    pumpCard(station, id, health(station, id)),
    card("", t("Duty point"), null, loaded(station.api.watch(`${pathOf(id)}/curve`, undefined, 2000), dutyChart)),
    card("wide", t("Trends"), choices(t("Time shown"), SPANS, days, (chosen) => (days = chosen)), h("div.multiples", history(station, id))),
  ];
}

function health(station, id) {
  const metered = station.status.metering?.pumps[id] ?? {};
  const { capacity_lps: capacity, expected_capacity_lps: expected } = metered;
  const conditions = Object.entries(station.status.pumps[id].condition);
  const service = [[metered.service_in_run_hours, "h"], [metered.service_in_starts, t("starts")], [metered.service_in_days, "d"]]
    .filter(([left]) => left != null).map(([left, unit]) => `${number(left)} ${unit}`);
  const record = async () => {
    const noted = await askWithNote(t("Record a service of {}?", id), t("Its service reminders start again."));
    if (noted) await command(station, `${pathOf(id)}/service-done`, noted);
  };
  return [
    h("dl.figures.ruled",
      figure(t("Capacity"), capacity, "L/s"),
      figure(t("Of expected"), capacity && expected ? (100 * capacity) / expected : null, "%"),
      figure(metered.energy_source === "estimated" ? t("Energy, estimated") : t("Energy"), metered.energy_kwh, "kWh"),
      figure(t("Specific energy"), metered.specific_energy_kwh_m3, "kWh/m³")),
    conditions.length > 0 && h("dl.figures.ruled", conditions.map(([name, { value, unit }]) => figure(CONDITIONS[name] ?? spelt(name), value, unit))),
    conditions.map(([name, { days_to_trip: left }]) =>
      left != null && left < 365 && h("p", t("{}: trips in {} at this rate.", CONDITIONS[name] ?? name, quantity(left, "d")))),
    h("div.heading.ruled",
      h("span.quiet", service.length ? t("Service due in {}", service.join(" / ")) : t("No service interval is set.")),
      button(t("Record a service"), record, { disabled: !station.may("operator") })),
  ];
}

function history(station, id) {
  const zone = station.status.timezone;
  const shown = range(station, days * DAY, midnightOf(dateOf(station.now, zone), zone) + DAY);
  const [own, metered] = [`pumps.${id}`, `metering.pumps.${id}`];
  const totals = watchTotals(station, "pump totals", [`${own}.run_hours`, `${own}.starts`, `${metered}.energy_kwh`, `${metered}.pumped_m3`], shown, "day");
  const slow = [
    [`${metered}.capacity_lps`, t("Capacity"), "L/s"],
    ...Object.entries(station.status.pumps[id].condition).map(([name, { unit }]) => [`${own}.condition.${name}`, CONDITIONS[name] ?? name, unit]),
  ];
  const source = watchHistory(station, "pump history", [`${own}.current_a`, `${own}.running`, ...slow.map(([series]) => series)], shown, 100);
  const line = (from, series, label, unit) => trend(from, shown, { unit, lines: [[series, label]], sparse: true, size: "small" });
  return [
    bars(totals, shown, t("Run time"), "h", (of) => of(`${own}.run_hours`)),
    bars(totals, shown, t("Starts"), "", (of) => of(`${own}.starts`)),
    bars(totals, shown, t("Energy"), "kWh", (of) => of(`${metered}.energy_kwh`)),
    bars(totals, shown, t("Specific energy"), "kWh/m³", (of) => (of(`${metered}.energy_kwh`) ?? NaN) / of(`${metered}.pumped_m3`)),
    line(whileRunning(source, `${own}.current_a`, `${own}.running`), "running", t("Current while running"), "A"),
    slow.map((each) => line(source, ...each)),
  ];
}

/** A mean over the time in which the pump ran, which does not fall just because it ran less. */
function whileRunning({ data, error }, series, running) {
  const shares = data?.series[running]?.mean;
  if (!shares) return { error };
  const mean = data.series[series].mean.map((value, i) => (value != null && shares[i] > 0.02 ? value / shares[i] : null));
  return { data: { ...data, series: { running: { min: mean, mean, max: mean } } }, error };
}

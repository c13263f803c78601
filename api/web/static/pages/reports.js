// A day's, a month's or a year's figures, and the reports to print or download.

import { h } from "../lib/dom.js";
import { number, quantity } from "../lib/units.js";
import { t } from "../lib/words.js";
import { bars, watchTotals } from "../parts/bars.js";
import { periodOf } from "../parts/period.js";
import { signalFigures } from "../parts/signals.js";
import { dataSheetNote, findings, volume, volumeFigure } from "../parts/volumes.js";
import { card, figure, table } from "../parts/widgets.js";

export function reports(station) {
  const { picker, isDay, report, offer } = periodOf(station, station.status.timezone);
  const found = findings(station.status.metering);
  return [
    picker,
    report("operation", ({ total }) => summary(station, total, isDay)),
    found.length > 0 && card("wide", t("What the level shows"), null, found),
    offer("operation", t("Operating report"), t("Volume, hours, starts, energy, capacity and alarms.")),
    station.status.mode === "empty" && offer("spills", t("Spill report"), t("Each spill and how it was measured, for the authority.")),
  ];
}

function summary(station, figures, isDay) {
  const shown = { start: Date.parse(figures.start), end: Date.parse(figures.end), zone: station.status.timezone };
  const totals = watchTotals(station, "report totals", ["metering.pumped_m3", "metering.energy_kwh"], shown, isDay ? "hour" : "day");
  const headings = [t("Starts"), t("Run time"), t("Pumped"), t("Energy"), t("Specific energy"), t("Capacity")];
  return [
    h("dl.figures.tiles",
      volumeFigure(t("Pumped"), figures, "pumped"),
      figure(t("Energy"), figures.energy_kwh, "kWh"),
      figure(t("Specific energy"), figures.specific_energy_kwh_m3, "kWh/m³"),
      station.status.mode === "empty" && volumeFigure(t("Spilt"), figures, "overflow"),
      figure(t("Alarms"), figures.alarms, ""),
      figure(t("Time recorded"), 100 * figures.coverage, "%")),
    dataSheetNote(figures),
    h("div.multiples.pair",
      bars(totals, shown, t("Pumped"), "m³", (of) => of("metering.pumped_m3")),
      bars(totals, shown, t("Energy"), "kWh", (of) => of("metering.energy_kwh"))),
    table(t("Pumps"), [t("Pump"), ...headings.map((text) => `>${text}`)], Object.entries(figures.pumps).map(([id, pump]) => [
      id, number(pump.starts), quantity(pump.run_hours, "h"), volume(pump, "pumped", figures), quantity(pump.energy_kwh, "kWh"),
      quantity(pump.specific_energy_kwh_m3, "kWh/m³"), quantity(pump.capacity_lps, "L/s"),
    ])),
    signalFigures(figures),
  ];
}

// Volumes, energy and spills by station, and the pumps that are losing capacity fastest.

import { h } from "../lib/dom.js";
import { when } from "../lib/time.js";
import { number, quantity } from "../lib/units.js";
import { t } from "../lib/words.js";
import { periodOf } from "../parts/period.js";
import { pathOf } from "../parts/pump.js";
import { dataSheetNote, restsOnDataSheet, volume, volumeFigure } from "../parts/volumes.js";
import { card, choices, figure, table } from "../parts/widgets.js";
import { alarmRanking, spills } from "./incidents.js";
import { Listing, ranked, stationLink } from "./lists.js";

const ORDERS = [["pumped_m3", t("Pumped")], ["energy_kwh", t("Energy")], ["specific_energy_kwh_m3", t("Specific energy")], ["overflow_m3", t("Spilt")]];
const NOTABLE = 0.05; // h, as in the printed report
const listing = new Listing(20);
let order = "pumped_m3";

export function reports(network) {
  const period = periodOf(network, network.zone);
  const { picker, report, links } = period;
  let figures;
  const totals = report("network", (found) => tiles((figures = found).total), links("network"));
  return [picker, totals, figures && [byStation(figures.stations), spills(network, period), alarmRanking(period), declining(figures.declining)]];
}

const share = (coverage) => (coverage == null ? null : 100 * coverage);

const tiles = (total) => h("dl.figures.tiles",
  volumeFigure(t("Pumped"), total, "pumped"),
  figure(t("Energy"), total.energy_kwh, "kWh"),
  figure(t("Specific energy"), total.specific_energy_kwh_m3, "kWh/m³"),
  total.cost != null && figure(t("Cost"), `${number(total.cost)} ${total.currency}`),
  figure(t("Spills"), total.spills, ""),
  volumeFigure(t("Spilt"), total, "overflow"),
  figure(t("Time recorded"), share(total.coverage), "%"));

function byStation(stations) {
  const found = listing.find(stations, (one) => [one.station_name, one.station]);
  const [shown, leaves] = listing.leaf([...found].sort((a, b) => (b[order] ?? -1) - (a[order] ?? -1)));
  const most = Math.max(0, ...stations.map((one) => one[order] ?? 0));
  const unmeasured = stations.filter((one) => one.unmeasured_hours >= NOTABLE).length;
  const sum = (key) => stations.filter(restsOnDataSheet).reduce((total, one) => total + one[key], 0);
  const marked = { pumped_m3: sum("pumped_m3"), data_sheet_m3: sum("data_sheet_m3") };
  const choose = (chosen) => {
    order = chosen;
    listing.rewind();
  };
  const headings = [t("Pumped"), t("Energy"), t("Specific energy"), t("Spills"), t("Spilt"), t("Time recorded")];
  return card("wide", t("By station"), choices(t("Most first"), ORDERS, order, choose),
    h("div.heading", listing.search(t("Search stations")), leaves),
    table(t("By station"), [t("Station"), ...headings.map((text) => `>${text}`)], shown.map((one) => [
      ranked([stationLink(one.station, one.station_name, "reports"), one.retired && h("span.quiet", ` ${t("Retired")}`)], one[order] / most),
      volume(one, "pumped"), quantity(one.energy_kwh, "kWh"), quantity(one.specific_energy_kwh_m3, "kWh/m³"),
      number(one.spills), volume(one, "overflow"), quantity(share(one.coverage), "%"),
    ]), stations.length ? t("No station matches.") : t("Nothing yet.")),
    dataSheetNote(marked),
    unmeasured > 0 && h("p.quiet", t("Stations whose outflow was not known for a time, and is missing from the volumes: {}.", number(unmeasured))));
}

const declining = (pumps) => card("wide", t("Pumps that are losing capacity fastest"), null,
  table(t("Pumps that are losing capacity fastest"), [t("Pump"), `>${t("Loss a month")}`, `>${t("Capacity")}`, `>${t("Since")}`], pumps.map((one) => [
    stationLink(one.station, `${one.station_name} · ${one.pump}`, pathOf(one.pump)),
    `${number(one.loss_pct_month, 1)} %`, quantity(one.capacity_lps, "L/s"), when(one.since, "UTC", "day"),
  ]), t("No pump is known to be losing capacity.")));

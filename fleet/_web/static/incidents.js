// A period's spills across the network, and the stations that raise the most alarms.

import { h } from "../lib/dom.js";
import { duration, number, quantity } from "../lib/units.js";
import { alarmWords, t } from "../lib/words.js";
import { table } from "../parts/widgets.js";
import { Listing, ranked, stationLink } from "./lists.js";

const [spillList, alarmList] = [new Listing(10), new Listing(10)];
const names = (one) => [one.station_name, one.station];

function leafOf(listing, all, label, headings, row, none) {
  const [shown, leaves] = listing.leaf(listing.find(all, names));
  return [
    (all.length > listing.size || listing.typed) && h("div.heading", listing.search(t("Search by station")), leaves),
    table(label, headings, shown.map(row), all.length ? t("No station matches.") : none),
  ];
}

export const spills = (network, { list }) => list("spills", t("Spills"), ({ spills: all }) =>
  leafOf(spillList, all, t("Spills"), [t("Began"), t("Station"), `>${t("Lasted")}`, `>${t("Spilt")}`], (one) => [
    network.when(one.start),
    stationLink(one.station, one.station_name, "reports"),
    one.end ? duration(one.duration_s) : t("No end yet"),
    quantity(one.volume_m3, "m³"),
  ], t("No spill is on record.")));

export const alarmRanking = ({ list }) => list("alarms", t("Stations with the most alarms"), ({ stations: all }) =>
  leafOf(alarmList, all, t("Stations with the most alarms"), [t("Station"), `>${t("Alarms")}`, `>${t("Critical")}`], (one) => [
    [
      ranked(stationLink(one.station, one.station_name, "alarms"), one.alarms / all[0].alarms),
      h("p.quiet", `${t("Most often")}: ${alarmWords({ id: one.commonest, message: one.commonest_message }, one.station_mode).message} (${number(one.commonest_times)})`),
    ],
    number(one.alarms),
    number(one.critical),
  ], t("No alarm is on record.")));

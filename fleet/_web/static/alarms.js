// The alarms of all stations, and the centre's own. Those that an outage explains are folded under it.

import { h } from "../lib/dom.js";
import { number } from "../lib/units.js";
import { alarmWords, t } from "../lib/words.js";
import { acknowledgeEach, alarmRow } from "../parts/alarm.js";
import { button, card } from "../parts/widgets.js";
import { Listing, stationLink } from "./lists.js";

const listing = new Listing(30);
const folded = new Listing(10);
let unfolded = false;

export function alarms(network) {
  const words = (alarm) => [alarm.station_name, alarm.station, alarmWords(alarm, modeOf(alarm)).message];
  const isOutage = (alarm) => !alarm.station && alarm.id === "regional_outage";
  const covered = listing.find(network.alarms.filter((alarm) => alarm.covered), words);
  const found = new Set(listing.find(network.alarms.filter((alarm) => !alarm.covered), words));
  const [shown, leaves] = listing.leaf(network.alarms.filter((alarm) => found.has(alarm) || (isOutage(alarm) && covered.length)));
  const waiting = shown.filter((alarm) => !alarm.acknowledged);
  const acknowledgeShown = () => acknowledgeEach(waiting.map((alarm) => [ownerOf(network, alarm), alarm]));
  const none = listing.typed ? t("No alarm matches.") : network.live ? t("No alarm is active.") : t("Not known");
  return card("wide", t("Alarms"), waiting.length > 1 && button(t("Acknowledge those shown"), acknowledgeShown, { disabled: !network.may("operator") }),
    (network.alarms.length > 0 || listing.typed) && h("div.heading", listing.search(t("Search alarms")), leaves),
    shown.length || covered.length
      ? h("ul",
        shown.map((alarm) => [row(network, alarm), isOutage(alarm) && fold(network, covered)]),
        !network.alarms.some(isOutage) && fold(network, covered)) // they may outlast it by a minute
      : h("p.empty", none));
}

const modeOf = (alarm) => (alarm.station ? alarm.station_mode : "centre");

/** As much of a station as an alarm's row needs. */
function ownerOf(network, alarm) {
  const post = (path, body) => network.api.post(alarm.station ? `stations/${alarm.station}/${path}` : path, body).finally(() => network.hurry());
  const status = { name: alarm.station_name ?? network.about.name, mode: modeOf(alarm) };
  return { api: { post }, status, remote: true, when: network.when, left: (seconds) => seconds, mayAcknowledge: network.may("operator") };
}

function row(network, alarm) {
  const place = [alarm.station ? stationLink(alarm.station, alarm.station_name, "alarms") : network.about.name, " · "];
  const message = alarm.station ? alarm.message : alarm.message.replace(/(\d+) of (\d+)$/, (_, out, all) => t("{} of {}", out, all));
  return alarmRow(ownerOf(network, alarm), { ...alarm, message }, true, place);
}

function fold(network, covered) {
  if (!covered.length) return null;
  const [shown, leaves] = folded.leaf(covered);
  return h("li.fold",
    h("div.heading",
      button(t("Alarms that the outage explains: {}", number(covered.length)), () => (unfolded = !unfolded), { key: "fold", "aria-expanded": unfolded }),
      unfolded && leaves),
    unfolded && h("ul", shown.map((alarm) => row(network, alarm))));
}

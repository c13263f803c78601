// Who did what at the centre and what came of it, and what has not come through from the stations.

import { query } from "../lib/client.js";
import { h } from "../lib/dom.js";
import { number } from "../lib/units.js";
import { alarmWords, said, spelt, t } from "../lib/words.js";
import { commandWords, eventWords, noteOf } from "../parts/events.js";
import { badge, card, choices, loaded, Pager, searchBox, table } from "../parts/widgets.js";
import { Listing, stationLink } from "./lists.js";

const PAGE = 20;
const OUTCOMES = { accepted: ["", t("Accepted")], refused: ["medium", t("Refused")], timed_out: ["high", t("Timed out")] };
const CAUSES = { malformed: t("Malformed"), oversized: t("Too large"), too_many_stations: t("Too many stations") };
const pager = new Pager();
const [drops, gaps] = [new Listing(10), new Listing(10)];
let everything = false;
let search = "";

export function journal(network) {
  const names = new Map(network.stations?.map(({ id, name }) => [id, name]));
  const link = (id) => id && stationLink(id, names.get(id));
  return [events(network, link), h("div.stack", dropped(network, link), missing(network, link))];
}

function events(network, link) {
  pager.about(`${everything} ${search}`);
  const path = everything ? "events" : "log";
  const source = network.api.watch(path, query(path, { search: everything ? null : search, before: pager.before, limit: PAGE }), search && !everything ? 30_000 : 2000);
  return card("", t("Journal"), choices(t("Events shown"), [[false, t("Actions")], [true, t("All events")]], everything, (all) => (everything = all)),
    !everything && h("div.row", searchBox(t("Search notes, names, pumps and alarms"), search, (typed) => (search = typed))),
    loaded(source, ({ events: found, entries = [...found].reverse(), more = found.length === PAGE && found[0].seq }) => [
      table(t("Journal"), [t("Time"), t("Station"), t("Who"), t("What")], entries.map((event) => {
        // An alarm's key is its station, if it has one, a slash and its id.
        const [, station = event.station, alarm] = event.alarm?.match(/^(.*?)\/(.*)$/s) ?? [];
        return [network.when(event.time, "exact"), link(station), event.user ?? event.contact, [words({ ...event, ...(alarm && { alarm }) }, station), noteOf(event)]];
      }), search && !everything ? t("Nothing matches.") : undefined),
      pager.buttons(more),
    ]));
}

function words(event, station) {
  const alarm = () => alarmWords(event, station ? null : "centre").message;
  switch (event.kind) {
    case "command": return [h("div.heading", commandWords(event.command), badge(...OUTCOMES[event.outcome])), event.reason && h("p.quiet", said(event.reason))];
    case "alarm_raised": case "alarm_repeated": return t("Alarm: {}", alarm());
    case "alarm_cleared": return t("Cleared: {}", alarm());
    case "alarm_acknowledged": return t("Acknowledged {}", alarm());
    case "station_retired": return t("Retired the station");
    case "notification_sent": return t("Was sent a message by {}", event.channel);
    case "notification_failed": return t("A message by {} failed: {}", event.channel, said(event.cause));
    default: return eventWords(event);
  }
}

function dropped(network, link) {
  return card("", t("Dropped messages"), null, loaded(network.api.watch("diagnostics"), ({ dropped: all }) => {
    const [shown, leaves] = drops.leaf(all);
    const rows = shown.map(({ station, cause, messages, latest }) => [link(station) || t("Not known"), number(messages), [CAUSES[cause] ?? spelt(cause), h("p.quiet", latest)]]);
    return [table(t("Dropped messages"), [t("Station"), `>${t("Messages")}`, t("Cause")], rows, t("None has been dropped.")), leaves];
  }));
}

function missing({ stations }, link) {
  return card("", t("Missing events"), null, loaded({ data: stations }, (all) => {
    const [shown, leaves] = gaps.leaf(all.filter((one) => one.missing_events).sort((a, b) => b.missing_events - a.missing_events));
    return [
      table(t("Missing events"), [t("Station"), `>${t("Events")}`], shown.map((one) => [link(one.id), number(one.missing_events)]), t("None is missing.")),
      leaves,
      shown.length > 0 && h("p.quiet", t("The centre asks for them again, and fills the gap if the station still has them.")),
    ];
  }));
}

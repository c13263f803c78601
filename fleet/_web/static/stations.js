// Every station, worst first, beside the plan.

import { h } from "../lib/dom.js";
import { duration, number, quantity } from "../lib/units.js";
import { alarmWords, t } from "../lib/words.js";
import { icon } from "../parts/icons.js";
import { MODES } from "../parts/pump.js";
import { holdWords } from "../parts/site.js";
import { button, card, choices, loaded, PRIORITIES } from "../parts/widgets.js";
import { Listing, stationLink } from "./lists.js";
import { colourOf, plan, STATES, stateOf } from "./plan.js";

const GROUPS = {
  all: [t("Stations"), () => true],
  online: [t("Online"), (station) => station.live],
  alarmed: [t("In alarm"), (station) => station.active_alarms > 0],
  silent: [t("Silent"), (station) => !station.live],
  held: [t("Held|stations"), (station) => station.held_by],
};
const MOST_PUMPS = 8;
const listing = new Listing(30);
let group = "all";
let pane = "list"; // where there is room for only one

export const stations = (network) => loaded({ data: network.stations }, (all) => {
  if (!all.length) {
    return card("wide", t("Stations"), null,
      h("p.empty", t("No station has reported yet. Each appears here by itself, once [mqtt] in its file names this centre's broker.")));
  }
  const byId = new Map(all.map((station) => [station.id, station]));
  const found = listing.find(all.filter(GROUPS[group][1]), (station) => [station.name, station.id, worstWords(station)]);
  const [shown, leaves] = listing.leaf(found);
  return [
    counts(network, all),
    h("div.panes.wide", choices(t("View"), [["list", t("List")], ["plan", t("Plan")]], pane, (chosen) => (pane = chosen))),
    h("section.card.roll", { "aria-label": t("Stations"), "data-hidden": pane !== "list" },
      h("div.heading", listing.search(t("Search stations")), leaves),
      shown.length ? h("ul", shown.map((station) => row(network, station, byId))) : h("p.empty", t("No station matches."))),
    h("div.beside", { "data-hidden": pane !== "plan" }, plan(all, found, `${group} ${listing.typed}`, network.live)),
  ];
});

function counts({ live }, all) {
  const choose = (name) => {
    group = name;
    listing.rewind();
  };
  return h("div.counts.wide", { role: "group", "aria-label": t("Stations shown") }, Object.entries(GROUPS).map(([name, [label, test]]) =>
    button([h("strong", live || name === "all" ? number(all.filter(test).length) : "–"), " ", h("span", label)], () => choose(name),
      { key: name, "aria-pressed": name === group, "data-count": name })));
}

const worstWords = ({ worst_alarm: id, worst_message: message, mode }) => (id == null ? "" : alarmWords({ id, message }, mode).message);

function row(network, station, byId) {
  const state = stateOf(station, network.live);
  const pumps = Object.entries(station.pumps);
  const isActive = station.active_alarms > 0;
  return h("li.station", { key: station.id, "data-station": station.id, "data-state": state },
    h("span.emblem", { role: "img", "aria-label": STATES[state], title: STATES[state], "data-priority": colourOf(state) }, icon(state === "normal" ? "well" : state)),
    h("div.words",
      stationLink(station.id, station.name),
      station.worst_alarm != null && h("p.worst", { class: !isActive && "quiet", title: PRIORITIES[station.priority] },
        isActive ? worstWords(station) : t("Cleared: {}", worstWords(station))),
      h("p.quiet", remarks(network, station).filter(Boolean).join(" · ")),
      station.held_by && h("p", h("span.badge", { "data-priority": "low" }, holdWords(station.held_by, (id) => byId.get(id)?.name ?? id)))),
    gauge(station, network.reached),
    h("div.chips",
      pumps.slice(0, MOST_PUMPS).map(([id, pump]) => chip(id, pump, network.reached && station.live)),
      pumps.length > MOST_PUMPS && h("span.quiet", `+${pumps.length - MOST_PUMPS}`)));
}

function remarks({ live, now }, { online, heard, active_alarms: active, unacknowledged_alarms: waiting }) {
  return [
    !heard && t("The station has sent no status yet"),
    live && heard && !online && t("Offline, last heard {} ago", duration(Math.max(0, now - Date.parse(heard)) / 1000)),
    active > 1 && t("{} alarms", active),
    waiting > 0 && t("{} to acknowledge", waiting),
  ];
}

/** The bar is full at the overflow, and has a tick at the high alarm. */
function gauge({ mode, level_m: read, high_alarm_m: high, overflow_m: overflow, pressure_bar: pressure, priority }, reached) {
  if (mode === "pressure") return h("div.gauge", h("strong", quantity(reached ? pressure : null, "bar")));
  const level = reached ? read : null;
  const share = (value) => `${Math.round(Math.min(100, Math.max(0, (100 * value) / overflow)))}%`;
  const marks = `${t("High")} ${quantity(high, "m")}, ${t("Overflow")} ${quantity(overflow, "m")}`;
  const isHigh = level != null && level >= (high ?? overflow);
  return h("div.gauge", h("strong", quantity(level, "m")), overflow > 0 && h("svg", { role: "img", "aria-label": marks, "data-priority": isHigh && (priority ?? "low") },
    h("title", marks),
    h("rect.track", { class: level == null && "gap", width: "100%", y: 3, height: 10, rx: 2 }),
    level != null && h("rect.level", { width: share(level), y: 3, height: 10, rx: 2 }),
    high != null && h("line", { x1: share(high), x2: share(high), y2: 16 })));
}

function chip(id, { mode, running, available }, live) {
  const isOut = live && mode === "auto" && !available;
  const state = !live || running == null ? t("Unknown") : running ? t("Running") : isOut ? t("Unavailable") : t("Stopped");
  const label = `${id}: ${state}, ${MODES[mode]}`;
  const priority = isOut ? "high" : live && mode !== "auto" ? "low" : null;
  return h("span.chip", { role: "img", "aria-label": label, title: label, "data-priority": priority, "data-running": String(live ? running : null) },
    live && running && icon("running"), isOut && icon("high"), id.slice(0, 8), live && mode !== "auto" && ` ${MODES[mode]}`);
}

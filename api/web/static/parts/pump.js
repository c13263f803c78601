// A pump's state, the reason for it, and its controls.

import { h } from "../lib/dom.js";
import { dateOf, DAY, midnightOf } from "../lib/time.js";
import { duration, number } from "../lib/units.js";
import { reasonWords, t } from "../lib/words.js";
import { watchTotals } from "./bars.js";
import { askWithNote, command } from "./dialog.js";
import { icon } from "./icons.js";
import { button, choices, figure } from "./widgets.js";

export const MODES = { hand: t("Hand"), off: t("Off"), auto: t("Auto") };
const STATES = { tripped: t("Tripped"), unknown: t("Unknown"), running: t("Running"), stopped: t("Stopped") };
const ROLES = { duty: t("Duty"), assist: t("Assist"), standby: t("Standby"), storm: t("Storm pump"), jockey: t("Jockey pump"), unavailable: t("Unavailable") };
const VALVES = { closed: t("Valve closed"), opening: t("Valve opening"), open: t("Valve open"), closing: t("Valve closing"), fault: t("Valve fault") };
const CONSEQUENCES = {
  hand: t("It will run now, and return to auto at the stop point or after the time-out."),
  off: t("It will not run, even in an emergency, until someone sets it back to auto."),
  auto: t("It may start at any moment. Make sure that nobody is working on it."),
};

export const pathOf = (id) => `pumps/${encodeURIComponent(id)}`;

export function pumpState(pump) {
  if (pump.trips.length) return "tripped";
  return pump.running == null ? "unknown" : pump.running ? "running" : "stopped";
}

const stateBadge = (state, ...name) =>
  h("span.badge", { "data-state": state, "data-priority": state === "tripped" ? "high" : null }, state === "tripped" && icon("high"), name, STATES[state]);

/** Every pump at a glance, for a screen that has no room for their cards. */
export const pumpStates = (station) => h("div.row.pump-states", station.pumps.map(([id, pump]) =>
  h("a", { key: id, href: station.home + pathOf(id) }, stateBadge(pumpState(pump), `${id} `, pump.mode !== "auto" && `${MODES[pump.mode]}, `))));

/** With `more` to show below the controls, it is the pump's own page. */
export function pumpCard(station, id, ...more) {
  const pump = station.status.pumps[id];
  const state = pumpState(pump);
  const order = async (question, consequence, action, body) => {
    const noted = await askWithNote(question, consequence);
    if (noted) await command(station, `${pathOf(id)}/${action}`, { ...body, ...noted });
  };
  const setMode = (mode) => order(t("Set {} to {}?", id, MODES[mode]), CONSEQUENCES[mode], "mode", { mode });
  const reset = () => order(t("Reset {}?", id), CONSEQUENCES.auto, "reset");
  const held = !pump.available && pump.mode === "auto";
  return h("section.card.pump", { key: id, "data-pump": id, "data-state": state },
    h("div.heading",
      h("h2", h("a", { href: station.home + pathOf(id) }, id)),
      h("span.quiet", pump.reason && [ROLES[pump.role], VALVES[pump.valve]].filter(Boolean).join(" · ")),
      stateBadge(state)),
    h("p.reason", pump.reason === "unknown" ? station.silence : reasonWords(id, pump)),
    h("dl.figures",
      figure(station.status.metering?.flow_source === "data_sheet" ? t("Flow, by data sheet") : t("Flow"), station.status.metering?.pumps[id]?.flow_lps, "L/s"),
      pump.speed_pct != null && figure(t("Speed"), pump.speed_pct, "%"),
      figure(t("Current"), pump.current_a, "A"),
      figure(t("All starts"), pump.starts, ""),
      figure(t("All hours"), pump.run_hours, "h")),
    lastTwoDays(station, id),
    h("div.row",
      choices(t("Mode of {}", id), Object.entries(MODES), pump.mode, setMode, !station.may("operator")),
      (held || state === "tripped" || more.length > 0) && button(t("Reset"), reset, { disabled: !station.may("operator") })),
    more);
}

/** Starts and hours since the station's midnight, and on the day before. A day with no record has dashes. */
function lastTwoDays(station, id) {
  const zone = station.status.timezone;
  const midnight = (time) => midnightOf(dateOf(time, zone), zone);
  const today = midnight(station.now);
  const [start, end] = [midnight(today - DAY / 2), midnight(today + 1.5 * DAY)];
  const series = [`pumps.${id}.starts`, `pumps.${id}.run_hours`, "recorded_s"];
  const { data } = watchTotals(station, `days of ${id}`, series, { start, end }, "day", 10_000);
  const day = (label, begins) => {
    const index = data?.starts.findIndex((time) => dateOf(Date.parse(time), zone) === dateOf(begins, zone));
    const [starts, hours, recorded] = series.map((name) => data?.series[name]?.[index]);
    const count = starts === 1 ? t("1 start") : t("{} starts", number(starts ?? 0));
    return h("div", h("dt", label), h("dd", (starts ?? hours ?? recorded) == null ? "–" : `${count} · ${hours ? duration(3600 * hours) : "0 h"}`));
  };
  return h("dl.days", day(t("Today"), today), day(t("Yesterday"), start));
}

// The alarms now, those that were, and those that come most often.

import { query } from "../lib/client.js";
import { h, redraw } from "../lib/dom.js";
import { DAY, iso, midnightOf } from "../lib/time.js";
import { duration, number } from "../lib/units.js";
import { alarmWords, t } from "../lib/words.js";
import { acknowledgeEach, alarmRow } from "../parts/alarm.js";
import { csvButton } from "../parts/dialog.js";
import { icon } from "../parts/icons.js";
import { button, card, choices, loaded, Pager, PRIORITIES, select, table } from "../parts/widgets.js";

const PAGE = 15;
const SPANS = [[7, t("Week")], [31, t("Month")], [366, t("Year")]];
const pager = new Pager();
let days = 31;
let filter = {}; // for the station whose `home` it has

export function alarms(station) {
  const { alarms: announced, silenced_alarms: silenced } = station.status;
  const waiting = announced.filter((alarm) => !alarm.acknowledged);
  const acknowledgeAll = () => acknowledgeEach(waiting.map((alarm) => [station, alarm]));
  const list = (all) => h("ul", all.map((alarm) => alarmRow(station, alarm)));
  return [
    card("wide", t("Alarms"), waiting.length > 1 && button(t("Acknowledge all"), acknowledgeAll, { disabled: !station.mayAcknowledge }),
      announced.length ? list(announced) : h("p.empty", station.live ? t("No alarm is active.") : t("Not known"))),
    silenced.length > 0 && card("wide", t("Silenced"), null, list(silenced)),
    history(station),
    worst(station),
  ];
}

const named = (station, alarm, note) =>
  h("div.signed", { "data-priority": alarm.priority },
    h("span", { role: "img", "aria-label": PRIORITIES[alarm.priority] }, icon(alarm.priority)),
    h("div", alarmWords(alarm, station.status.mode).message, note && h("p.quiet", note)));

/** The controls of the history's filter, and the query that they stand for. */
function filters(station) {
  if (filter.home !== station.home) filter = { home: station.home, subject: "", priority: "", first: "", last: "" };
  const known = station.api.watch("every alarm", query("alarms/worst", { days: 3660, limit: 1000 }), 60_000).data?.alarms ?? [];
  const subjects = [
    ["", t("Every alarm")],
    ...station.pumps.map(([id]) => [`pump ${id}`, t("Every alarm of {}", id)]),
    ...known.map((one) => [`alarm ${one.alarm}`, alarmWords(one, station.status.mode).message.split(": ")[0]]).sort(([, a], [, b]) => a.localeCompare(b)),
  ];
  const list = (name, label, options) => select(options, filter[name], (chosen) => (filter[name] = chosen), { "aria-label": label });
  const day = (name, label) => h("label.quiet", label, h("input", {
    type: "date", value: filter[name], onchange: ({ target }) => { filter[name] = target.value; redraw(); },
  }));
  // A year is typed a digit at a time.
  const midnight = (date, later) => (/^[12]/.test(date) && date.length === 10 && date > "1971" ? iso(midnightOf(iso(Date.parse(date) + later), station.zone)) : null);
  const [, kind, id] = filter.subject.match(/^(\w+) (.*)$/s) ?? [];
  return [
    h("div.filters",
      list("subject", t("Alarm"), subjects),
      list("priority", t("Priority"), [["", t("Every priority")], ...Object.entries(PRIORITIES)]),
      day("first", t("First day")),
      day("last", t("Last day"))),
    { ...(kind && { [kind]: id }), priority: filter.priority || null, start: midnight(filter.first, 0), end: midnight(filter.last, DAY) },
  ];
}

function history(station) {
  const [controls, wanted] = filters(station);
  pager.about(JSON.stringify(filter));
  const source = station.api.watch("alarm history", query("alarms/history", { ...wanted, before: pager.before, limit: PAGE }), 3000);
  const lasted = ({ raised, cleared }) => (cleared ? duration((Date.parse(cleared) - Date.parse(raised)) / 1000) : "–");
  const tools = h("div.row", pager.buttons(source.data?.alarms[PAGE - 1]?.seq), csvButton(station, query("alarms/history", { ...wanted, format: "csv" })));
  return card("", t("History"), tools, controls, loaded(source, (past) =>
    table(t("History"), [t("Raised"), t("Alarm"), `>${t("Lasted")}`], past.alarms.map((alarm) => [
      station.when(alarm.raised),
      named(station, alarm, alarm.acknowledged_by && t("Acknowledged by {}", alarm.acknowledged_by)),
      lasted(alarm),
    ]), Object.values(wanted).some(Boolean) ? t("Nothing matches.") : t("Nothing yet."))));
}

function worst(station) {
  const source = station.api.watch("worst alarms", query("alarms/worst", { days }));
  return card("", t("Worst offenders"), choices(t("Time shown"), SPANS, days, (chosen) => (days = chosen)), loaded(source, (found) =>
    table(t("Worst offenders"), [t("Alarm"), `>${t("Times")}`, `>${t("Active for")}`], found.alarms.map((alarm) =>
      [named(station, alarm), number(alarm.times), duration(alarm.active_s)]))));
}

// The alarms now, those that were, and those that come most often.

import { query } from "../lib/client.js";
import { h } from "../lib/dom.js";
import { duration, number } from "../lib/units.js";
import { alarmWords, t } from "../lib/words.js";
import { acknowledgeEach, alarmRow } from "../parts/alarm.js";
import { icon } from "../parts/icons.js";
import { button, card, choices, loaded, Pager, PRIORITIES, table } from "../parts/widgets.js";

const PAGE = 15;
const SPANS = [[7, t("Week")], [31, t("Month")], [366, t("Year")]];
const pager = new Pager();
let days = 31;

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

function history(station) {
  pager.about(station.home);
  const source = station.api.watch("alarm history", query("alarms/history", { before: pager.before, limit: PAGE }), 3000);
  const lasted = ({ raised, cleared }) => (cleared ? duration((Date.parse(cleared) - Date.parse(raised)) / 1000) : "–");
  return card("", t("History"), pager.buttons(source.data?.alarms[PAGE - 1]?.seq), loaded(source, (past) =>
    table(t("History"), [t("Raised"), t("Alarm"), `>${t("Lasted")}`], past.alarms.map((alarm) => [
      station.when(alarm.raised),
      named(station, alarm, alarm.acknowledged_by && t("Acknowledged by {}", alarm.acknowledged_by)),
      lasted(alarm),
    ]))));
}

function worst(station) {
  const source = station.api.watch("worst alarms", query("alarms/worst", { days }));
  return card("", t("Worst offenders"), choices(t("Time shown"), SPANS, days, (chosen) => (days = chosen)), loaded(source, (found) =>
    table(t("Worst offenders"), [t("Alarm"), `>${t("Times")}`, `>${t("Active for")}`], found.alarms.map((alarm) =>
      [named(station, alarm), number(alarm.times), duration(alarm.active_s)]))));
}

// An alarm, its advice, and what can be done with it.

import { h } from "../lib/dom.js";
import { duration } from "../lib/units.js";
import { alarmWords, t } from "../lib/words.js";
import { askHowLong, askWithNote, command, noteField, REQUIRED } from "./dialog.js";
import { badge, button, iconButton, PRIORITIES } from "./widgets.js";

const STATES = {
  unacknowledged: t("Not acknowledged"),
  acknowledged: t("Acknowledged"),
  cleared: t("Cleared, not acknowledged"),
  shelved: t("Shelved"),
  suppressed: t("Explained by another alarm"),
  out_of_service: t("Out of service"),
};
const SHELVES = [3600, 8 * 3600, 86400, 7 * 86400];

const act = (station, alarm, action, body) => command(station, `alarms/${encodeURIComponent(alarm.id)}/${action}`, body);

export async function acknowledgeEach(pairs) {
  for (const [station, alarm] of pairs) if (!(await act(station, alarm, "acknowledge"))) return;
}

/** A `brief` row leaves out the cause, and all actions but acknowledging. `place` comes before its message. */
export function alarmRow(station, alarm, brief = false, place = null) {
  const { message, cause, advice } = alarmWords(alarm, station.status.mode);
  const facts = [alarm.since && station.when(alarm.since), STATES[alarm.state], alarm.shelved_for_s && t("{} left", duration(station.left(alarm.shelved_for_s)))];
  const offer = (label, role, press) => button(label, press, { disabled: !station.may(role) });
  const silenced = ["shelved", "out_of_service"].includes(alarm.state);
  const acknowledgeWithNote = async () => {
    const noted = await askWithNote(message, null, t("Acknowledge"));
    if (noted) await act(station, alarm, "acknowledge", noted);
  };
  return h("li.alarm", { key: `${alarm.station}/${alarm.id}`, "data-alarm": alarm.id, "data-state": alarm.state },
    badge(alarm.priority, h("span", PRIORITIES[alarm.priority])),
    h("div.words",
      h("p", place, h("strong", message), " ", h("span.quiet", facts.filter(Boolean).join(" · "))),
      !brief && h("p.quiet", cause),
      h("p.advice", advice)),
    h("div.row",
      !alarm.acknowledged && button(t("Acknowledge"), () => act(station, alarm, "acknowledge"), { class: "primary", disabled: !station.mayAcknowledge }),
      !alarm.acknowledged && iconButton("note", t("Acknowledge with a note"), acknowledgeWithNote, { disabled: !station.mayAcknowledge }),
      !brief && !silenced && offer(t("Shelve"), "operator", () => shelve(station, alarm, message)),
      alarm.state === "shelved" && offer(t("Unshelve"), "operator", () => act(station, alarm, "shelve", { duration_s: 0 })),
      alarm.state === "out_of_service" && offer(t("Put in service"), "engineer", () => act(station, alarm, "in-service", { in_service: true }))));
}

async function shelve(station, alarm, message) {
  const options = SHELVES.map((seconds) => [seconds, duration(seconds)]);
  if (station.may("engineer")) options.push([Infinity, t("No end")]);
  const words = (seconds) => (seconds < Infinity ? t("Nobody will be told of it until the time is up.") : t("It is out of service until an engineer puts it back."));
  const chosen = await askHowLong(t("Shelve “{}”?", message), words, options, noteField(t("Reason"), REQUIRED));
  if (!chosen) return;
  const { seconds, note } = chosen;
  await (seconds < Infinity ? act(station, alarm, "shelve", { duration_s: seconds, note }) : act(station, alarm, "in-service", { in_service: false, note }));
}

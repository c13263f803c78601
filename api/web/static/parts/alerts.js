// The words and the controls of the sound and the notifications.

import { allowNotices, announce, hush, noticeState, play, soundState } from "../lib/announcer.js";
import { h } from "../lib/dom.js";
import { prefer, preference } from "../lib/preferences.js";
import { alarmWords, t } from "../lib/words.js";
import { button, choices, iconButton, PRIORITIES } from "./widgets.js";

const LOST_FOR = 30_000; // ms without contact, which is longer than a restart
const ON_OFF = [["on", t("On|switch")], ["off", t("Off|switch")]];
const OBSTACLES = {
  denied: t("This browser blocks them. Allow them in its settings for this site."),
  unavailable: t("This browser gives none here. They need HTTPS."),
};

/**
 * Once a second, announces `look()`: the {name, alarms, live} of the page, or nothing before its
 * first login. Each alarm may have its own `place`, `mode` and `href`.
 */
export function keepWatch(look) {
  let [name, alarms, lostAt] = [null, [], null];
  setInterval(() => {
    const seen = look();
    if (seen) [name, alarms] = [seen.name, seen.alarms.filter(({ acknowledged }) => !acknowledged).map((alarm) => worded(alarm, seen.name))];
    if (name == null) return;
    lostAt = seen?.live ? null : lostAt ?? Date.now();
    const lost = { key: "lost", priority: "critical", once: true, title: name, body: t("No contact. New alarms do not come through."), href: "#/" };
    // The login form has no button that would silence them.
    if (!seen) hush();
    announce(lostAt && Date.now() - lostAt > LOST_FOR ? [lost, ...alarms] : alarms, (count) => t("And {} more", count));
  }, 1000);
}

const worded = (alarm, name) => ({
  key: `${alarm.station ?? ""}/${alarm.id} ${alarm.since}`,
  priority: alarm.priority,
  title: alarm.place ?? name,
  body: `${PRIORITIES[alarm.priority]}: ${alarmWords(alarm, alarm.mode).message}`,
  href: alarm.href ?? "#/alarms",
});

/** For the header. */
export function soundButton() {
  const state = soundState();
  if (state === "sounding") return iconButton("sound", t("Silence the sound"), hush, { id: "sound", "data-state": state });
  const turnOn = () => prefer("sound", "on");
  return state !== "quiet" && iconButton("muted", t("The alarm sound is off. Turn it on"), turnOn, { id: "sound", "data-state": state });
}

/** For the menu. */
export function alertChoices(draw) {
  const notices = noticeState();
  const setSound = (choice) => {
    prefer("sound", choice);
    draw();
  };
  return [
    h("div.heading", t("Alarm sound"), h("div.row", button(t("Try it"), () => play()), choices(t("Alarm sound"), ON_OFF, preference("sound"), setSound))),
    h("div.heading", t("Notifications"),
      choices(t("Notifications"), ON_OFF, notices === "on" ? "on" : "off", (choice) => allowNotices(choice).then(draw), notices in OBSTACLES)),
    notices in OBSTACLES && h("p.quiet", OBSTACLES[notices]),
  ];
}

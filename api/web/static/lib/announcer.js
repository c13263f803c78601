// Makes a new alarm heard: a sound until it is acknowledged or silenced, and a notification.

import { redraw } from "./dom.js";
import { prefer, preference } from "./preferences.js";

// By priority, worst first: the pitches in Hz, and the ms after which it sounds again.
const TUNES = { critical: [[988, 740, 988, 740, 988, 740], 5000], high: [[880, 880, 880], 15_000], medium: [[660, 660], 60_000], low: [[520], Infinity] };
const BEEP = 0.2; // s
const MOST_NOTICES = 3; // at once: the rest are counted in the last

let audio;
let waiting = new Map(); // by key: {priority, title, body, href, once, sounded, hushed, notice}
let soundedAt = -Infinity;
let heardBefore = false;

const isOn = (name) => preference(name) === "on";
const loud = () => (isOn("sound") ? [...waiting.values()].filter(({ hushed }) => !hushed) : []);

/** "blocked" until the page has been touched, as browsers demand; then "sounding", "quiet" or "off". */
export function soundState() {
  if (!isOn("sound")) return "off";
  if (audio?.state !== "running") return "blocked";
  return loud().length ? "sounding" : "quiet";
}

/** "on", "off", "denied" by the browser, or "unavailable" without HTTPS. */
export function noticeState() {
  if (!(isSecureContext && "Notification" in window)) return "unavailable";
  if (Notification.permission === "denied") return "denied";
  return isOn("notices") && Notification.permission === "granted" ? "on" : "off";
}

export async function allowNotices(choice) {
  prefer("notices", choice);
  if (choice === "on") await Notification.requestPermission();
}

/** Until the next new alarm. */
export function hush() {
  for (const alarm of waiting.values()) alarm.hushed = true;
}

/** Takes every alarm that waits to be acknowledged, worst first, each with a `key` for that raising. */
export function announce(alarms, andMore) {
  const before = waiting;
  waiting = new Map(alarms.map((alarm) => [alarm.key, before.get(alarm.key) ?? alarm]));
  for (const [key, { notice }] of before) if (!waiting.has(key)) notice?.then((shown) => shown?.close());
  const fresh = alarms.filter(({ key }) => !before.has(key));
  if (heardBefore && noticeState() === "on") {
    fresh.slice(0, MOST_NOTICES).forEach((alarm, index) => {
      const rest = index === MOST_NOTICES - 1 && fresh.length - MOST_NOTICES;
      alarm.notice = notify(alarm, rest ? `${alarm.body}\n${andMore(rest)}` : alarm.body).catch(() => null);
    });
  }
  heardBefore = true;
  sound();
}

function sound() {
  const alarms = loud();
  const [pitches, period] = TUNES[Object.keys(TUNES).find((name) => alarms.some(({ priority }) => priority === name))] ?? [];
  if (!pitches || audio?.state !== "running") return;
  // In a flood, one tune ends before the next begins.
  if (performance.now() - soundedAt < (alarms.some(({ sounded }) => !sounded) ? 2000 : period)) return;
  soundedAt = performance.now();
  for (const alarm of alarms) Object.assign(alarm, { sounded: true, hushed: alarm.once || alarm.priority === "low" });
  play(pitches);
}

export function play(pitches = TUNES.high[0]) {
  pitches.forEach((frequency, index) => {
    const start = audio.currentTime + 1.3 * BEEP * index;
    const [tone, volume] = [new OscillatorNode(audio, { type: "triangle", frequency }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.6, start).setTargetAtTime(0, start + 0.8 * BEEP, 0.01); // or it would click
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + BEEP);
  });
}

async function notify({ key, title, priority, href }, body) {
  const options = { body, tag: key, icon: "static/icon.svg", requireInteraction: priority === "critical" };
  try {
    return Object.assign(new Notification(title, options), {
      onclick() {
        focus();
        location.hash = href;
      },
    });
  } catch {
    // Android shows them only through a service worker.
    const registration = await navigator.serviceWorker.register("static/notices.js");
    const starting = !registration.active && (registration.installing ?? registration.waiting);
    if (starting) await new Promise((resolve) => starting.addEventListener("statechange", () => registration.active && resolve()));
    await registration.showNotification(title, { ...options, data: new URL(href, location).href });
    return (await registration.getNotifications({ tag: key }))[0];
  }
}

function wake() {
  audio ??= Object.assign(new AudioContext(), { onstatechange: redraw });
  if (audio.state !== "running") audio.resume();
}

wake(); // a panel's browser may be set to need no touch
for (const touch of ["click", "keydown"]) addEventListener(touch, wake, { capture: true });

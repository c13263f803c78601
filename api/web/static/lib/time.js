// Times in the station's zone, whatever the browser's. They are milliseconds or ISO text.

import { language } from "./words.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
const LOCALE = language === "en" ? "en-GB" : language;
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const STYLES = {
  clock: CLOCK,
  now: { weekday: "short", ...CLOCK, second: "2-digit" },
  shift: { weekday: "short", day: "numeric", month: "short", ...CLOCK },
  moment: { day: "numeric", month: "short", ...CLOCK },
  exact: { day: "numeric", month: "short", ...CLOCK, second: "2-digit" },
  full: { day: "numeric", month: "short", year: "numeric", ...CLOCK },
  day: { day: "numeric", month: "short" },
  month: { month: "short" },
  year: { year: "numeric" },
  parts: { year: "numeric", month: "numeric", day: "numeric", ...CLOCK, second: "numeric" },
};
const STEPS = [...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE), ...[1, 2, 3, 6, 12].map((n) => n * HOUR), ...[1, 2, 7, 14].map((n) => n * DAY)];
const formats = new Map();

function format(zone, style) {
  const key = `${zone} ${style}`;
  if (!formats.has(key)) {
    try {
      formats.set(key, new Intl.DateTimeFormat(LOCALE, { ...STYLES[style], timeZone: zone }));
    } catch {
      formats.set(key, new Intl.DateTimeFormat(LOCALE, { ...STYLES[style], timeZone: "UTC", timeZoneName: "short" }));
    }
  }
  return formats.get(key);
}

export const when = (time, zone, style = "moment") => (time == null ? "–" : format(zone, style).format(new Date(time)));
export const iso = (time) => new Date(time).toISOString();

/** The instant at which a clock in UTC shows what the station's does at `time`. */
function onTheWall(time, zone) {
  const part = Object.fromEntries(format(zone, "parts").formatToParts(time).map(({ type, value }) => [type, Number(value)]));
  return Date.UTC(part.year, part.month - 1, part.day, part.hour, part.minute, part.second);
}

/** A time that the clocks skip, which in some zones is midnight, counts as after the change. */
function fromTheWall(wall, zone) {
  const guess = 2 * wall - onTheWall(wall, zone);
  const better = guess + wall - onTheWall(guess, zone);
  return onTheWall(better, zone) === wall ? better : Math.max(guess, better);
}

export const dateOf = (time, zone) => iso(onTheWall(time, zone)).slice(0, 10);
/** To and from the text of a box for a date and time. */
export const localOf = (time, zone) => iso(onTheWall(time, zone)).slice(0, 16);
export const momentOf = (local, zone) => fromTheWall(Date.parse(`${local}Z`), zone);
export const midnightOf = (date, zone) => fromTheWall(Date.parse(date), zone);

/** At most about `most` [time, label] pairs, on round local times. */
export function timeTicks(start, end, zone, most) {
  const [least, first, last] = [(end - start) / most, onTheWall(start, zone), onTheWall(end, zone)];
  const step = STEPS.find((size) => size >= least);
  const walls = [];
  if (step) {
    for (let wall = Math.ceil(first / step) * step; wall <= last; wall += step) walls.push([wall, wall % DAY ? "clock" : "day"]);
  } else {
    const months = [1, 2, 3, 6, 12, 24].find((count) => count * 30 * DAY >= least) ?? 60;
    for (let month = 0, wall; (wall = Date.UTC(1970, month)) <= last; month += months) {
      if (wall >= first) walls.push([wall, month % 12 ? "month" : "year"]);
    }
  }
  return walls.map(([wall, style]) => [fromTheWall(wall, zone), when(wall, "UTC", style)]);
}

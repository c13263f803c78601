// The history, from minutes to years. Drag to move; pinch, or turn the wheel with Ctrl, to zoom.

import { query } from "../lib/client.js";
import { h, redraw } from "../lib/dom.js";
import { prefer, preference } from "../lib/preferences.js";
import { dateOf, DAY, HOUR, iso, midnightOf, MINUTE } from "../lib/time.js";
import { alarmWords, t } from "../lib/words.js";
import { LEFT } from "../parts/axes.js";
import { csvButton } from "../parts/dialog.js";
import { describe } from "../parts/series.js";
import { range, stepped, trend, watchHistory } from "../parts/trend.js";
import { badge, button, card, choices, iconButton, PRIORITIES } from "../parts/widgets.js";

const LONGEST = 3660 * DAY;
const SPANS = [[HOUR, "1 h"], [6 * HOUR, "6 h"], [DAY, t("Day")], [7 * DAY, t("Week")], [31 * DAY, t("Month")], [366 * DAY, t("Year")]];
const USUAL = /^(level_m|pressure_bar|(in|out)flow_lps|pumps\..*\.(running|current_a|speed_pct))$/;
const [MOST_SERIES, MOST_VALUES] = [64, 32_000]; // as the API has them
const [MOST_FLAGS, MOST_NAMED] = [500, 4];
const fingers = new Map(); // where each is, as a share of the chart's width
let span = DAY;
let end; // undefined while it follows the present
let pointed = null;
let choosing = false;

export function trends(station) {
  const shortest = station.remote ? 3 * HOUR : 5 * MINUTE;
  const shown = range(station, span, end);
  const cursor = pointed == null ? null : shown.start + pointed * (shown.end - shown.start);
  const move = (share) => {
    end = Math.max(span, (end ?? station.now) + share * span);
    if (end >= station.now) end = undefined;
  };
  const zoom = (factor, about = end ? 0.5 : 1) => {
    const before = span;
    span = Math.round(Math.min(LONGEST, Math.max(shortest, span * factor)));
    move(((1 - about) * (span - before)) / span);
  };
  const goTo = ({ target: { value } }) => {
    if (!value || value < "1971") return;
    [span, end] = [DAY, midnightOf(value, shown.zone) + DAY];
    move(0);
  };
  const offered = (station.api.watch("history/series", undefined, 30_000).data?.series ?? []).map((series) => describe(station.status, series));
  const chosen = offered.filter((one) => isChosen(one));
  const past = station.api.watch("trend alarms", query("alarms/history", { ...stepped(shown, 100), limit: MOST_FLAGS }), station.demo ? 3000 : 30_000).data?.alarms ?? [];
  const flags = past.map((alarm) => ({ ...alarm, time: Date.parse(alarm.raised) })).filter(({ time }) => time >= shown.start && time <= shown.end);
  const [first, ...others] = [charts(station, chosen, shown, { cursor, flags })].flat();
  const sheet = {
    series: chosen.map(({ series }) => series), start: iso(shown.start), end: iso(shown.end), format: "csv", units: preference("units"),
    points: Math.min(2000, Math.floor(MOST_VALUES / chosen.length)),
  };

  return card("wide", t("Trends"), choices(t("Time shown"), SPANS.filter(([each]) => each >= shortest), span, (chosen) => (span = chosen)),
    h("div.heading",
      h("p.quiet", cursor ? station.when(cursor, "full") : `${station.when(shown.start, "full")} – ${station.when(shown.end, "full")}`),
      h("div.row",
        iconButton("earlier", t("Earlier"), () => move(-0.5)),
        iconButton("later", t("Later"), () => move(0.5), { disabled: !end }),
        iconButton("closer", t("Zoom in"), () => zoom(0.5), { disabled: span <= shortest }),
        iconButton("farther", t("Zoom out"), () => zoom(2), { disabled: span >= LONGEST }),
        button(t("Now"), () => (end = undefined), { "aria-pressed": !end }),
        h("input", { type: "date", "aria-label": t("Go to a day"), value: dateOf(shown.end - 1, shown.zone), onchange: goTo }),
        button(t("Series"), () => (choosing = !choosing), { "aria-expanded": choosing }),
        chosen.length > 0 && csvButton(station, query("history", sheet)))),
    choosing && chooser(offered, chosen),
    h("div.stack.movable", gestures(move, zoom), first, alarmsAt(station, flags, cursor, span), others),
    past.length === MOST_FLAGS && h("p.quiet", t("Only the last {} alarms are marked.", MOST_FLAGS)),
    h("p.quiet", t("The line is the mean, and the band runs from the least to the most. Drag to move. Pinch, or hold Ctrl and scroll, to zoom.")));
}

/** The browser remembers where its choice differs from the usual. */
const isChosen = ({ series }) => preference("series")?.[series] ?? USUAL.test(series);

function chooser(offered, chosen) {
  const groups = [...new Set([t("Station"), ...offered.map(({ group }) => group)])];
  const toggle = (one) => button(one.label, () => prefer("series", { ...preference("series"), [one.series]: !chosen.includes(one) }),
    { key: one.series, "aria-pressed": chosen.includes(one), disabled: chosen.length >= MOST_SERIES && !chosen.includes(one) });
  return h("div.stack.chooser", groups.map((name) =>
    h("div.row", { key: name, role: "group", "aria-label": name }, h("strong", name), offered.filter(({ group }) => group === name).map(toggle))));
}

/** A chart for each unit. The first is large, and has the lanes and the alarms. */
function charts(station, chosen, shown, { cursor, flags }) {
  if (!chosen.length) return h("p.empty", t("No series is chosen, or none has a history yet."));
  const { key, marks } = station.controlled;
  const lanes = chosen.filter(({ lane }) => lane).map(({ series, lane }) => [series, lane]);
  const rank = ({ series, unit }) => (series === key ? 0 : unit === "L/s" ? 1 : 2);
  const drawn = chosen.filter(({ lane }) => !lane).sort((a, b) => rank(a) - rank(b));
  const units = [...new Set(drawn.map(({ unit }) => unit))];
  return (units.length ? units : [""]).map((unit, index) => {
    const lines = drawn.filter((one) => one.unit === unit).map(({ series, full }) => [series, full]);
    const main = index ? { size: "small" } : { size: "large", lanes, flags };
    const controlled = lines[0]?.[0] === key && { marks, filled: lines.length === 1 };
    const source = watchHistory(station, `trend ${unit}`, [...lines, ...(main.lanes ?? [])].map(([series]) => series), shown);
    return trend(source, shown, { unit, lines, cursor, meanOnly: unit === "A", ...main, ...controlled });
  });
}

/** The alarms whose signs are under the cursor, or without one the latest. */
function alarmsAt(station, flags, cursor, span) {
  const near = cursor ? flags.filter(({ time }) => Math.abs(time - cursor) < span / 40) : flags;
  return flags.length > 0 && h("ul.flags", { "aria-label": t("Alarms") },
    near.slice(0, MOST_NAMED).map((alarm) => h("li", { key: alarm.seq },
      badge(alarm.priority, PRIORITIES[alarm.priority]), " ", h("span.quiet", station.when(alarm.time)), " ", alarmWords(alarm, station.status.mode).message)),
    near.length > MOST_NAMED && h("li.quiet", t("And {} more", near.length - MOST_NAMED)));
}

function gestures(move, zoom) {
  const place = ({ currentTarget, clientX }) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return Math.min(1, Math.max(0, (clientX - left - LEFT) / (width - LEFT)));
  };
  const lift = ({ pointerId }) => fingers.delete(pointerId);
  return {
    onpointerdown(event) {
      event.currentTarget.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, (pointed = place(event)));
      redraw();
    },
    onpointermove(event) {
      const was = fingers.get(event.pointerId);
      const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
      pointed = place(event);
      if (was != null) {
        fingers.set(event.pointerId, pointed);
        if (other == null) move(was - pointed);
        else if (Math.abs(pointed - other) > 0.03) zoom(Math.abs((was - other) / (pointed - other)), other);
      }
      redraw();
    },
    onpointerup: lift,
    onpointercancel: lift,
    onpointerleave({ pointerType }) {
      if (pointerType === "mouse") pointed = null; // a finger's reading stays, for the finger hid it
      redraw();
    },
    onwheel(event) {
      if (!event.ctrlKey) return;
      event.preventDefault();
      zoom(Math.exp(Math.max(-50, Math.min(50, event.deltaY)) / 150), place(event));
      redraw();
    },
  };
}

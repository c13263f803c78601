// The history, from minutes to years. Drag to move; pinch, or turn the wheel with Ctrl, to zoom.

import { h, redraw } from "../lib/dom.js";
import { dateOf, DAY, HOUR, midnightOf, MINUTE } from "../lib/time.js";
import { t } from "../lib/words.js";
import { LEFT } from "../parts/axes.js";
import { controlledTrend, range, trend, watchHistory } from "../parts/trend.js";
import { button, card, choices, iconButton } from "../parts/widgets.js";

const LONGEST = 3660 * DAY;
const SPANS = [[HOUR, "1 h"], [6 * HOUR, "6 h"], [DAY, t("Day")], [7 * DAY, t("Week")], [31 * DAY, t("Month")], [366 * DAY, t("Year")]];
const fingers = new Map(); // where each is, as a share of the chart's width
let span = DAY;
let end; // undefined while it follows the present
let pointed = null;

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
  const chart = (unit, lines) => lines.length > 0 &&
    trend(watchHistory(station, `trend ${unit}`, lines.map(([series]) => series), shown), shown, { unit, lines, cursor, meanOnly: unit === "A", size: "small" });
  const stored = station.api.watch("history/series", undefined, 30_000).data?.series ?? [];
  const fitted = (lines) => lines.filter(([series]) => stored.includes(series));
  const ofPumps = (key, label) => fitted(station.pumps.map(([id]) => [`pumps.${id}.${key}`, `${label} ${id}`]));

  return card("wide", t("Trends"), choices(t("Time shown"), SPANS.filter(([each]) => each >= shortest), span, (chosen) => (span = chosen)),
    h("div.heading",
      h("p.quiet", cursor ? station.when(cursor, "full") : `${station.when(shown.start, "full")} – ${station.when(shown.end, "full")}`),
      h("div.row",
        iconButton("earlier", t("Earlier"), () => move(-0.5)),
        iconButton("later", t("Later"), () => move(0.5), { disabled: !end }),
        iconButton("closer", t("Zoom in"), () => zoom(0.5), { disabled: span <= shortest }),
        iconButton("farther", t("Zoom out"), () => zoom(2), { disabled: span >= LONGEST }),
        button(t("Now"), () => (end = undefined), { "aria-pressed": !end }),
        h("input", { type: "date", "aria-label": t("Go to a day"), value: dateOf(shown.end - 1, shown.zone), onchange: goTo }))),
    h("div.stack.movable", gestures(move, zoom),
      controlledTrend(station, "trend", shown, { cursor, size: "large" }),
      chart("L/s", fitted([["inflow_lps", t("Inflow")], ["outflow_lps", station.status.mode === "empty" ? t("Outflow") : t("Flow")]])),
      chart("A", ofPumps("current_a", t("Current"))),
      chart("%", ofPumps("speed_pct", t("Speed")))),
    h("p.quiet", t("The line is the mean, and the band runs from the least to the most. Drag to move. Pinch, or hold Ctrl and scroll, to zoom.")));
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

// The stations by their coordinates, north up. All marks of a kind are one path, so thousands stay quick.

import { drawing, h, redraw } from "../lib/dom.js";
import { preference } from "../lib/preferences.js";
import { number } from "../lib/units.js";
import { t } from "../lib/words.js";
import { icon, SIGNS } from "../parts/icons.js";
import { button, card, iconButton, PRIORITIES } from "../parts/widgets.js";
import { framing, groundScale, project, withoutOutliers } from "./geography.js";
import { placeLabels } from "./labels.js";
import { stationLink } from "./lists.js";
import { homeOf } from "./network.js";

const { critical, high, medium, low } = PRIORITIES;
export const STATES = { critical, high, silent: t("Silent"), medium, low, normal: t("Normal"), unknown: t("Unknown") };
const QUIET = ["normal", "unknown"]; // in a crowd, small and without a name
const MARGIN = 36; // px
const REACH = 22; // px within which a press finds a station
const CROWD = 150; // marks
const [CLOSEST, FARTHEST] = [0.05, 200_000]; // m in a pixel
const SHEET = 2.1e7; // m from the equator to the sheet's edge
const MOST_NAMED = 6;
const KEYS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const fingers = new Map();
let moved = null; // the view, once the user has chosen one
let soughtFor;
let drawn; // the last drawing: {view, width, height, marks, labels}
let dragged = 0; // px since the press
let pointed = null; // the id of the station under the pointer

/** A silent station is shown as such, unless a critical alarm stands. */
export function stateOf({ live, priority, active_alarms: active }, believed) {
  if (active && (live || priority === "critical" || !believed)) return priority;
  return !believed ? "unknown" : live ? "normal" : "silent";
}

/** The priority whose colour a state has. */
export const colourOf = (state) => (state === "silent" ? "high" : state);

/** Those that were not `found` stay as dots. The view frames the others afresh when `sought` changes. */
export function plan(all, found, sought, believed) {
  if (sought !== soughtFor) [moved, soughtFor] = [null, sought];
  const places = project(all);
  const unplaced = found.filter(({ latitude, longitude }) => latitude == null || longitude == null);
  if (!places.length) {
    return card("", t("Plan"), null, h("p.empty", t("No station has coordinates. Give latitude and longitude under [station] in its file, or in the centre's.")));
  }
  const matches = new Set(found);
  const wanted = places.filter(({ station }) => matches.has(station));
  const usual = new Set(withoutOutliers(wanted.length ? wanted : places));
  const remote = wanted.filter((place) => !usual.has(place)).map(({ station }) => station);
  const frame = (some, { width, height }) => framing([...some], Math.max(1, width - 2 * MARGIN), Math.max(1, height - 2 * MARGIN));
  const draw = (width, height) => picture(places, matches, believed, moved ?? frame(usual, { width, height }), width, height);
  const tools = h("div.row",
    iconButton("closer", t("Zoom in"), () => zoom(0.5)),
    iconButton("farther", t("Zoom out"), () => zoom(2)),
    iconButton("fit", t("Fit to the stations"), () => (moved = null)));
  return card("", t("Plan"), tools,
    h("div.sheet", { tabindex: 0, role: "group", "aria-label": t("Plan. Arrow keys move it; plus and minus zoom."), class: pointed && "pointing", ...gestures },
      drawing("plan", t("The stations by their coordinates"), draw)),
    key(all, believed),
    remote.length > 0 && h("div.heading", some(t("Far from the rest:"), remote), button(t("Show all"), () => (moved = frame(wanted, drawn)))),
    unplaced.length > 0 && some(t("Without coordinates:"), unplaced));
}

const some = (label, stations) => h("p.quiet.words", label, " ",
  stations.slice(0, MOST_NAMED).map(({ id, name }, index) => [index > 0 && ", ", stationLink(id, name)]),
  stations.length > MOST_NAMED && `. ${t("And {} more", number(stations.length - MOST_NAMED))}`);

function key(all, believed) {
  const present = new Set(all.map((station) => stateOf(station, believed)));
  return h("ul.legend",
    Object.entries(STATES).map(([state, label]) => present.has(state) &&
      h("li", { key: state }, h("span.emblem", { "data-state": state, "data-priority": colourOf(state) }, icon(SIGNS[state] ? state : "low")), label)),
    all.some((station) => station.feeds) && h("li", h("span.swatch.feed"), t("Pumps to")),
    all.some((station) => station.feeds && station.held_by) && h("li", { "data-priority": "low" }, h("span.swatch.feed.held"), t("Held")));
}

function picture(places, matches, believed, view, width, height) {
  const tenth = (value) => Math.round(10 * value) / 10;
  const points = places.map(({ station, x, y }) => ({ station, x: tenth(width / 2 + (x - view.x) / view.size), y: tenth(height / 2 + (y - view.y) / view.size) }));
  const inside = points.filter(({ x, y }) => x > -10 && x < width + 10 && y > -10 && y < height + 10);
  const shown = inside.filter(({ station }) => matches.has(station));
  const isCrowded = shown.length > CROWD;
  const radiusOf = (state) => (QUIET.includes(state) ? (isCrowded ? 2.5 : 6) : isCrowded ? 7 : 10);
  const marks = shown.map(({ station, x, y }) => {
    const state = stateOf(station, believed);
    return { station, x, y, state, radius: radiusOf(state) };
  });
  const labels = placeLabels(isCrowded ? marks.filter(({ state }) => !QUIET.includes(state)) : marks, width, height - 30);
  const hovered = marks.find(({ station }) => station.id === pointed);
  drawn = { view, width, height, marks, labels };
  const layer = (state) => {
    const scale = radiusOf(state) / 10;
    const d = marks.filter((mark) => mark.state === state).map(({ x, y }) => `M${tenth(x / scale)} ${tenth(y / scale)}${SIGNS[state] ?? SIGNS.low}`).join("");
    return d && h("path.marks", { key: state, class: isCrowded && "crowd", "data-state": state, "data-priority": colourOf(state), transform: `scale(${scale})`, d });
  };
  return [
    feeds(points, new Set(inside), inside.length > CROWD),
    h("path.others", { d: inside.filter(({ station }) => !matches.has(station)).map(({ x, y }) => `M${x} ${y}h0`).join("") }),
    Object.keys(STATES).reverse().map(layer),
    h("g.labels", labels.map(({ x, y, text, mark }) => h("text.clear", { x, y, class: mark.state !== "normal" && "strong" }, text))),
    hovered && [
      h("circle.halo", { cx: hovered.x, cy: hovered.y, r: hovered.radius + 5 }),
      h("text.end.strong.clear", { x: width - 10, y: height - 12 }, hovered.station.name),
    ],
    scaleBar(view, width, height),
  ];
}

/** A line from each station to the one that it feeds, with an arrow where there is room. */
function feeds(points, inside, isCrowded) {
  const byId = new Map(points.map((point) => [point.station.id, point]));
  const line = (from) => {
    const to = byId.get(from.station.feeds);
    if (!to || !(inside.has(from) || inside.has(to))) return "";
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
    const arrow = `M${(from.x + to.x) / 2 - 4 * (dx + dy)} ${(from.y + to.y) / 2 - 4 * (dy - dx)}l${8 * dx + 4 * dy} ${8 * dy - 4 * dx}l${4 * dy - 8 * dx} ${-8 * dy - 4 * dx}`;
    return `M${from.x} ${from.y}L${to.x} ${to.y}${length > 36 && !isCrowded ? arrow : ""}`;
  };
  return [
    h("path.feed", { class: isCrowded && "faint", d: points.filter(({ station }) => !station.held_by).map(line).join("") }),
    h("path.feed.held", { "data-priority": "low", d: points.filter(({ station }) => station.held_by).map(line).join("") }),
  ];
}

function scaleBar(view, width, height) {
  const pixel = view.size * groundScale(view.y);
  const most = pixel * Math.min(140, width / 3);
  const [small, large] = preference("units") === "us" ? [["ft", 0.3048], ["mi", 1609.344]] : [["m", 1], ["km", 1000]];
  const [unit, metres] = most >= large[1] ? large : small;
  const power = 10 ** Math.floor(Math.log10(most / metres));
  const count = power * ([5, 2].find((each) => each * power * metres <= most) ?? 1);
  return h("g.scale",
    h("path", { d: `M12 ${height - 17}v5h${(count * metres) / pixel}v-5` }),
    h("text.clear", { x: 20 + (count * metres) / pixel, y: height - 11 }, `${number(count, count < 1 ? 2 : 0)} ${unit}`),
    h("text.end.clear", { x: width - 10, y: 20 }, "↑ N"));
}

function pan(right, down) {
  const { x, y, size } = moved ?? drawn.view;
  moved = { x: x - right * size, y: Math.max(-SHEET, Math.min(SHEET, y - down * size)), size };
}

/** What is at [x, y] stays there. */
function zoom(factor, [x, y] = [drawn.width / 2, drawn.height / 2]) {
  pan(drawn.width / 2 - x, drawn.height / 2 - y);
  moved.size = Math.max(CLOSEST, Math.min(FARTHEST, moved.size * factor));
  pan(x - drawn.width / 2, y - drawn.height / 2);
}

function position({ currentTarget, clientX, clientY }) {
  const { left, top, width } = currentTarget.getBoundingClientRect();
  return [clientX - left, clientY - top].map((pixels) => (pixels * drawn.width) / width); // a wall screen is magnified
}

/** The id of the station whose name is at [x, y], or else of the nearest within reach. */
function stationAt([x, y]) {
  const named = drawn.labels.find((label) => x > label.x && x < label.x + label.length && Math.abs(label.y - 4 - y) < 7);
  const distance = (mark) => Math.hypot(mark.x - x, mark.y - y) - mark.radius;
  return (named?.mark ?? drawn.marks.filter((mark) => distance(mark) < REACH).sort((a, b) => distance(a) - distance(b))[0])?.station.id;
}

const gestures = {
  onpointerdown(event) {
    event.currentTarget.setPointerCapture(event.pointerId);
    dragged = fingers.size ? Infinity : 0;
    fingers.set(event.pointerId, position(event));
  },
  onpointermove(event) {
    const [was, now] = [fingers.get(event.pointerId), position(event)];
    const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    if (was) {
      fingers.set(event.pointerId, now);
      dragged += apart(was, now);
      if (other) zoom((apart(was, other) + 1) / (apart(now, other) + 1), other);
      else pan(now[0] - was[0], now[1] - was[1]);
    } else {
      const before = pointed;
      if ((pointed = stationAt(now)) === before) return;
    }
    redraw();
  },
  onpointerup(event) {
    const id = fingers.delete(event.pointerId) && event.button === 0 && dragged < 6 && stationAt(position(event));
    if (id) [location.hash, pointed] = [homeOf(id), null];
  },
  onpointercancel: ({ pointerId }) => fingers.delete(pointerId),
  onpointerleave() {
    pointed = null;
    redraw();
  },
  onwheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(Math.exp(Math.max(-50, Math.min(50, event.deltaY)) / 150), position(event));
    redraw();
  },
  onkeydown(event) {
    const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(factor || KEYS[event.key])) return;
    event.preventDefault();
    factor ? zoom(factor) : pan(...KEYS[event.key]);
    redraw();
  },
};

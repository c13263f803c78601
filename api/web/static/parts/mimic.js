// The station in section: a wet well, a tank or a booster set. Heights are to scale.

import { drawing, h } from "../lib/dom.js";
import { quantity } from "../lib/units.js";
import { t } from "../lib/words.js";
import { pumpState } from "./pump.js";

const LABELS = 136; // px kept at the right for the marks
const LINE = 17;
const UNMARKED = 5; // the scale, in m or bar, of a station that tells no marks
const HEADER = 14; // the height of the delivery pipe

const path = (kind, d) => h(`path.${kind}`, { d });
const pipe = (d, full) => h("path.pipe", { d, class: full && "full" });
const arrow = (x, y) => path("arrow", `M${x} ${y - 7}l11 7-11 7z`);

export function mimic(station) {
  const draw = { empty: well, fill: tank, pressure: booster }[station.status.mode];
  const { name, value, unit } = station.controlled;
  return drawing("mimic", `${name} ${quantity(value, unit)}`, (width, height) => draw(station, width, height));
}

function well(station, width, height) {
  const box = { left: 46, right: width - LABELS - 6, top: Math.min(62, height / 4), floor: height - 30 };
  const { left, right, top, floor } = box;
  const { y, water, marks, notice } = gauge(station, box, width);
  const [ground, inlet] = [top - 20, top + 22];
  const pitch = (right - left - 24) / station.pumps.length;
  const x = (index) => left + 24 + pitch * (index + 0.5);
  const size = Math.min(1, pitch / 52, height / 300);
  const riser = (index) => `M${x(index)} ${floor - 13 * size}h${22 * size}V${HEADER}H${width - 26}`;
  const falling = station.status.inflow_lps > 0.05 && station.controlled.value != null;
  const surface = Math.max(inlet + 4, y(station.controlled.value));
  return [
    path("soil", `M0 ${ground}H${left - 8}v14H0zM${right + 8} ${ground}h40v9h-40z`),
    h("rect.hollow", { x: left, y: ground, width: right - left, height: floor - ground }),
    water,
    path("wall", `M${left - 4} ${ground}V${floor + 4}H${right + 4}V${ground}`),
    path("ground", `M0 ${ground}H${left}M${right} ${ground}h48`),
    falling && path("stream", `M${left + 6} ${inlet + 1}q13 0 14 ${Math.min(22, surface - inlet)}V${surface}`),
    path("sewer", `M0 ${inlet}H${left + 8}`),
    marks,
    station.pumps.map((_, index) => pipe(riser(index))),
    station.pumps.map(([, pump], index) => pump.running && pipe(riser(index), true)),
    arrow(width - 20, HEADER),
    station.pumps.map(([id, pump], index) => [
      h("g.unit", { "data-state": pumpState(pump), transform: `translate(${x(index)} ${floor}) scale(${size})` },
        path("body", "M-10 -24v-26a6 6 0 0 1 6-6h8a6 6 0 0 1 6 6v26z"),
        path("body", "M-9 -24h18a10 10 0 0 1 0 20h-18a10 10 0 0 1 0-20zM-11 -4v4M11 -4v4"),
        path("emblem", pumpState(pump) === "tripped" ? "M-4 -44l8 10M4 -44l-8 10" : "M-5 -46h10M-5 -40h10M-5 -34h10")),
      h("text.middle.strong", { x: x(index), y: floor + 25 }, id.slice(0, pitch / 7)),
    ]),
    notice,
  ];
}

function tank(station, width, height) {
  const right = width - LABELS - 6;
  const box = { left: Math.max(0.55 * right, right - 200), right, top: 52, floor: height - 44 };
  const { left, top, floor } = box;
  const { water, marks, notice } = gauge(station, box, width);
  return [
    pipe(`M${right - 22} ${floor}V${height - 12}H${width - 26}`),
    arrow(width - 20, height - 12),
    h("rect.hollow", { x: left, y: top - 18, width: right - left, height: floor - top + 18 }),
    water,
    path("wall", `M${left - 4} ${top - 18}V${floor + 4}H${right + 4}V${top - 18}`),
    marks,
    bank(station, left - 14, height, `V${HEADER}H${left + 22}V${top - 8}`),
    notice,
  ];
}

function booster(station, width, height) {
  const right = width - LABELS - 6;
  const box = { left: right - 18, right, top: 52, floor: height - 16 };
  const { water, marks, notice } = gauge(station, box, width);
  const vessel = box.left - 38;
  return [
    pipe(`M${vessel} ${HEADER}V60`),
    h("rect.vessel", { x: vessel - 20, y: 56, width: 40, height: 84, rx: 20 }),
    path("membrane", `M${vessel - 20} 98q20 16 40 0`),
    path("ground", `M${right - 9} ${HEADER}V${box.top - 14}`),
    h("rect.hollow.framed", { x: box.left, y: box.top - 14, width: 18, height: box.floor - box.top + 14 }),
    water,
    marks,
    bank(station, vessel - 24, height, `V${HEADER}H${width - 26}`),
    arrow(width - 20, HEADER),
    notice,
  ];
}

/** Pumps in parallel, from a suction pipe along the foot. `onward` is the path of their delivery. */
function bank({ pumps }, width, height, onward) {
  const pitch = width / pumps.length;
  const [r, y] = [Math.min(19, pitch / 2 - 2), 0.62 * height];
  const x = (index) => pitch * (index + 0.5);
  const line = (index) => `M0 ${height - 12}H${x(index)}${onward}`;
  return [
    pumps.map((_, index) => pipe(line(index))),
    pumps.map(([, pump], index) => pump.running && pipe(line(index), true)),
    pumps.map(([id, pump], index) => [
      h("g.unit", { "data-state": pumpState(pump), transform: `translate(${x(index)} ${y}) scale(${r / 19})` },
        h("circle.body", { r: 19 }),
        path("emblem", pumpState(pump) === "tripped" ? "M-7 -7l14 14M7 -7l-14 14" : "M0 -10l9 15h-18z")),
      h("text.middle.strong.clear", { x: x(index), y: y + r + 18 }, id.slice(0, pitch / 7)),
    ]),
  ];
}

/** The water and the marks in a box whose top is the highest mark. */
function gauge(station, { left, right, top, floor }, width) {
  const { value, unit, marks } = station.controlled;
  const { alarms, level_source: source } = station.status;
  const full = marks[0]?.value || Math.max(UNMARKED, value);
  const y = (at) => Math.min(floor, Math.max(top - 14, floor - (at / full) * (floor - top)));
  const raised = (...ids) => alarms.find((alarm) => alarm.active && ids.includes(alarm.id))?.priority;
  const alarmed = {
    overflow: raised("overflow"), high_alarm: raised("high_level", "over_pressure"), low_alarm: raised("low_level", "low_pressure"),
  };
  const spacing = Math.min(LINE, (floor - top) / marks.length);
  const middle = Math.min((left + right) / 2, right - 70);
  let above = -Infinity;
  return {
    y,
    water: value != null && [
      h("rect.water", { x: left, y: y(value), width: right - left, height: floor - y(value) }),
      path("surface", `M${left} ${y(value)}H${right}`),
    ],
    marks: marks.map((mark, index) => {
      // Labels of close marks move apart, and a leader joins each to its line.
      const lowest = floor + 6 - spacing * (marks.length - 1 - index);
      const at = (above = Math.min(Math.max(y(mark.value), above + spacing), lowest));
      return h("g.mark", { "data-priority": alarmed[mark.kind] },
        h("path", { d: `M${left} ${y(mark.value)}H${right + 10}L${right + 20} ${at}` }),
        alarmed[mark.kind] && h("rect", { x: right + 20, y: at - 9, width: width - right - 20, height: 18, rx: 4 }),
        h("text", { x: right + 24, y: at + 4 }, mark.label),
        h("text.end.strong", { x: width - 4, y: at + 4 }, quantity(mark.value, unit)));
    }),
    notice: value == null && [
      h("rect.plate", { x: middle - 72, y: top - 12, width: 144, height: 30, rx: 6 }),
      h("text.middle.strong", { x: middle, y: top + 7 }, source === "floats" ? t("Running on floats") : t("Not known")),
    ],
  };
}

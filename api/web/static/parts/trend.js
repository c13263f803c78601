// Series over time, with a lane for each pump's runs. A gap stays a gap.

import { query } from "../lib/client.js";
import { drawing, h } from "../lib/dom.js";
import { iso } from "../lib/time.js";
import { quantity, scale } from "../lib/units.js";
import { t } from "../lib/words.js";
import { LEFT, legend, timeAxis, TOP, valueAxis } from "./axes.js";
import { amount, isUsers } from "./signals.js";
import { SIGNS } from "./icons.js";
import { failure, PRIORITIES } from "./widgets.js";

const HEADROOM = 1.03;
const LANE = 15; // px
const LABEL = 125; // px for a mark's
const LONG_STEP = 600_000; // ms, past which a lane's height shows the share of the time run

/** The `span` ms that end at `end`, or by default now. */
export function range(station, span, end = station.now) {
  return { start: Math.max(0, end - span), end, zone: station.status.timezone };
}

/** What the station has of `series` in a range. */
export function watchHistory(station, name, series, shown, points = 400) {
  return station.api.watch(name, query("history", { series, ...stepped(shown, points), points }), station.demo ? 2000 : 30_000);
}

/** The {start, end} to ask for, which hold still until the range has moved a step. */
export function stepped({ start, end }, points) {
  const step = Math.max(10_000, Math.round((end - start) / points / 1000) * 1000);
  const last = Math.ceil(end / step) * step;
  const first = Math.max(0, last - step * Math.ceil((end - start) / step + 1));
  return { start: iso(first), end: iso(last) };
}

/** The level or the pressure, with its marks and the pumps' runs. */
export function controlledTrend(station, name, shown) {
  const { key, name: label, unit, marks } = station.controlled;
  const lanes = station.pumps.map(([id]) => [`pumps.${id}.running`, id]);
  const source = watchHistory(station, name, [key, ...lanes.map(([series]) => series)], shown);
  return trend(source, shown, { unit, lines: [[key, label]], lanes, marks, filled: true });
}

/**
 * `lines` and `lanes` are [series, label], `marks` are {value, label} and highest first, and `flags`
 * are the {time, priority} of alarms. With `cursor`, a time, the legend gives the values then.
 * `sparse` is for a series that has values only at times, whose gaps are no outage. `meanOnly` is
 * for one whose peaks would dwarf the rest, as a motor's inrush does.
 */
export function trend({ data, error }, shown, { unit, lines, lanes = [], marks = [], flags = [], filled, sparse, meanOnly, cursor, size = "" }) {
  const { name, from } = scale(unit);
  const step = data ? 1000 * data.step_s : 1;
  const first = data ? Date.parse(data.start) : 0;
  const trace = (series) => data?.series[series] ?? { min: [], mean: [], max: [] };
  const traces = lines.map(([series]) => trace(series)).map((one) => (meanOnly ? { mean: one.mean, min: one.mean, max: one.mean } : one));
  const at = (index) => first + index * step;

  function draw(width, height) {
    const bottom = height - 22 - (lanes.length && 6 + LANE * lanes.length);
    const known = [0, ...marks.map(({ value }) => value), ...traces.flatMap(({ min, max }) => [...min, ...max].map((value) => value * HEADROOM))].map(from);
    const values = valueAxis(Math.min(...known), Math.max(...known), width, bottom);
    const { x, grid } = timeAxis(shown, width, height);
    const y = (value) => values.y(from(value));
    const box = (run, top, tall) => `M${x(at(run[0]))} ${top}H${x(at(run.at(-1) + 1))}v${tall}H${x(at(run[0]))}z`;
    // The newest step may be empty only because its first sample is still to come.
    const gaps = sparse || !lines.length ? [] : runs(traces[0].mean, (value, i) => value == null && at(i + 2) <= shown.end);
    const visible = (value, i) => value != null && at(i + 1) >= shown.start && at(i) <= shown.end;
    return [
      lines.length > 0 && values.grid,
      grid,
      gaps.map((run) => h("path.gap", { d: box(run, TOP, bottom - TOP) })),
      traces.map(({ min, mean, max }, index) => runs(mean, visible).map((run) => {
        const line = (each) => run.map((i) => `${x(at(i + 0.5))} ${y(each[i])}`);
        return h(`g.series.s${index}`,
          filled && h("path.under", { d: `M${line(min).join("L")}V${bottom}H${x(at(run[0] + 0.5))}z` }),
          // Out along the highs and back along the lows, so that no peak is averaged away.
          h("path.band", { d: `M${[...line(max), ...line(min).reverse()].join("L")}z` }),
          h("path.line", { d: `M${line(mean).join("L")}h0` }));
      })),
      labelled(marks, unit, y, width),
      flagged(flags.filter(({ time }) => time >= shown.start && time <= shown.end), x, bottom),
      lanes.map(([series, label], index) => {
        const [top, { mean }] = [bottom + 8 + LANE * index, trace(series)];
        const bars = mean.map((share, i) => {
          if (!share) return "";
          if (step > LONG_STEP) return box([i], top + 11, -Math.max(1, 11 * share));
          // Part of a short step is the start or the end of a run, so it lies next to the rest.
          const begins = i + (mean[i - 1] > mean[i + 1] ? 0 : 1 - share);
          return `M${x(at(begins))} ${top}H${x(at(begins + share))}v11H${x(at(begins))}z`;
        });
        return [
          h("path.idle", { d: runs(mean, (share) => share != null).map((run) => box(run, top, 11)).join("") }),
          h("path.ran", { d: bars.join("") }),
          label.length > 5 ? h("text.clear.thin", { x: LEFT + 4, y: top + 10 }, label) : h("text.end", { x: LEFT - 8, y: top + 10 }, label),
        ];
      }),
      cursor && h("path.cursor", { d: `M${x(cursor)} ${TOP}V${height - 18}` }),
    ];
  }

  const words = (series, value) => (isUsers(series) && value != null ? amount(from(value), { unit: name }) : quantity(value, unit));
  const then = (series, { mean }) => cursor && words(series, mean[Math.floor((cursor - first) / step)]);
  const keys = lines.map(([series, label], index) => [`s${index}`, cursor || !name ? label : `${label}, ${name}`, then(series, traces[index])]);
  if (lanes.length) keys.push(["ran", lanes.some(([series]) => isUsers(series)) ? t("Running, or on") : t("Running")], ["gap", t("No data")]);
  return h("div.trend", { "data-lanes": lanes.length > 4 ? "many" : null },
    legend(keys), failure(error), drawing(`chart.${size}`, t("Trend of {}", (lines.length ? lines : lanes).map(([, label]) => label).join(", ")), draw));
}

/** The label of a mark that lies close under another moves to the right. */
function labelled(marks, unit, y, width) {
  const columns = Array(Math.max(1, Math.floor((width - LEFT) / LABEL))).fill(-Infinity); // the lowest label in each
  return marks.map(({ value, label }) => {
    const column = columns.findIndex((above) => y(value) - above >= 13);
    if (column >= 0) columns[column] = y(value);
    return h("g.mark",
      h("path", { d: `M${LEFT} ${y(value)}H${width}` }),
      column >= 0 && h("text.clear.thin", { x: LEFT + 4 + LABEL * column, y: y(value) - 3 }, `${label}: ${quantity(value, unit)}`));
  });
}

/** Where several alarms fall together, the worst one's sign stands for them. */
function flagged(flags, x, bottom) {
  const places = [];
  return Object.keys(PRIORITIES).flatMap((priority) => flags.filter((flag) => flag.priority === priority)).map(({ time, priority }) => {
    if (places.some((place) => Math.abs(place - x(time)) < 9)) return null;
    places.push(x(time));
    return h("g.flag", { "data-priority": priority },
      h("path.stem", { d: `M${x(time)} ${TOP}V${bottom}` }),
      h("path", { d: `M0 0${SIGNS[priority]}`, transform: `translate(${x(time)} ${TOP}) scale(0.65)` }));
  });
}

/** The indexes of each unbroken stretch of values that pass `test`. */
function runs(values, test) {
  const found = [];
  values.forEach((value, index) => {
    if (!test(value, index)) return;
    if (found.at(-1)?.at(-1) !== index - 1) found.push([]);
    found.at(-1).push(index);
  });
  return found;
}

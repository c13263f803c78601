// An amount for each hour or day.

import { query } from "../lib/client.js";
import { drawing, h } from "../lib/dom.js";
import { DAY, HOUR, iso, when } from "../lib/time.js";
import { quantity, scale } from "../lib/units.js";
import { legend, timeAxis, valueAxis } from "./axes.js";
import { failure } from "./widgets.js";

export const watchTotals = (station, name, series, { start, end }, by, period = 60_000) =>
  station.api.watch(name, query("history/totals", { series, start: iso(start), end: iso(end), by }), station.demo ? 3000 : period);

/** `amount(of)` gives a bar's value, where `of(series)` is that series' total in its hour or day. */
export function bars({ data, error }, shown, label, unit, amount) {
  const { name, from } = scale(unit);
  const step = data?.by === "hour" ? HOUR : DAY;
  const all = (data?.starts ?? [])
    .map((start, index) => [Date.parse(start), amount((series) => data.series[series]?.[index])])
    .filter(([, value]) => Number.isFinite(value));

  function draw(width, height) {
    const { y, grid } = valueAxis(0, Math.max(unit ? 0 : 4, ...all.map(([, value]) => from(value))), width, height - 22);
    const { x, grid: times } = timeAxis(shown, width, height);
    return [grid, times, all.map(([start, value]) => {
      const [left, right] = [x(start + 0.14 * step), x(start + 0.86 * step)];
      return h("rect.bar", { x: left, y: y(from(value)), width: right - left, height: Math.max(0, y(0) - y(from(value))), rx: 1.5 },
        h("title", `${when(start, shown.zone, step === DAY ? "day" : "moment")}: ${quantity(value, unit)}`));
    })];
  }

  return h("div.trend", legend([["bar", name ? `${label}, ${name}` : label]]), failure(error), drawing("chart.small", label, draw));
}

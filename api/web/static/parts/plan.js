// When the pumps are to run, over what power will cost.

import { drawing, h } from "../lib/dom.js";
import { when } from "../lib/time.js";
import { number, quantity, scale } from "../lib/units.js";
import { t } from "../lib/words.js";
import { legend, timeAxis, valueAxis } from "./axes.js";
import { card, loaded } from "./widgets.js";

export const PLAN_STATES = {
  following: t("The pumps follow the plan."),
  learning: t("The station is learning its first day. Until then, the pumps follow the level."),
  no_plan: t("There is no plan, so the pumps follow the level."),
  no_prices: t("There are no prices for this time, so the pumps follow the level."),
  too_small: t("The station stores too little water to plan with, so the pumps follow the level."),
  surge: t("The flow is well above the forecast, so the pumps follow the level."),
  doubt: t("The level is in doubt, so the plan is not followed."),
};

export function planCard(station) {
  const { planning, metering, timezone } = station.status;
  if (!planning) return null;
  const currency = metering?.currency ?? "";
  const saved = planning.saved_cost ? t("Saved so far, as an estimate: {}", `${number(planning.saved_cost, 2)} ${currency}`) : null;
  // The state is in the name, so that a plan that has ended is never left on show.
  const watched = !station.remote && station.api.watch(`plan ${planning.state}`, "plan", 15_000);
  return card("wide plan", t("Pumping plan"), saved && h("span.quiet", saved),
    h("p.reason", PLAN_STATES[planning.state]),
    watched && loaded(watched, (plan) => charts(plan, timezone, currency)));
}

const timed = (rows) => rows.map((row) => ({ ...row, start: Date.parse(row.start), end: Date.parse(row.end) }));

function charts(plan, zone, currency) {
  const [steps, prices] = [timed(plan.steps), timed(plan.prices)];
  const rows = steps.length ? steps : prices;
  if (!rows.length) return null;
  const shown = { start: rows[0].start, end: rows.at(-1).end, zone };
  const [flow, level] = [scale("L/s"), scale("m")];
  const levels = [[shown.start, plan.start_level_m], ...steps.map((step) => [step.end, step.level_m])]
    .map(([time, value]) => [time, level.from(value)]);

  /** `marks(x, y)` draws `values`, which set the axis. */
  const chart = (swatch, label, values, marks) => h("div.trend", legend([[swatch, label]]),
    drawing("chart.small", label, (width, height) => {
      const { y, grid } = valueAxis(Math.min(...values), Math.max(...values), width, height - 22);
      const { x, grid: times } = timeAxis(shown, width, height);
      return [grid, times, marks(x, y)];
    }));
  const block = (kind, x, y, { start, end }, value, words) =>
    h(`rect.${kind}`, { x: x(start), width: x(end) - x(start), y: Math.min(y(0), y(value)), height: Math.abs(y(0) - y(value)) },
      h("title", `${when(start, zone)}: ${words}`));

  return [
    steps.length > 0 && [
      chart("", `${t("Expected level")}, ${level.name}`, levels.map(([, value]) => value), (x, y) =>
        h("g.series", h("path.line", { d: `M${levels.map(([time, value]) => `${x(time)} ${y(value)}`).join("L")}` }))),
      chart("ran", `${t("Planned flow")}, ${flow.name}`, [0, ...steps.map((step) => flow.from(step.flow_lps))], (x, y) =>
        steps.map((step) => block("ran", x, y, step, flow.from(step.flow_lps), quantity(step.flow_lps, "L/s")))),
    ],
    chart("bar", [t("Price of a kWh"), currency].filter(Boolean).join(", "), [0, ...prices.map((span) => span.price_per_kwh)], (x, y) =>
      prices.map((span) => block("bar", x, y, span, span.price_per_kwh, `${number(span.price_per_kwh, 3)} ${currency}`))),
  ];
}

// Whether the station is well, what it is doing, and why.

import { h } from "../lib/dom.js";
import { DAY, HOUR } from "../lib/time.js";
import { duration } from "../lib/units.js";
import { t } from "../lib/words.js";
import { alarmRow } from "../parts/alarm.js";
import { mimic } from "../parts/mimic.js";
import { planCard } from "../parts/plan.js";
import { pumpCard, pumpStates } from "../parts/pump.js";
import { signalsCard } from "../parts/signals.js";
import { simulatorCard } from "../parts/simulator.js";
import { circumstances, siteCard } from "../parts/site.js";
import { controlledTrend, range } from "../parts/trend.js";
import { flowNote } from "../parts/volumes.js";
import { card, choices, figure } from "../parts/widgets.js";

const PLACES = { empty: t("Wet well"), fill: t("Tank"), pressure: t("Booster set") };
const SPANS = [1, 6, 24].map((hours) => [hours * HOUR, `${hours} h`]);
const COARSE_SPANS = [...SPANS.slice(1), [7 * DAY, t("Week")]];
const SMALL = matchMedia("(max-width: 699px), (max-height: 620px)"); // as in layout.css
let chosen;

export function overview(station) {
  const { status, controlled } = station;
  const span = chosen ?? (station.remote ? DAY : 6 * HOUR);
  const most = SMALL.matches ? 2 : 3;
  const more = status.alarms.length - most;
  return [
    status.alarms.length > 0 && h("section.card.wide.alarm-strip", { "aria-label": t("Alarms") },
      h("ul", status.alarms.slice(0, most).map((alarm) => alarmRow(station, alarm, true))),
      more > 0 && h("a.more", { href: `${station.home}alarms` }, t("And {} more", more))),
    card("process", PLACES[status.mode], circumstances(station),
      h("dl.figures",
        figure(controlled.name, controlled.value, controlled.unit, { class: "lead", id: "level" }),
        status.mode === "empty"
          ? [figure(t("Inflow"), status.inflow_lps, "L/s"), figure(t("Outflow"), status.outflow_lps, "L/s"), figure(t("To overflow"), timeToOverflow(status))]
          : figure(t("Flow"), status.outflow_lps, "L/s")),
      flowNote(status.metering),
      pumpStates(station),
      mimic(station)),
    h("div.pump-list", station.pumps.map(([id]) => pumpCard(station, id))),
    card("wide", t("{} and pump runs", controlled.name), choices(t("Time shown"), station.remote ? COARSE_SPANS : SPANS, span, (each) => (chosen = each)),
      controlledTrend(station, "overview", range(station, span))),
    planCard(station),
    signalsCard(station),
    station.demo && !station.remote && simulatorCard(station),
    siteCard(station),
  ];
}

function timeToOverflow({ metering, level_m: level, inflow_lps: inflow, pumps }) {
  if (metering?.spilling) return t("Spilling");
  if (!metering || level == null || inflow == null) return "–";
  if (metering.time_to_overflow_s != null) return duration(metering.time_to_overflow_s);
  return metering.flow_source && Object.values(pumps).some(({ available }) => available) ? t("Not expected") : "–";
}

// The station's own rules, each with what it reads and what it gives now.

import { h } from "../lib/dom.js";
import { duration, number, scale } from "../lib/units.js";
import { t } from "../lib/words.js";
import { badge, card } from "../parts/widgets.js";

const GROUPS = { permit: t("Permits"), alarm: t("Alarms"), output: t("Outputs"), profile: t("Profiles"), rule: t("Values and requests") };
const DIGITS = 4; // significant ones, since a rule's unit may be any

const groupOf = (name, pumps) => (Object.hasOwn(pumps, name.replace(/\.permit$/, "")) ? "permit" : name.split(".")[0]);

export function rules(station) {
  const { rules: all = {}, pumps } = station.status;
  const cards = Object.entries(GROUPS).flatMap(([group, title]) => {
    const rows = Object.entries(all).filter(([name]) => groupOf(name, pumps) === group).map(([name, rule]) => {
      const pump = name.replace(/\.permit$/, "");
      return row(name, rule, station.live, group === "permit" && pumps[pump].reason.startsWith("permit") && pump);
    });
    return rows.length ? [card("wide", title, null, h("ul.rules", rows))] : [];
  });
  return cards.length ? cards : card("wide", t("Rules"), null, h("p.empty", t("This station has no rules.")));
}

function row(name, rule, live, held) {
  const shown = ({ value, unit }) => (live ? inWords(value, unit) : "–");
  return h("li", { key: name, "data-rule": name },
    h("div.row",
      h("strong", name),
      h("span.result", { "data-value": String(rule.value === true) }, shown(rule)),
      live && rule.state === "fallback" && badge("medium", t("Fallback")),
      held && badge("low", t("Holds {}", held))),
    h("pre", rule.text),
    h("dl", Object.entries(rule.values ?? {}).map(([part, value]) =>
      h("div", { key: part, "data-value": String(value.value === true), class: live && value.value == null && "unknown" },
        h("dt", part),
        h("dd", shown(value), progress(value) && h("span.quiet", ` · ${progress(value)}`))))));
}

function progress({ value, elapsed_s: elapsed, count }) {
  if (elapsed != null) return duration(elapsed);
  return count != null && count !== value ? number(count) : "";
}

function inWords(value, unit) {
  if (value == null) return t("Unknown");
  if (typeof value === "boolean") return value ? "TRUE" : "FALSE"; // as a rule spells them
  if (typeof value === "string") return value;
  const { name, from } = scale(unit);
  const decimals = (String(Number(from(value).toPrecision(DIGITS)).toFixed(6)).replace(/0+$/, "").split(".")[1] ?? "").length;
  return `${number(from(value), decimals)} ${name}`.trim();
}

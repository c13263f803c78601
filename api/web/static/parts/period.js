// The day, month or year of a report: choosing it, reading its figures, and the links to its forms.

import { query } from "../lib/client.js";
import { h, redraw } from "../lib/dom.js";
import { preference } from "../lib/preferences.js";
import { dateOf, iso } from "../lib/time.js";
import { language, t } from "../lib/words.js";
import { card, choices, iconButton, loaded } from "./widgets.js";

// Each is named by so many characters of an ISO date.
const LENGTHS = [[10, t("Day")], [7, t("Month")], [4, t("Year")]];
const TITLES = { 10: { dateStyle: "full" }, 7: { month: "long", year: "numeric" }, 4: { year: "numeric" } };
let length = 7;
let chosen; // a date in the period; undefined for today

/** For a station, or for the network. */
export function periodOf({ api, now, demo }, zone) {
  const today = dateOf(now, zone);
  const date = chosen ?? today;
  const period = date.slice(0, length);
  const title = new Date(date).toLocaleDateString(language, { ...TITLES[length], timeZone: "UTC" });
  const step = (by) => {
    const day = new Date(period);
    day.setUTCFullYear(day.getUTCFullYear() + by * (length === 4), day.getUTCMonth() + by * (length === 7), day.getUTCDate() + by * (length === 10));
    chosen = iso(day).slice(0, 10);
  };
  const pick = ({ target: { value } }) => {
    if (value >= "1971" && value <= today) chosen = value;
    redraw();
  };
  const link = (kind, format, label) => h("a.button", {
    href: api.base + query(`reports/${kind}`, { period, format, units: preference("units"), language }),
    target: format === "html" ? "_blank" : null,
  }, label);
  const links = (kind) => h("div.row", link(kind, "html", t("Printable page")), link(kind, "csv", "CSV"));
  return {
    isDay: length === 10,
    links,
    /** A card of another list of the period, which can be saved as CSV. */
    list(kind, name, show) {
      const source = api.watch(kind, query(`reports/${kind}`, { period }), demo ? 10_000 : 60_000);
      return card("wide", name, link(kind, "csv", t("Save the list")), loaded(source.answered === source.path ? source : { error: source.error }, show));
    },
    picker: h("div.row.wide",
      choices(t("Period"), LENGTHS, length, (each) => (length = each)),
      iconButton("earlier", t("Earlier"), () => step(-1), { disabled: period < "1972" }),
      iconButton("later", t("Later"), () => step(1), { disabled: period >= today.slice(0, length) }),
      h("input", { type: "date", "aria-label": t("Go to a day"), value: date, max: today, onchange: pick })),
    offer: (kind, name, text) => card("", name, links(kind), h("p.quiet", text)),
    /** A card of what `show` makes of the figures. */
    report(kind, show, tools) {
      const source = api.watch("report", query(`reports/${kind}`, { period }), demo ? 3000 : 60_000);
      return card("wide", title[0].toUpperCase() + title.slice(1), tools,
        loaded(source.answered === source.path ? source : { error: source.error }, show));
    },
  };
}

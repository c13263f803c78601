// Levels, timers and limits. Edits are gathered, shown for review, and sent as one.

import { query } from "../lib/client.js";
import { h, redraw } from "../lib/dom.js";
import { preference } from "../lib/preferences.js";
import { marksOf } from "../lib/station.js";
import { scale } from "../lib/units.js";
import { spelt, t } from "../lib/words.js";
import { ask, command, refusal, send, tellRefusal } from "../parts/dialog.js";
import { settingText } from "../parts/events.js";
import { mimic } from "../parts/mimic.js";
import { boxLabel, isStop, settingRow, withUnit } from "../parts/setting.js";
import { Drafts } from "../parts/setting-drafts.js";
import { CHOICES, placeOf, settingWords } from "../parts/setting-names.js";
import { button, card, choices, loaded, table } from "../parts/widgets.js";

const TABLES = {
  levels: t("Levels"), pressure: t("Pressures"), control: t("Control"), protection: t("Protection"),
  drives: t("Drives"), cleaning: t("Cleaning"), site: t("Site"),
};
const drafts = new Drafts();
let draftedFor; // which station, in which units
let open;
let unfolded; // the table whose rare settings are shown
let problem = ""; // with the settings named by their keys

const tableOf = ({ key }) => key.split(".")[0];

export function settings(station) {
  const path = query("settings", { units: preference("units") });
  const source = station.api.watch(path);
  if (draftedFor !== station.api.base + path) discard();
  draftedFor = station.api.base + path;
  return loaded(source, ({ settings: all }) => {
    const tables = [...new Set(all.map(tableOf))];
    if (!tables.includes(open)) open = tableOf(all.find(({ fault }) => fault) ?? all[0]);
    return [
      h("div.wide", choices(t("Settings"), tables.map((name) => [name, TABLES[name] ?? spelt(name)]), open, (name) => (open = name))),
      sheet(station, all),
      pastChanges(station),
      aboutTheFile(station, all),
      drafts.size > 0 && h("div.card.wide.pending",
        problem && h("p.problem", { role: "alert" }, inWords(problem, all)),
        h("div.heading",
          h("strong", t("Not yet applied: {}", drafts.size)),
          h("div.row",
            button(t("Discard"), discard),
            button(t("Review and apply"), () => apply(station, all), { class: "primary", disabled: !station.may("engineer") })))),
    ];
  });
}

/** The open table. A rare setting is folded away, unless there is something to see in it. */
function sheet(station, all) {
  const own = all.filter((setting) => tableOf(setting) === open);
  const common = own.filter((setting) => placeOf(setting) >= 0).sort((a, b) => placeOf(a) - placeOf(b));
  const rare = own.filter((setting) => !common.includes(setting));
  const isOpen = unfolded === open || !common.length;
  const shown = rare.filter((setting) => isOpen || setting.fault || setting.changed || drafts.has(setting));
  const form = {
    all, drafts, pumps: station.pumps.length, disabled: !station.may("engineer"),
    blamed: ({ key }, index) => new RegExp(`${key}(\\[${index + 1}]|(?![\\w[]))`).test(problem),
    edit(setting, boxes) {
      drafts.set(setting, boxes);
      problem = "";
    },
  };
  const list = (some) => h("ul", some.map((setting) => settingRow(form, setting)));
  return card("wide", TABLES[open] ?? spelt(open), null,
    h("div.sheet-of-settings", ["levels", "pressure"].includes(open) && drawingOf(station, own), list(common)),
    common.length > 0 && (isOpen ? rare : rare.slice(shown.length)).length > 0 &&
      h("div", button(isOpen ? t("Fewer settings") : t("More settings ({})", rare.length - shown.length), () => (unfolded = isOpen ? null : open), { key: "fold", "aria-expanded": isOpen })),
    shown.length > 0 && list(shown));
}

/** The station with its marks where the boxes put them. */
function drawingOf({ status, pumps, controlled }, own) {
  const valueOf = (kind) => {
    const setting = own.find(({ key }) => key.endsWith(`.${kind}`));
    return setting ? drafts.numbers(setting).map(scale(controlled.unit).back) : controlled.marks.find((mark) => mark.kind === kind)?.value;
  };
  return mimic({ status, pumps, controlled: { ...controlled, marks: marksOf(valueOf) } });
}

/** A refusal, with each key replaced by the label of its box. */
const inWords = (text, all) => text.replace(/\b([a-z]+\.[a-z_]+)(?:\[(\d+)])?/g, (found, key, number = 1) => {
  const setting = all.find((one) => one.key === key);
  return setting ? boxLabel(setting, number - 1, drafts.boxes(setting).length) : key === "well.overflow" ? t("Overflow") : found;
});

function discard() {
  drafts.clear();
  problem = "";
}

/** The rows that a setting has in the review: one for each box that changes. */
function differences(setting, sent) {
  const each = (value) => [value].flat().map((one) => withUnit(one, setting));
  const before = each(setting.value);
  const after = sent == null ? each(setting.file) : [sent].flat().map((one) => CHOICES[one] ?? String(one));
  const count = Math.max(before.length, after.length);
  const lacking = isStop(setting) ? t("as stage 1") : t("no such stage");
  return Array.from({ length: count }, (_, index) => [boxLabel(setting, index, count), before[index] ?? lacking, after[index] ?? lacking])
    .filter(([, from, to]) => count === 1 || setting.fault || from.replace(",", ".") !== to.replace(",", "."))
    .map(([label, from, to]) => [label, from, h("strong", to)]);
}

async function apply(station, all) {
  const edited = all.filter((setting) => drafts.has(setting));
  const lacking = edited.find((setting) => drafts.lacksAnItem(setting));
  if (lacking) {
    problem = t("{} is empty. Fill it in, or remove the stage.", `${lacking.key}[${1 + drafts.boxes(lacking).findIndex((typed) => !typed.trim())}]`);
    return;
  }
  const changes = Object.fromEntries(edited.map((setting) => [setting.key, drafts.sent(setting)]));
  const review = () => h("div.stack",
    table(t("Changes"), [t("Setting"), t("From"), t("To")], edited.flatMap((setting) => differences(setting, changes[setting.key]))),
    h("p", t("They are checked together, and act at once.")));
  if (!(await ask(t("Apply these changes?"), review, t("Apply")))) return;
  const form = draftedFor;
  const error = await send(station, "settings", { changes }, t("The settings are in force."));
  if (error && station.remote) tellRefusal(station, error);
  if (form !== draftedFor) return; // another station's is open by now
  if (error) problem = refusal(error).replace(/ must be below (.*?); move one of them/g, (_, limit) => t(" must be below {}; move one of them", limit));
  else discard();
  redraw();
}

function aboutTheFile({ status }, all) {
  const changed = Object.entries(status.changed_settings).map(([key, value]) => [...key.split("."), value]);
  const lines = [...new Set(changed.map(([name]) => name))].flatMap((name) =>
    [`[${name}]`, ...changed.filter(([each]) => each === name).map(([, key, value]) => `${key} = ${JSON.stringify(value)}`)]);
  return card("", t("The station file"), null,
    h("p", t("A change made here lies over the station file, which is never rewritten. It outlasts a restart, until it is undone or the same key is edited in the file.")),
    status.profile && h("p", t("The profile {} is in force, and its levels come before these.", status.profile)),
    lines.length
      ? [h("p.quiet", t("To make the file say the same, put these in it:")), h("pre", lines.join("\n"))]
      : !all.some(({ fault }) => fault) && h("p.quiet", t("Every setting is now as in the file.")));
}

function pastChanges(station) {
  const undo = async ({ before }) => {
    const text = Object.entries(before).map(([key, value]) => `${settingWords({ key }).label}: ${settingText(value)}`).join(". ");
    if (await ask(t("Undo this change?"), text)) await command(station, "settings", { changes: before });
  };
  return card("", t("Recent changes"), null, loaded(station.api.watch("settings/changes", undefined, 2000), ({ changes }) =>
    changes.length
      ? h("ul", changes.map((change) => h("li.change", { key: change.seq },
        h("div.words",
          h("p.quiet", [station.when(change.time), change.user].filter(Boolean).join(" · ")),
          Object.entries(change.changes).map(([key, value]) => h("p", h("strong", settingWords({ key }).label), ` ${settingText(change.before[key])} → ${settingText(value)}`))),
        button(t("Undo"), () => undo(change), { disabled: !station.may("engineer") }))))
      : h("p.empty", t("Nothing yet."))));
}

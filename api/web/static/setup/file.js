// Editing the station file, trying it on the simulator, applying it, and its versions.

import { call } from "../lib/client.js";
import { h, redraw } from "../lib/dom.js";
import { number } from "../lib/units.js";
import { said, t } from "../lib/words.js";
import { askAndSend, noteField, refusal, tell } from "../parts/dialog.js";
import { badge, button, card, field, loaded, select } from "../parts/widgets.js";
import { advice, difference, faultList, simulation } from "./findings.js";

const FILE = "commissioning/file";
const PATIENCE = 60_000; // ms
const STATES = { trial: ["low", t("On trial")], passed: ["low", t("On trial")], undone: ["medium", t("Undone")] };
let draft = null; // {text, base}, once the file has been edited
let review = null; // of `review.text`
let [days, busy, shownVersion] = ["1", false, null];

const editor = () => document.querySelector("#station-file");
const watchFile = (station) => station.api.watch("file", FILE, 2000);

/** Runs `work`, and tells of a refusal. */
export async function attempt(work) {
  busy = true;
  redraw();
  await work().catch((error) => tell(refusal(error)));
  busy = false;
  redraw();
}

export const isBusy = () => busy;
export const slowly = (station, path, body) => call(`${station.api.base}commissioning/${path}`, body, PATIENCE);

/** Puts a text into the editor, and checks it. */
export async function propose(station, text, base) {
  draft = { text, base };
  review = { ...(await slowly(station, "file/check", { text })), text };
}

export function file(station) {
  return loaded(watchFile(station), (opened) => {
    if (draft?.text === opened.text) draft = null;
    const { text, base } = draft ?? opened;
    const [latest] = opened.versions;
    const may = station.may("engineer") && !busy;
    const headings = text.match(/^\s*\[.+?\]+/gm)?.map((heading) => heading.trim()) ?? [];
    return [
      latest && latest.state !== "good" && card("wide", t("Version {}", latest.number), badge(...STATES[latest.state]),
        h("p", { role: "status" }, latest.state === "undone" ? undoneWords(latest) : t("The station runs on it now. If it fails, the last good file comes back by itself."))),
      card("editing", t("Station file"), h("code", opened.path),
        opened.edited_by_hand && h("p.problem", t("The file has been edited on the station's computer, and that edit is not running yet.")),
        h("div.row",
          select([["", t("Go to…")], ...[...new Set(headings)].map((heading) => [heading, heading])], "", (heading) => showLine(lineOf(text, heading)), { "aria-label": t("Go to…") }),
          button(t("Insert a secret"), () => insertSecret(station, base), { disabled: !may })),
        h("textarea", {
          id: "station-file", value: text, wrap: "off", spellcheck: "false", autocapitalize: "none", "aria-label": t("Station file"),
          oninput: ({ target }) => { draft = { text: target.value, base }; redraw(); },
        }),
        h("div.row.end",
          button(t("Discard the edit"), () => ([draft, review] = [null, null]), { disabled: !draft }),
          button(t("Check"), () => attempt(() => propose(station, text, base).then(showReview)), { class: "primary", disabled: !may }))),
      h("div.stack", review?.text === text && reviewCard(station, { text, base }, may), comparison(station, text, may)),
    ];
  });
}

const undoneWords = ({ cause }) => t("It was undone, and the last good file came back. The cause: {}.", said(cause));
export const showReview = () => setTimeout(() => document.querySelector(".review")?.scrollIntoView({ block: "nearest" }), 100);

function reviewCard(station, { text, base }, may) {
  const sound = review.faults.length === 0;
  const overridden = Object.keys(station.status.changed_settings);
  return card("review", t("Check|noun"), sound ? badge("", t("No faults")) : badge("high", t("It cannot be applied")),
    faultList(review.faults, (fault) => showLine(lineOfFault(text, fault))),
    difference(review.difference),
    advice(review),
    overridden.length > 0 && h("p.quiet", t("These were changed under Settings, and stay so unless this edit changes the same key: {}", overridden.join(", "))),
    sound && review.difference.length > 0 && h("div.row.end", button(t("Apply"), () => apply(station, text, base), { class: "primary", disabled: !may })));
}

function apply(station, text, base) {
  const words = () => [
    h("p", t("The pumps stop for some seconds while the controller restarts. If the new file fails, the last good one comes back by itself.")),
    station.status.alarms.some(({ active, priority }) => active && priority === "critical") && h("p.problem", t("A critical alarm is active. Wait, unless this change is its remedy.")),
    review.moved && h("p.problem", t("This changes the page's address. Log in at the new one and open Set-up within 3 minutes, or the change is undone.")),
    noteField(undefined, { maxlength: 200 }),
  ];
  return askAndSend(t("Apply this station file?"), words, t("Apply"), async ({ note }) => {
    await station.api.post(`${FILE}/apply`, { text, base, note });
    [draft, review] = [null, null];
    scrollTo(0, 0);
    redraw();
  });
}

function insertSecret(station, base) {
  const { value: text, selectionStart: from, selectionEnd: to } = editor();
  const fields = () => [
    h("p", t("The station keeps it, and never shows it again. Its place is written where the cursor is.")),
    field(t("Password, key or URL"), { name: "value", type: "password", required: true }),
  ];
  return askAndSend(t("Insert a secret"), fields, t("Insert"), async ({ value }) => {
    const path = JSON.stringify((await slowly(station, "secrets", { value })).file);
    const before = text.slice(0, from);
    draft = { text: before + (/file\s*=\s*$/.test(before) ? path : `{ file = ${path} }`) + text.slice(to), base };
    redraw();
  });
}

function comparison(station, text, may) {
  const { data: report = {} } = station.api.watch("simulation", "commissioning/simulation", 1500);
  const running = report?.state === "running";
  const post = (path, body) => () => attempt(() => station.api.post(`commissioning/${path}`, body));
  return card("comparison", t("Try it on the simulator"), null,
    h("p.quiet", t("Both files run against the inflow that this station has recorded. The real pumps are not affected.")),
    h("div.row",
      select([["1", t("The last day")], ["7", t("The last 7 days")], ["30", t("The last 30 days")]], days, (chosen) => (days = chosen), { "aria-label": t("Period") }),
      running ? button(t("Stop|verb"), post("simulation/stop")) : button(t("Simulate"), post("simulation", { text, days: Number(days) }), { disabled: !may })),
    report?.state === "done" && [
      h("p.quiet", t("From {}. The inflow was recorded for {} % of that time, and gaps are bridged.", station.when(1000 * report.start), number(report.recorded_pct))),
      h("details", h("summary", t("The edit that was simulated")), difference(report.difference)),
    ],
    simulation(report ?? {}, [t("Now"), t("With the edit")]));
}

const lineOf = (text, start, from = 0) => text.split("\n").findIndex((line, index) => index >= from && line.trimStart().startsWith(start));

/** A fault begins with a key such as "pump[2].rated_flow". This finds as much of it as is written. */
function lineOfFault(text, fault) {
  const told = fault.match(/at line (\d+)/)?.[1];
  if (told) return told - 1;
  const steps = fault.split(":")[0].split(".");
  const [, list, count] = steps[0].match(/(.*)\[(\d+)\]/) ?? [];
  let [line, used] = [-1, 1];
  for (let n = 0; n < (count ?? 0); n += 1) line = lineOf(text, `[[${list}]]`, line + 1);
  for (let length = steps.length; line < 0 && length > 0; length -= 1) [line, used] = [lineOf(text, `[${steps.slice(0, length).join(".")}]`), length];
  return Math.max(line, steps[used] ? lineOf(text, steps[used].replace(/\[.*/, ""), line) : -1);
}

function showLine(line) {
  if (line < 0) return;
  const area = editor();
  const lines = area.value.split("\n");
  const start = lines.slice(0, line).join("\n").length + (line > 0);
  area.focus();
  area.setSelectionRange(start, start + lines[line].length);
  area.scrollTo(0, ((line - 2) * area.scrollHeight) / (lines.length + 1));
}

export function versions(station, open) {
  return loaded(watchFile(station), ({ versions: all, base }) => {
    const running = all.find(({ state }) => state !== "undone");
    const fetched = (version) => station.api.get(`${FILE}/versions/${version}`);
    const show = (version) => attempt(async () => (shownVersion = shownVersion?.version === version ? null : { version, ...(await fetched(version)) }));
    const edit = (version) => attempt(async () => {
      await propose(station, (await fetched(version)).text, base);
      open("file");
      showReview();
    });
    return card("wide", t("Versions"), null, h("ul.signal-list", all.map((version) => h("li.stack", { key: version.number },
      h("div.signal-line",
        h("div.words",
          h("strong", t("Version {}", version.number)), ` · ${station.when(1000 * version.time, "full")} · ${version.user ?? t("found on the disk")}`,
          version.note && h("p", version.note), version.state === "undone" && h("p.quiet", undoneWords(version))),
        STATES[version.state] ? badge(...STATES[version.state]) : version === running && badge("", t("In use")),
        version !== running && [button(t("Difference"), () => show(version.number)), button(t("Open in the editor"), () => edit(version.number))]),
      shownVersion?.version === version.number && difference(shownVersion.difference)))));
  });
}

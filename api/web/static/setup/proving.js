// Proving the wiring and the pumps: live signals, pulses, the tape and the drawdown test.

import { h } from "../lib/dom.js";
import { number, quantity, scale } from "../lib/units.js";
import { said, t } from "../lib/words.js";
import { ask, askHowLong } from "../parts/dialog.js";
import { badge, button, card, choices, loaded, table } from "../parts/widgets.js";
import { box, boxes, list } from "./boxes.js";
import { attempt, isBusy, propose, showReview, slowly } from "./file.js";
import { complaints, meaningOf, reading, wiringHints } from "./readings.js";

const STEPS = { inflow: () => t("Measuring the inflow"), filling: () => t("Measuring the inflow, and waiting for the start level"), pumping: (pump) => t("Running {}", pump) };
const VERDICTS = {
  ok: [t("As designed")],
  low: [t("Low|flow"), t("Check the rotation, the valves, the impeller and the main.")],
  high: [t("High|flow"), t("The main loses less head than designed, or the well is smaller. Watch the current.")],
  unsure: [t("Unsure"), t("The inflow or the level was too unsteady. Repeat the test with a longer rest.")],
  "no design": [t("Measured"), t("The station file has no flow to compare it with.")],
  "not measured": [t("Not measured")],
  waiting: [t("Waiting")],
};
const TROUBLES = {
  interrupted: t("The test was stopped, or the controller needed the pumps."),
  no_level: t("There is no good level."),
  level_failed: t("The level signal failed."),
  too_little: t("There was too little water to measure. Add some, or wait longer."),
  too_brief: t("The pump ran too briefly to measure. Begin with more water."),
  alarm: t("The level reached its alarm. Try again when the flow is lower."),
};
const pulses = {}; // the last result of each output
const tape = { signal: "level" };
const plan = { pump: "", rest: "60", wait: "1800" };

const watchSignals = (station) => station.api.watch("signals", "commissioning/signals", 900);

export function pulseWords({ switched, changed }) {
  if (!switched) return t("The output was not switched.");
  const effects = Object.entries(changed).map(([name, on]) => (on ? t("{} went on", name) : t("{} went off", name)));
  return effects.join(", ") || t("No contact changed.");
}

export function signals(station) {
  async function pulse(output) {
    const words = (seconds) => t("{} is switched for {} s, and machinery may move. Every protection still acts.", output, seconds);
    const chosen = await askHowLong(t("Pulse {}?", output), words, [[2, "2 s"], [5, "5 s"], [10, "10 s"]]);
    if (chosen) await attempt(async () => (pulses[output] = await slowly(station, "pulse", { output, duration_s: chosen.seconds })));
  }
  return card("wide", t("Signals"), null, loaded(watchSignals(station), ({ signals: rows, hints }) => [
    complaints(rows),
    wiringHints(hints),
    h("ul.signal-list", rows.map((row) => h("li", { key: row.signal }, h("div.signal-line", { role: "group", "aria-label": row.signal },
      h("div.words", h("strong", row.signal), " ", h("code", `${row.device} ${row.address}`), h("p.quiet", row.label || meaningOf(row.signal)),
        pulses[row.signal] && h("p", { role: "status" }, t("Pulse: {}", pulseWords(pulses[row.signal])))),
      row.pulse && button(t("Pulse"), () => pulse(row.signal), { disabled: !station.may("engineer") || isBusy() }),
      reading(station.live ? row : null))))),
  ]));
}

export function tests(station, open) {
  if (!station.status.diagnostics?.signals.level) return h("p.empty", t("These tests need a well or a tank with a level sensor."));
  return [tapeCard(station, open), drawdownCard(station)];
}

function tapeCard(station, open) {
  const sensors = ["level", "level_2"].filter((name) => station.status.diagnostics.signals[name]);
  const { name: unit } = scale("m");
  const { result } = tape;
  const record = (event) => {
    event.preventDefault();
    const level = /^[\d.,]+$/.test(tape.level.trim()) ? `${tape.level.trim()} ${unit}` : tape.level;
    tape.result = null;
    attempt(async () => (tape.result = await slowly(station, "tape", { signal: tape.signal, level })));
  };
  const correct = () => attempt(async () => {
    await propose(station, result.text, result.base);
    tape.result = null;
    open("file");
    showReview();
  });
  return card("", t("Level against a tape"), null,
    h("p", t("Measure the depth of the water above the floor, and record it at once. One check corrects the zero. A second, at least {} higher or lower, also corrects the range.", quantity(0.3048, "m"))),
    sensors.length > 1 && choices(t("Sensor"), sensors.map((name) => [name, name]), tape.signal, (name) => (tape.signal = name)),
    reading(watchSignals(station).data?.signals.find((row) => row.signal === tape.signal)),
    h("form.stack", { onsubmit: record },
      boxes(box(`${t("Depth by tape")} (${unit})`, tape, "level", { required: true })),
      h("div.row", h("button", { disabled: !station.may("engineer") || isBusy() }, t("Record")))),
    result && [
      h("p", { role: "status" }, t("The sensor read {}, and the tape {}.", quantity(result.shown_m, "m"), quantity(result.tape_m, "m"))),
      result.problem ? h("p.problem", said(result.problem)) : h("div.row", button(result.points > 1 ? t("Correct the zero and the range") : t("Correct the zero"), correct, { class: "primary" })),
    ]);
}

function drawdownCard(station) {
  const post = (path, body) => attempt(() => station.api.post(`commissioning/${path}`, body));
  async function begin() {
    const words = t("The pumps are held off, and then each runs alone at full speed. The test ends by itself if the level reaches its alarm.");
    if (await ask(t("Begin the drawdown test?"), words)) await post("drawdown", { pumps: plan.pump ? [plan.pump] : [], rest_s: Number(plan.rest), wait_s: Number(plan.wait) });
  }
  const disabled = !station.may("engineer");
  return card("", t("Drawdown test"), null,
    h("p", t("It measures each pump's flow from how fast the level moves, and compares that with the design.")),
    loaded(station.api.watch("drawdown", "commissioning/drawdown", 1000), ({ running, step, pump, pumps }) => [
      running ? h("div.heading", h("span", { role: "status" }, badge("low", STEPS[step](pump))), button(t("Stop|verb"), () => post("drawdown/stop"), { disabled })) : [
        boxes(
          list(t("Pumps"), [["", t("All pumps")], ...station.pumps.map(([id]) => [id, id])], plan, "pump"),
          list(t("Rest to measure the inflow"), [["30", "30 s"], ["60", "1 min"], ["180", "3 min"]], plan, "rest"),
          list(t("Longest wait for water"), [["0", t("Do not wait")], ["1800", "30 min"], ["7200", "2 h"]], plan, "wait")),
        h("div.row", button(t("Begin"), begin, { disabled })),
      ],
      Object.keys(pumps).length > 0 && flowTable(Object.entries(pumps)),
    ]));
}

/** `results` are [pump, what the drawdown test found]. */
export function flowTable(results) {
  const flow = ({ flow_lps: value, uncertainty_lps: doubt }) => (value == null ? "–" : [quantity(value, "L/s"), h("p.quiet", `± ${quantity(doubt, "L/s")}`)]);
  const design = ({ design_flow_lps: value, deviation_pct: off }) => [quantity(value, "L/s"), off != null && h("p.quiet", `${off > 0 ? "+" : ""}${number(off, 1)} %`)];
  const notes = results.map(([id, { note, verdict }]) => [id, TROUBLES[note] ?? (said(note) || VERDICTS[verdict][1])]).filter(([, note]) => note);
  return [
    table(t("Drawdown test"), [t("Pump"), `>${t("Flow")}`, `>${t("Design")}`, `>${t("Current")}`, t("Verdict")],
      results.map(([id, result]) => [id, flow(result), design(result), quantity(result.current_a, "A"), VERDICTS[result.verdict][0]])),
    notes.map(([id, note]) => h("p.quiet", `${id}: ${note}`)),
  ];
}

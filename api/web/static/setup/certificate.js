// The commissioning certificate: what the journal shows to have been proved, and what not.

import { h } from "../lib/dom.js";
import { quantity } from "../lib/units.js";
import { alarmWords, t } from "../lib/words.js";
import { button, loaded, table } from "../parts/widgets.js";
import { flowTable, pulseWords } from "./proving.js";
import { rawText, valueText } from "./readings.js";

const CLOSE_ENOUGH = 0.03; // m between the sensor and the tape

export function certificate(station) {
  return loaded(station.api.watch("certificate", "commissioning/certificate"), (found) => {
    const { status } = station;
    const { signals, pulses, level_checks: checks, pumps, version } = found;
    const by = ({ time, user }) => [station.when(1000 * time, "full"), user].filter(Boolean).join(", ");
    const measured = Object.entries(pumps).filter(([, { drawdown }]) => drawdown).map(([id, { drawdown }]) => [id, drawdown]);
    const open = outstanding(status, found);
    const { marks, unit } = station.controlled;
    return h("article.card.wide.certificate",
      h("div.heading", h("h2", t("Commissioning certificate")), button(t("Print"), () => print())),
      h("dl.facts", [
        [t("Station"), `${status.name} (${status.station})`], [t("Printed"), `${station.when(status.time, "full")}, ${station.user.name}`],
        [t("Station file"), version ? `${t("Version {}", version.number)}, ${by(version)}` : "–"], ["wetwell", station.description?.version],
      ].map(([name, value]) => h("div", h("dt", name), h("dd", value)))),
      h("h3", t("Still open")),
      open.length ? h("ul.notes", open.map((line) => h("li", line))) : h("p", t("Nothing. Every check on this certificate has been made and passed.")),
      h("h3", t("Settings in force")),
      h("p", marks.map(({ label, value }) => `${label} ${quantity(value, unit)}`).join(" · ")),
      Object.entries(pumps).map(([id, pump]) => h("p", t("{}: rated at {} and {}", id, quantity(pump.rated_flow_lps, "L/s"), quantity(pump.rated_current_a, "A")))),
      checks.length > 0 && [
        h("h3", t("Level against a tape")),
        table(t("Level against a tape"), [t("Sensor"), `>${t("Tape")}`, `>${t("Read then")}`, `>${t("With today's file")}`, t("Checked")],
          checks.map((check) => [check.signal, ...[check.tape_m, check.shown_m, check.reads_m].map((level) => quantity(level, "m")), by(check)])),
      ],
      measured.length > 0 && [h("h3", t("Drawdown test")), flowTable(measured), measured.map(([id, result]) => h("p.quiet", `${id}: ${by(result)}`))],
      h("h3", t("Signals")),
      table(t("Signals"), [t("Signal"), t("Address"), `>${t("Raw")}`, `>${t("Value")}`, t("Pulse|noun")], signals.map((row) => [
        row.signal, `${row.device} ${row.address}`, rawText(row), valueText(row), pulses[row.signal] && [pulseWords(pulses[row.signal]), h("p.quiet", by(pulses[row.signal]))],
      ])),
      h("p.quiet", t("This records what wetwell has measured. It does not cover the panel's own protections, its float circuit or electrical safety.")),
      h("div.signatures", [t("Commissioned by"), t("Accepted by"), t("Date")].map((label) => h("p", label))));
  });
}

function outstanding(status, { signals, pulses, level_checks: checks, pumps }) {
  const names = signals.map(({ signal }) => signal);
  const sensors = names.filter((name) => /^level(_2)?$/.test(name));
  const answered = (output) => !output.endsWith(".run") || !names.includes(`${output}ning`) || pulses[output].changed[`${output}ning`];
  const tapeFault = (name) => {
    const last = checks.findLast(({ signal }) => signal === name);
    if (!last) return t("{} has not been checked against a tape.", name);
    const error = Math.abs(last.reads_m - last.tape_m);
    return error > CLOSE_ENOUGH && t("{} differs from the tape by {}.", name, quantity(error, "m"));
  };
  return [
    ...status.alarms.filter(({ active }) => active).map((alarm) => t("Alarm: {}", alarmWords(alarm, status.mode).message)),
    ...signals.filter(({ value }) => value == null).map(({ signal }) => t("{} has no good value.", signal)),
    ...signals.filter(({ pulse }) => pulse).map(({ signal }) =>
      (pulses[signal]?.switched ? !answered(signal) && t("The pump did not answer the pulse on {}.", signal) : t("{} has not been pulsed.", signal))),
    ...sensors.map(tapeFault),
    ...Object.entries(sensors.length ? pumps : {}).map(([id, { drawdown }]) =>
      (drawdown ? !["ok", "no design"].includes(drawdown.verdict) && t("The flow of {} is not shown to be as designed.", id) : t("The flow of {} has not been measured.", id))),
  ].filter(Boolean);
}

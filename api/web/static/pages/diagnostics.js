// The controller's own health, its signals, and who did what.

import { query } from "../lib/client.js";
import { h } from "../lib/dom.js";
import { bytes, duration, number, quantity } from "../lib/units.js";
import { said, t } from "../lib/words.js";
import { eventWords, noteOf } from "../parts/events.js";
import { qualityBadge, signalValue, userSignal } from "../parts/signals.js";
import { badge, card, choices, failure, figure, loaded, Pager, table } from "../parts/widgets.js";

const PAGE = 20;
const DIRTY = 2; // % of requests: a sound line loses fewer
const AUDITED = [
  "command", "logged_in", "logged_out", "login_failed", "command_refused", "scada_refused", "sms_refused",
  "settings_dropped", "controller_started", "controller_stopped",
  "file_applied", "file_kept", "file_undone", "secret_typed", "level_checked", "prices_received",
  "user_added", "user_removed", "role_changed", "password_changed", "token_added", "token_revoked", "backup_downloaded",
];
// Signals come in SI. For each kind: the unit to show, and its size.
const UNITS = {
  length: ["m", 1], flow: ["L/s", 1e-3], pressure: ["bar", 1e5], current: ["A", 1], voltage: ["V", 1], power: ["kW", 1e3],
  energy: ["kWh", 3.6e6], frequency: ["Hz", 1], percentage: ["%", 0.01], resistance: ["MΩ", 1e6], temperature: ["°C", 1], velocity: ["mm/s", 1e-3],
};
const pager = new Pager();
let everything = false;

export function diagnostics(station) {
  const seen = station.status.diagnostics;
  const { data: services, error } = station.api.watch("diagnostics");
  const link = (name, up, problem, errors) => [
    name,
    [up ? t("Connected") : badge("high", up == null ? t("Unknown") : t("No answer")), problem && h("p.quiet", problem)],
    errorRate(errors),
  ];
  const links = Object.entries(seen?.links ?? {}).map(([device, up]) => link(device, up, "", seen.errors_pct?.[device]));
  if (services?.scada_errors_pct != null) links.push(["SCADA RS-485", t("Listening"), errorRate(services.scada_errors_pct)]);
  const mqtt = services?.mqtt;
  if (mqtt) links.push(link("MQTT", mqtt.connected, said(mqtt.problem)));
  return [
    card("wide", t("Controller"), h("span.quiet", `wetwell ${station.description?.version ?? ""}`), failure(error),
      h("dl.figures.tiles",
        figure(t("Scan time"), seen && `${number(seen.scan_ms, 2)} ms` || "–"),
        figure(t("Longest gap"), seen?.longest_gap_ms, "ms"),
        figure(t("Scans"), seen?.scans, ""),
        figure(t("MQTT backlog"), mqtt ? number(mqtt.backlog) : services ? t("Not in use") : "–"),
        figure(t("Store"), services ? bytes(services.store_bytes) : "–"),
        figure(t("Disk free"), services ? bytes(services.free_bytes) : "–"))),
    h("div.stack",
      card("", t("Links"), null, table(t("Links"), [t("Device"), t("State"), `>${t("Failed requests")}`], links, t("Not known"))),
      card("", t("Signals"), null, signals(station, seen?.signals ?? {}))),
    journal(station),
  ];
}

function errorRate(percent) {
  if (percent == null) return "–";
  const text = `${number(percent, 1)} %`;
  return percent >= DIRTY ? badge("medium", text) : text;
}

function signals(station, all) {
  const kinds = station.description?.signals ?? {};
  const shown = (name, value) => {
    const own = userSignal(station.status, name);
    if (own) return signalValue(own);
    const [unit, size] = UNITS[kinds[name]] ?? ["", 1];
    return quantity(value == null || !(name in kinds) ? null : value / size, unit);
  };
  const rows = Object.entries(all).map(([name, { device, value, quality, age_s: age }]) => [
    h("code", name), device,
    quality === "good" ? shown(name, value) : qualityBadge(quality),
    age != null && age < 10 ? quantity(age, "s") : duration(age),
  ]);
  return table(t("Signals"), [t("Signal"), t("Device"), `>${t("Value")}`, `>${t("Age")}`], rows, t("Not known"));
}

function journal(station) {
  const filter = everything ? { without: ["sample", "points"] } : { kind: AUDITED };
  const source = station.api.watch("journal", query("events", { ...filter, before: pager.before, limit: PAGE }), 3000);
  const choose = (all) => {
    everything = all;
    pager.reset();
  };
  const who = ({ user, source: path, address }) => [user, " ", h("span.quiet", path ?? address)];
  return card("", t("Audit trail"), choices(t("Events shown"), [[false, t("Actions")], [true, t("All events")]], everything, choose),
    loaded(source, ({ events }) => [
      table(t("Audit trail"), [t("Time"), t("Who"), t("What")], [...events].reverse().map((event) =>
        [station.when(event.time, "exact"), who(event), [eventWords(event), noteOf(event)]])),
      pager.buttons(events.length === PAGE && events[0].seq),
    ]));
}

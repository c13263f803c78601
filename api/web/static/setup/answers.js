// What the wizard has been told, and the tables of a station file that follow from it.

import { prefer, preference } from "../lib/preferences.js";
import { language } from "../lib/words.js";

const KEY = "wetwell.setup";
// For each kind of box: the metric unit, the US unit, and the US one's size.
const UNITS = {
  length: ["m", "ft", 0.3048], bore: ["mm", "in", 25.4], flow: ["L/s", "gpm", 0.0630902], pressure: ["bar", "psi", 0.0689476],
  current: ["A"], frequency: ["Hz"], power: ["kW"], energy: ["kWh"], voltage: ["V"], percentage: ["%"], resistance: ["MΩ"],
  temperature: ["°C"], velocity: ["mm/s"],
};
const METRES = { m: 1, cm: 0.01, mm: 0.001, ft: 0.3048, in: 0.0254 };
const NUMBER_AND_UNIT = /^\s*([-+]?\d*[.,]?\d+)\s*(\S+)\s*$/;

export const answers = stored() ?? {
  step: 0, units: preference("units"), name: "", id: "", mode: "empty", timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
  shape: "round", well: {}, main: {}, pumps: [{}, { alike: true }], levels: null,
  devices: [{ key: 1, name: "io", protocol: "modbus-tcp", port: "502", unit: "1" }], signals: [], suggested: [], contacts: [], modem: "/dev/ttyUSB2",
};

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY));
  } catch {
    return null;
  }
}

/** So that a reload loses nothing. No secret is among the answers. */
export function remember(kept = answers) {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(kept));
  } catch {
    // Storage is turned off.
  }
}

export const unitOf = (kind) => UNITS[kind][answers.units === "us" ? 1 : 0] ?? UNITS[kind][0];
export const kindOf = ({ signals }, name) => signals[name.replace(/^P\d+\./, "PUMP.")];
export const pumpIds = () => answers.pumps.map((_, index) => `P${index + 1}`);
const rounded = (value, digits) => Number(value.toPrecision(digits));

function split(text) {
  const [, digits, unit] = String(text).match(NUMBER_AND_UNIT) ?? [];
  return [Number(digits?.replace(",", ".")), unit];
}

/** For the drawing. It is NaN for a unit that only the station can read. */
export const metres = (text) => split(text)[0] * METRES[split(text)[1]];
export const lengthText = (value) => `${(value / METRES[unitOf("length")]).toFixed(2)} ${unitOf("length")}`;
export const shareOf = (text, share) => (split(text)[1] ? `${rounded(split(text)[0] * share, 2)} ${split(text)[1]}` : "");

/** What has been typed so far is converted. */
export function chooseUnits(units) {
  const convert = (value) => {
    if (value && typeof value === "object") return Object.keys(value).forEach((key) => (value[key] = convert(value[key]) ?? value[key]));
    const [amount, unit] = split(value);
    const [metric, us, size] = Object.values(UNITS).find((row) => row[1] && row[units === "us" ? 0 : 1] === unit) ?? [];
    return size && (units === "us" ? `${rounded(amount / size, 4)} ${us}` : `${rounded(amount * size, 4)} ${metric}`);
  };
  ["well", "main", "pumps", "levels", "signals"].forEach((part) => convert(answers[part]));
  Object.assign(answers, { units, inflow: "" });
  prefer("units", units);
}

/** Without what was left empty. */
function filled(table) {
  const entries = Object.entries(table).filter(([, value]) => value != null && value !== "" && value !== false);
  return entries.length ? Object.fromEntries(entries) : null;
}

/** Text that is no number is sent as it is, for the station to refuse by name. */
const numeric = (text) => (/^\s*-?\d+(\.\d+)?\s*$/.test(text ?? "") ? Number(text) : text);

export const slug = (name) => name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "").slice(0, 64);

function pumpTable(pump, index) {
  const id = `P${index + 1}`;
  if (pump.alike) return { id, like: "P1" };
  return filled({
    id, rated_flow: pump.flow, rated_current: pump.current,
    drive: pump.drive && { nominal: pump.nominal, min: pump.lowest, max: pump.nominal },
    curve: pump.head && pump.flow && [filled({ flow: pump.flow, head: pump.head, efficiency: pump.efficiency })],
  });
}

function deviceTable(device) {
  const { protocol, profile, pump, host, url, serial, parity } = device;
  const served = answers.pumps[pumpIds().indexOf(pump)];
  const { drive, nominal } = (served?.alike ? answers.pumps[0] : served) ?? {};
  const modbus = { unit: numeric(device.unit), profile, pump: profile && pump, full_speed: profile && drive && nominal };
  const own = {
    "modbus-rtu": { port: serial, baud: numeric(device.baud), parity, ...modbus },
    opcua: { url, security: "none" },
    gpio: {},
  }[protocol] ?? { host, port: numeric(device.port), ...modbus };
  return filled({ protocol, ...own });
}

function signalTable(signal, known) {
  const { place, address, scaling } = signal;
  const device = answers.devices.find(({ key }) => key === signal.device);
  const where = { device: device?.name ?? "", [place]: ["channel", "node"].includes(place) ? address || " " : numeric(address || " ") };
  if (!kindOf(known, signal.name).measures) return filled({ ...where, invert: signal.invert });
  const number = place.endsWith("register") && { type: signal.type !== "uint16" && signal.type, byte_order: signal.order };
  if (scaling === "scale") return filled({ ...where, ...number, scale: signal.scale });
  const ends = { raw: [signal.rawLow, signal.rawHigh].map(numeric), range: signal.top && [signal.bottom, signal.top] };
  return filled({ ...where, ...number, ...ends, loop: scaling === "loop" && "4-20 mA" });
}

function notifyTable() {
  const { contacts, modem, units } = answers;
  const entry = ({ name, phone, url }) => [slug(name ?? ""), filled({ phone, url: url && { file: url } }) ?? {}];
  return contacts.length > 0 && filled({
    language, units, modem: contacts.some(({ phone }) => phone) && { port: modem }, contact: Object.fromEntries(contacts.map(entry)),
  });
}

export function tables(known) {
  const { name, timezone, mode, well, main, levels, units } = answers;
  const size = answers.shape === "round" ? { diameter: well.diameter } : { length: well.length, width: well.width };
  return filled({
    station: filled({ id: answers.id || slug(name), name, timezone, mode }),
    well: filled({ ...size, overflow: well.overflow }) ?? {},
    levels: levels && filled(levels),
    rising_main: filled(main),
    pump: answers.pumps.map(pumpTable),
    device: Object.fromEntries(answers.devices.map((device) => [device.name, deviceTable(device)])),
    signal: Object.fromEntries(answers.signals.map((signal) => [signal.name, signalTable(signal, known)])),
    notify: notifyTable(),
    http: { units },
  });
}

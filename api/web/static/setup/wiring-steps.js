// The wizard's devices, and the signals on them with what they read now.

import { h } from "../lib/dom.js";
import { t } from "../lib/words.js";
import { button, select } from "../parts/widgets.js";
import { answers, kindOf, pumpIds, unitOf } from "./answers.js";
import { amount, box, boxes, list, part, same, tick } from "./boxes.js";
import { meaningOf, reading, wiringHints } from "./readings.js";

const PROTOCOLS = [["modbus-tcp", "Modbus TCP"], ["modbus-rtu", "Modbus RTU (RS-485)"], ["modbus-rtu-over-tcp", t("Modbus RTU through a gateway")], ["opcua", "OPC UA"], ["gpio", t("This computer's GPIO pins")]];
const TABLES = { discrete_input: t("Discrete input"), coil: t("Coil"), input_register: t("Input register"), holding_register: t("Holding register") };
const TYPES = ["uint16", "int16", "uint32", "int32", "float32", "uint64", "int64", "float64"];
const ofPump = (id) => ["run", "running", "overload", "protection_ok", "current"].map((name) => `${id}.${name}`);
let opened = null; // the signal whose boxes are shown

const profileOf = ({ profiles }, device) => (device.protocol.startsWith("modbus") && profiles[device.profile]) || { gives: [], channels: {} };
const givenByProfiles = (known) => answers.devices.flatMap((device) => profileOf(known, device).gives.map((name) => (device.pump ? `${device.pump}.${name}` : name)));

export function devices(known) {
  const all = answers.devices;
  const add = () => {
    const key = Math.max(...all.map((device) => device.key)) + 1;
    all.push({ key, name: `device${key}`, protocol: "modbus-tcp", port: "502", unit: "1" });
  };
  const remove = (device) => {
    all.splice(all.indexOf(device), 1);
    answers.signals = answers.signals.filter((signal) => signal.device !== device.key);
  };
  return [
    all.map((device, index) => part(t("Device {}", index + 1), all.length > 1 && button(t("Remove"), () => remove(device)), deviceBoxes(known, device))),
    h("div.row", button(t("Add a device"), add)),
  ];
}

function deviceBoxes(known, device) {
  const { protocol } = device;
  const profile = profileOf(known, device);
  const models = [["", t("Another: I give the addresses")], ...Object.entries(known.profiles).map(([name, { model }]) => [name, model])];
  const fitModel = (name) => (device.pump = known.profiles[name]?.drive ? "P1" : "");
  return [
    boxes(
      box(t("Device name"), device, "name"),
      list(t("Connection"), PROTOCOLS, device, "protocol"),
      protocol.startsWith("modbus") && list(t("Model"), models, device, "profile", fitModel),
      profile.gives.length > 0 && list(t("It serves"), [...(profile.drive ? [] : [["", t("The whole station")]]), ...same(pumpIds())], device, "pump"),
      protocol.endsWith("tcp") && [box(t("Host"), device, "host", { placeholder: "192.168.1.20" }), box(t("Port"), device, "port", { inputmode: "numeric" })],
      protocol === "modbus-rtu" && [
        box(t("Serial port"), device, "serial", { placeholder: "/dev/ttyUSB0" }),
        box(t("Baud rate"), device, "baud", { inputmode: "numeric", placeholder: t("the model's usual") }),
        list(t("Parity"), [["", t("the model's usual")], ["none", t("None|parity")], ["even", t("Even")], ["odd", t("Odd")]], device, "parity"),
      ],
      protocol.startsWith("modbus") && box(t("Unit id"), device, "unit", { inputmode: "numeric" }),
      protocol === "opcua" && box("URL", device, "url", { placeholder: "opc.tcp://192.168.1.20:4840" })),
    protocol === "opcua" && h("p.quiet", t("This link is not encrypted. Add its certificates to the station file afterwards.")),
  ];
}

function placesOn(known, device, { measures, output }) {
  if (!device.protocol.startsWith("modbus")) return device.protocol === "gpio" ? [["pin", t("Pin")]] : [["node", t("Node")]];
  const usable = measures ? ["input_register", "holding_register"] : ["discrete_input", "coil"];
  const terminals = Object.keys(profileOf(known, device).channels).length ? [["channel", t("Terminal")]] : [];
  return [...terminals, ...usable.slice(output ? 1 : 0).map((table) => [table, TABLES[table]])];
}

/** The first address of its kind that no other signal has. */
function placeOn(known, device, signal, place) {
  const kind = kindOf(known, signal.name);
  const taken = answers.signals.filter((other) => other !== signal && other.device === device.key && other.place === place).map(({ address }) => address);
  const terminals = Object.keys(profileOf(known, device).channels).filter((name) => (kind.measures ? /^A/ : kind.output ? /^(DO|RL|CH)/ : /^DI/).test(name));
  const numbers = Array.from({ length: taken.length + 1 }, (_, n) => String(n));
  const free = { channel: terminals, node: [], pin: [] }[place] ?? numbers;
  Object.assign(signal, { device: device.key, place, address: free.find((address) => !taken.includes(address)) ?? "" });
}

function addSignal(known, name) {
  const kind = kindOf(known, name);
  const suits = (device) => !profileOf(known, device).gives.length;
  const signal = { name, type: "uint16", scaling: "loop", rawLow: "4000", rawHigh: "20000", bottom: kind.measures && `0 ${unitOf(kind.measures)}` };
  const others = answers.devices.filter(suits);
  for (const device of others.length ? others : answers.devices) {
    placeOn(known, device, signal, placesOn(known, device, kind)[0][0]);
    if (signal.address) break;
  }
  answers.signals.push(signal);
  return signal;
}

/** The usual signals, each offered once: what is removed stays removed. */
export function suggestSignals(known) {
  const [ids, given] = [pumpIds(), givenByProfiles(known)];
  const stays = (name) => !given.includes(name) && (!name.includes(".") || ids.includes(name.split(".")[0]));
  answers.signals = answers.signals.filter(({ name }) => stays(name));
  answers.suggested = answers.suggested.filter(stays);
  const onTheBus = (id) => given.includes(`${id}.run`);
  const usual = ["level", "low_float", "high_float", "phase_ok", ...ids.filter((id) => !onTheBus(id)).flatMap(ofPump), "heartbeat"];
  for (const name of usual.filter((each) => stays(each) && !answers.suggested.includes(each))) {
    answers.suggested.push(name);
    if (!answers.signals.some((signal) => signal.name === name)) addSignal(known, name);
  }
  for (const signal of answers.signals) {
    const device = answers.devices.find(({ key }) => key === signal.device);
    const places = placesOn(known, device, kindOf(known, signal.name)).map(([place]) => place);
    if (!places.includes(signal.place)) placeOn(known, device, signal, places[0]);
  }
}

export function signals(known, { seen }) {
  const listed = [...answers.signals.map(({ name }) => name), ...givenByProfiles(known)];
  const everyName = Object.keys(known.signals).flatMap((name) => (name.startsWith("PUMP.") ? pumpIds().map((id) => name.replace("PUMP", id)) : name));
  const rowOf = (name) => seen?.signals.find((row) => row.signal === name);
  const profiled = (seen?.signals ?? []).filter((row) => !row.signal.endsWith("_word") && !answers.signals.some(({ name }) => name === row.signal));
  const line = (name, where, ...tools) => h("div.signal-line",
    h("div.words", h("strong", name), " ", h("code", where), h("p.quiet", meaningOf(name))), reading(rowOf(name)), tools);
  return [
    h("p", t("The addresses are only a suggestion, and they count from 0. Compare each value with the plant. Nothing is switched here.")),
    wiringHints(seen?.hints),
    h("ul.signal-list", answers.signals.map((signal) => {
      const { name, place, address } = signal;
      const device = answers.devices.find(({ key }) => key === signal.device);
      const lacks = !address || (kindOf(known, name).measures && !(signal.scaling === "scale" ? signal.scale : signal.top));
      signal.asked ||= Boolean(lacks); // it stays open while it is being typed in
      const open = opened === signal || signal.asked;
      const toggle = () => { [opened, signal.asked] = [open ? null : signal, false]; };
      return h("li", { key: name }, h("div.stack", { role: "group", "aria-label": name },
        line(name, `${device.name} ${place} ${address}`, button(open ? t("Close") : t("Change"), toggle, { "aria-expanded": open })),
        open && signalBoxes(known, signal, device)));
    }), profiled.map((row) => h("li", { key: row.signal }, line(row.signal, `${row.device} ${row.address}`)))),
    h("div.row", select([["", t("Add a signal…")], ...same(everyName.filter((name) => !listed.includes(name)))], "", (name) => (opened = addSignal(known, name)),
      { "aria-label": t("Add a signal…"), key: listed.length })),
  ];
}

function signalBoxes(known, signal, device) {
  const kind = kindOf(known, signal.name);
  const { measures } = kind;
  const terminals = same(["", ...Object.keys(profileOf(known, device).channels)]);
  const move = (key) => {
    const to = answers.devices.find((each) => each.key === Number(key));
    placeOn(known, to, signal, placesOn(known, to, kind)[0][0]);
  };
  return [
    boxes(
      answers.devices.length > 1 && list(t("Device"), answers.devices.map(({ key, name }) => [String(key), name]), signal, "device", move),
      list(t("Kind of address"), placesOn(known, device, kind), signal, "place", (place) => placeOn(known, device, signal, place)),
      signal.place === "channel" ? list(t("Terminal"), terminals, signal, "address") : box(t("Address"), signal, "address"),
      measures && [
        signal.place.endsWith("register") && [
          list(t("Number type"), same(TYPES), signal, "type"),
          !signal.type.endsWith("16") && list(t("Byte order"), [["", t("the model's usual")], ...same(["ABCD", "CDAB", "BADC", "DCBA"])], signal, "order"),
        ],
        list(t("Scaling"), [["loop", t("4-20 mA loop")], ["range", t("Two points")], ["scale", t("Value of one count")]], signal, "scaling"),
        signal.scaling === "scale" ? amount(t("One count is"), measures, signal, "scale") : [
          box(t("Raw number, low end"), signal, "rawLow"), box(t("Raw number, high end"), signal, "rawHigh"),
          amount(t("Value, low end"), measures, signal, "bottom"), amount(t("Value, high end"), measures, signal, "top"),
        ],
      ]),
    h("div.heading", measures ? h("span") : tick(t("Inverted"), signal, "invert"), button(t("Not fitted"), () => answers.signals.splice(answers.signals.indexOf(signal), 1))),
  ];
}

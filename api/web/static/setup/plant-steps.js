// The wizard's first steps: the station, its well, its pumps and its levels.

import { drawing, h } from "../lib/dom.js";
import { quantity } from "../lib/units.js";
import { t } from "../lib/words.js";
import { button, choices } from "../parts/widgets.js";
import { answers, chooseUnits, lengthText, metres, shareOf, slug } from "./answers.js";
import { amount, box, boxes, list, part, same, tick } from "./boxes.js";

const MOST_PUMPS = 8;
const LINE = 17; // px between two labels

export function station({ zones }) {
  return [
    choices(t("Units"), [["metric", t("Metric")], ["us", t("US units")]], answers.units, chooseUnits),
    boxes(
      box(t("Station name"), answers, "name", { autocapitalize: null, maxlength: 200 }),
      box(t("Short id"), answers, "id", { placeholder: slug(answers.name), hint: t("Letters, digits, - and _. It names the station to other systems.") }),
      list(t("Time zone"), same([...new Set([...zones, answers.timezone])]), answers, "timezone"),
      list(t("The pumps"), [["empty", t("Empty a wet well")], ["fill", t("Fill a tank")]], answers, "mode", () => (answers.levels = null))),
  ];
}

export function well() {
  const { well: size, main, shape } = answers;
  return [
    choices(t("Shape"), [["round", t("Round")], ["square", t("Rectangular")]], shape, (chosen) => (answers.shape = chosen)),
    boxes(
      shape === "round" ? amount(t("Inside diameter"), "length", size, "diameter")
        : [amount(t("Inside length"), "length", size, "length"), amount(t("Inside width"), "length", size, "width")],
      amount(t("Overflow level"), "length", size, "overflow", { hint: t("Every level is measured up from the floor.") })),
    part(t("Rising main"), h("span.quiet", t("Optional. With the pumps' head, it gives flows and energy.")), boxes(
      amount(t("Height of its outlet"), "length", main, "discharge_level"),
      amount(t("Length of the main"), "length", main, "length"),
      amount(t("Bore of the main"), "bore", main, "diameter"))),
  ];
}

export function pumps() {
  const all = answers.pumps;
  const usualDrive = (pump) => {
    pump.nominal ??= answers.units === "us" ? "60 Hz" : "50 Hz";
    pump.lowest ??= shareOf(pump.nominal, 0.6);
  };
  return [
    all.map((pump, index) => part(`P${index + 1}`, index > 0 && tick(t("The same as P1"), pump, "alike"), !pump.alike && [
      boxes(
        amount(t("Flow"), "flow", pump, "flow", { required: true, hint: t("When it runs alone.") }),
        amount(t("Rated current"), "current", pump, "current", { hint: t("From its nameplate. The current trips use it.") }),
        amount(t("Head at that flow"), "length", pump, "head", { placeholder: t("optional") }),
        amount(t("Efficiency at that flow"), "percentage", pump, "efficiency", { placeholder: t("optional") })),
      tick(t("It has a variable-speed drive"), pump, "drive", () => usualDrive(pump)),
      pump.drive && boxes(amount(t("Full speed"), "frequency", pump, "nominal"), amount(t("Lowest speed"), "frequency", pump, "lowest")),
    ])),
    h("div.row",
      button(t("Add a pump"), () => all.push({ alike: true }), { disabled: all.length >= MOST_PUMPS }),
      button(t("Remove the last pump"), () => all.pop(), { disabled: all.length === 1 })),
  ];
}

/** Shares of the overflow level, to begin from. Of three pumps or more, one stands by. */
export function suggestLevels() {
  const count = answers.pumps.length;
  if (answers.levels) return answers.levels.start.splice(count);
  const stages = count - (count > 2);
  const at = (share) => {
    const height = metres(answers.well.overflow) * (answers.mode === "fill" ? 1 - share : share);
    return height ? lengthText(height) : "";
  };
  const [near, far] = answers.mode === "fill" ? ["high_alarm", "low_alarm"] : ["low_alarm", "high_alarm"];
  const start = Array.from({ length: stages }, (_, stage) => at(0.5 + (0.2 * stage) / Math.max(stages - 1, 2)));
  answers.levels = { [near]: at(0.1), stop: at(0.2), start, [far]: at(0.8) };
}

export function levels() {
  const { levels: given, mode } = answers;
  const starts = given.start.map((_, stage) => [stage ? t("Start of assist pump {}", stage) : t("Start of the duty pump"), given.start, stage]);
  const between = [[t("Stop level"), given, "stop"], ...starts];
  const rows = [[t("High alarm"), given, "high_alarm"], ...(mode === "fill" ? between : between.reverse()), [t("Low alarm"), given, "low_alarm"]];
  const marks = [[t("Overflow"), answers.well, "overflow"], ...rows].map(([label, owner, key]) => ({ label, key, height: metres(owner[key]) }));
  return [
    h("p", t("These began as shares of the overflow level. Set them from the station's drawings.")),
    h("div.beside",
      drawing("well-marks", t("The levels, drawn on the well"), (width, height) => drawWell(marks.filter((mark) => mark.height >= 0), width, height)),
      h("div.stack",
        rows.map(([label, owner, key]) => amount(label, "length", owner, key)),
        h("div.row",
          button(t("Add a stage"), () => given.start.push(""), { disabled: given.start.length >= answers.pumps.length }),
          button(t("Remove a stage"), () => given.start.pop(), { disabled: given.start.length === 1 })))),
  ];
}

function drawWell(marks, width, height) {
  const [left, right, floor] = [6, Math.min(150, width * 0.24), height - 8];
  const top = Math.max(...marks.map((mark) => mark.height), 0.1);
  const y = (level) => floor - (level / top) * (floor - 24);
  const [stop, start] = ["stop", 0].map((key) => marks.find((mark) => mark.key === key)?.height ?? 0);
  let free = floor + LINE;
  return [
    h("rect.water", { x: left, width: right - left, y: y(Math.max(stop, start)), height: floor - y(Math.max(stop, start)) }),
    h("rect.deep", { x: left, width: right - left, y: y(Math.min(stop, start)), height: floor - y(Math.min(stop, start)) }),
    h("path.wall", { d: `M${left} 6V${floor}H${right}V6` }),
    marks.sort((a, b) => a.height - b.height).map(({ label, key, height: level }) => {
      free = Math.min(y(level), free - LINE);
      return h("g", { key: label, class: String(key).match(/alarm|overflow/) && "limit" },
        h("path.level", { d: `M${left} ${y(level)}H${right + 4}L${right + 12} ${free}` }),
        h("text", { x: right + 16, y: free + 4 }, `${quantity(level, "m")} · ${label}`));
    }),
  ];
}

// One setting's row. A list has a box for each stage, and buttons that add and remove a stage.

import { h, redraw } from "../lib/dom.js";
import { said, t } from "../lib/words.js";
import { boxesOf } from "./setting-drafts.js";
import { CHOICES, settingWords } from "./setting-names.js";
import { button, select } from "./widgets.js";

export const isStop = ({ key }) => key.endsWith(".stop");

/** What one of `count` boxes is called. */
export function boxLabel(setting, index, count) {
  const { label } = settingWords(setting);
  if (setting.type !== "quantities" || (count === 1 && isStop(setting))) return label;
  return `${label} ${index + 1} (${index ? t("assist") : t("duty")})`;
}

export const withUnit = (value, { unit }) => (value == null ? t("not set") : `${boxesOf(value).map((one) => CHOICES[one] ?? one).join("; ")} ${unit ?? ""}`.trim());

/** `form` is the {all, drafts, edit, disabled, blamed, pumps} of the page. */
export function settingRow(form, setting) {
  const { drafts, edit, disabled } = form;
  const { key, type, unit } = setting;
  const { label, description } = settingWords(setting);
  const boxes = drafts.boxes(setting);
  const options = (type === "switch" ? ["true", "false"] : setting.choices).map((each) => [each, CHOICES[each] ?? each]);
  const box = (value, index) => {
    const put = (typed) => edit(setting, boxes.map((old, at) => (at === index ? typed : old)));
    const shared = { id: index ? `${key}-${index + 1}` : key, disabled, "aria-describedby": `${key}-about`, "aria-invalid": form.blamed(setting, index) };
    const oninput = ({ target }) => {
      put(target.value);
      redraw();
    };
    return h("div.entry", { key: index },
      type === "quantities" && h("label", { for: shared.id }, boxLabel(setting, index, boxes.length)),
      options.length ? select(options, value, put, shared) : h("input", { ...shared, value, oninput, autocomplete: "off", placeholder: t("not set"), inputmode: "decimal" }),
      !options.length && h("span.quiet", unit));
  };
  const about = [
    h("p.quiet", { id: `${key}-about` }, description),
    setting.fault && h("p.problem", t("The value that was asked for cannot work. The box shows the value in force."), " ", `${key}: ${said(setting.fault)}`),
    setting.changed && h("p.row",
      h("span.tag", t("Changed here. The file has {}", withUnit(setting.file, setting))),
      button(t("Use the file's"), () => edit(setting, null), { disabled })),
  ];
  return h("li.setting", { key, title: key, class: [drafts.has(setting) && "edited", type === "quantities" && "stages"].filter(Boolean).join(" ") },
    type === "quantities"
      ? [boxes.map(box), h("div.words", about, h("div.row", stageButtons(form, setting, boxes)))]
      : [h("div.words", h("label", { for: key }, label), about), boxes.map(box)]);
}

/** The stops are one for all stages or one for each, and then they keep step with the starts. */
function stageButtons({ all, drafts, edit, disabled, pumps }, setting, boxes) {
  const beside = (name) => all.find(({ key }) => key === setting.key.replace(/[^.]*$/, name));
  if (isStop(setting)) {
    const stages = drafts.boxes(beside("start")).length;
    if (boxes.length > 1) return button(t("One stop for all stages"), () => edit(setting, boxes.slice(0, 1)), { disabled });
    return stages > 1 && button(t("A stop for each stage"), () => edit(setting, Array(stages).fill(boxes[0])), { disabled });
  }
  const resize = (count) => {
    const stop = setting === beside("start") && beside("stop");
    const stops = stop ? drafts.boxes(stop) : [];
    edit(setting, [...boxes, ""].slice(0, count));
    if (stops.length > 1) edit(stop, [...stops, stops.at(-1)].slice(0, count));
  };
  return [
    boxes.length < pumps && button(t("Add a stage"), () => resize(boxes.length + 1), { disabled }),
    boxes.length > 1 && button(t("Remove stage {}", boxes.length), () => resize(boxes.length - 1), { disabled }),
  ];
}

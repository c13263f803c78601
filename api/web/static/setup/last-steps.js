// The wizard's last steps: who is told, a simulated day, and the first login.

import { h } from "../lib/dom.js";
import { t } from "../lib/words.js";
import { button } from "../parts/widgets.js";
import { answers, kindOf } from "./answers.js";
import { amount, box, boxes, part } from "./boxes.js";
import { advice, simulation } from "./findings.js";

export const login = {}; // never stored

export function contacts(_, wizard) {
  const all = answers.contacts;
  const keep = (contact) => ({ target }) => wizard.attempt(async () => {
    contact.url = target.value.trim() && (await wizard.post("secrets", { value: target.value })).file;
    target.value = "";
  });
  return [
    h("p", all.length ? t("They are told of an alarm in this order, until one of them acknowledges it.") : t("With no contact, an alarm shows only on this page. Nobody is told.")),
    all.map((contact, index) => part(t("Contact {}", index + 1), button(t("Remove"), () => all.splice(index, 1)), boxes(
      box(t("Name"), contact, "name", { required: true }),
      box(t("Mobile number"), contact, "phone", { type: "tel", placeholder: "+44 7700 900001", hint: t("For texts, through a modem.") }),
      box(t("Apprise URL"), {}, "url", {
        type: "password", value: undefined, oninput: null, onchange: keep(contact), placeholder: contact.url ? t("Kept at the station") : "mailtos://…",
        hint: t("For e-mail or chat. It is never shown again."),
      })))),
    all.some(({ phone }) => phone) && boxes(box(t("The modem's serial port"), answers, "modem")),
    h("div.row", button(t("Add a contact"), () => all.push({}))),
  ];
}

export function day(_, wizard) {
  return [
    h("p", t("The real control logic runs against a model of this station, through a town's usual dry day.")),
    boxes(amount(answers.mode === "fill" ? t("Mean demand") : t("Mean inflow"), "flow", answers, "inflow")),
    h("div.row", button(t("Simulate a day"), wizard.simulate, { disabled: wizard.day.state === "running" })),
    simulation(wizard.day, [t("Simulated day")]),
    advice(wizard.review),
  ];
}

export function finish(known, { review }) {
  const { path } = known;
  // A heartbeat on a pump's terminal would make its contactor chatter.
  const outputs = answers.signals.filter(({ name }) => kindOf(known, name).output).map(({ name, device, place, address }) =>
    h("li", h("strong", name), " ", h("code", `${answers.devices.find(({ key }) => key === device).name} ${place} ${address}`)));
  const save = () => {
    const href = URL.createObjectURL(new Blob([review.text]));
    Object.assign(document.createElement("a"), { href, download: "station.toml" }).click();
  };
  return [
    part(t("The first engineer's login"), null, boxes(
      box(t("Name"), login, "name", { autocomplete: "username", required: true }),
      box(t("Password"), login, "password", { type: "password", autocomplete: "new-password", required: true, minlength: 8, hint: t("8 characters or more.") }),
      box(t("Password again"), login, "again", { type: "password", autocomplete: "new-password", required: true }))),
    part(t("The station file"), button(t("Save a copy"), save), h("code", path), h("pre.file-text", { tabindex: 0, role: "group", "aria-label": path }, review.text)),
    part(t("Outputs"), null,
      h("p.problem", t("The pumps can start as soon as the station runs. Make sure that nobody is working on them.")),
      h("ul", outputs),
      h("label.tick", h("input", { type: "checkbox", required: true }), t("I have checked each output's address against the panel"))),
  ];
}

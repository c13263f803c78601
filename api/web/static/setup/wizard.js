// The set-up wizard: the page of a wetwell that has no station file yet.

import { call } from "../lib/client.js";
import { h, mount, redraw } from "../lib/dom.js";
import { prefer, preference } from "../lib/preferences.js";
import { t } from "../lib/words.js";
import { button, choices } from "../parts/widgets.js";
import { answers, remember, shareOf, tables } from "./answers.js";
import { box } from "./boxes.js";
import { faultList } from "./findings.js";
import { contacts, day, finish, login } from "./last-steps.js";
import { levels, pumps, station, suggestLevels, well } from "./plant-steps.js";
import { complaints } from "./readings.js";
import { devices, signals, suggestSignals } from "./wiring-steps.js";

const PATIENCE = 60_000; // ms: a small computer, or a serial bus of devices that do not answer
const BETWEEN_LOOKS = 1000;
// Each has its name, its view, the faults that are its own, and what it suggests on arrival.
const STEPS = [
  [t("Station"), station, /^station/],
  [t("Well"), well, /^(well|rising_main)/],
  [t("Pumps"), pumps, /^pump/],
  [t("Levels"), levels, /^(levels|well)/, suggestLevels],
  [t("Devices"), devices, /^(device|pump)/],
  [t("Signals"), signals, /^(signal|device|pump|levels)/, suggestSignals],
  [t("Contacts"), contacts, /^notify/],
  [t("Simulated day"), day, /^/, () => (answers.inflow ||= shareOf(answers.pumps[0].flow, 0.4))],
  [t("Start|the station"), finish, /^/],
];
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const entry = {};
let known; // the zones, signals and profiles. It is null while a code is needed
let [problems, pending, starting] = [[], Promise.resolve(), false];

const wizard = {
  review: {}, seen: null, day: {},
  post: (path, body) => call(`api/v1/setup/${path}`, body ?? { tables: tables(known) }, PATIENCE),

  /** One thing at a time, so that Next waits for a secret that is still on its way. */
  attempt(work) {
    pending = pending.then(async () => {
      problems = [];
      try {
        await work();
      } catch (error) {
        problems = error.status ? error.message.split("\n") : [t("No answer from the server.")];
        if (error.status === 401) [known, problems] = [null, known === undefined ? [] : [t("Type the last code that wetwell has printed.")]];
      }
      redraw();
    });
  },

  simulate: () => wizard.attempt(async () => {
    wizard.day = await wizard.post("simulation", { tables: tables(known), inflow: answers.inflow });
  }),
};

async function admit() {
  known = await call("api/v1/setup/choices", null, PATIENCE);
  prefer("units", answers.units);
  wizard.review = await wizard.post("check");
}

async function go(step) {
  if (step > answers.step) {
    wizard.review = await wizard.post("check");
    problems = [...repeatedNames(), ...wizard.review.faults.filter((fault) => STEPS[answers.step][2].test(fault))];
    if (problems.length) return setTimeout(() => document.querySelector(".faults")?.scrollIntoView({ block: "center" }));
  }
  STEPS[step][3]?.(known);
  if (step < answers.step) wizard.day = {};
  Object.assign(answers, { step });
  wizard.seen = null;
  scrollTo(0, 0);
}

/** A table can have a name only once, so the second would be lost without a word. */
function repeatedNames() {
  const { device, notify } = tables(known);
  const lost = Object.keys(device).length < answers.devices.length || Object.keys(notify?.contact ?? {}).length < answers.contacts.length;
  return lost && [devices, contacts].includes(STEPS[answers.step][1]) ? [t("Two of them have the same name. Give each its own.")] : [];
}

async function start() {
  const { name, password, again } = login;
  if (password !== again) return (problems = [t("The two passwords differ.")]);
  await wizard.post("finish", { tables: tables(known), name, password });
  starting = true;
  redraw();
  do await sleep(1000); while (!(await call("session", null, 5000).catch(() => null)));
  await call("api/v1/login", { name, password }).catch(() => null);
  remember(null);
  location.reload();
}

async function watch() {
  for (;; await sleep(BETWEEN_LOOKS)) {
    if (known && STEPS[answers.step][1] === signals) {
      wizard.seen = await wizard.post("signals").catch((error) => ({ signals: [], hints: [], faults: error.status ? error.message.split("\n") : [t("No answer from the server.")] }));
    } else if (wizard.day.state === "running") {
      wizard.day = await call("api/v1/setup/simulation").catch(() => wizard.day);
    }
    redraw();
  }
}

const submitting = (work) => (event) => {
  event.preventDefault();
  wizard.attempt(work);
};
const title = () => h("h1", h("img", { src: "static/icon.svg", alt: "", width: 36, height: 36 }), t("Set up a station"));

function door() {
  const enter = async () => {
    await call("api/v1/login", { code: entry.code });
    await admit();
  };
  const speak = (language) => {
    prefer("language", language);
    location.reload();
  };
  return h("main.alone", title(),
    h("form.card.stack", { onsubmit: submitting(enter) },
      box(t("One-time code"), entry, "code", { required: true, autofocus: true, autocapitalize: "characters", placeholder: "XXXX-XXXX-XXXX" }),
      faultList(problems),
      h("button.primary", t("Begin"))),
    h("p.quiet", t("wetwell printed the code when it started. If it runs as a service, the code is in its log:")),
    h("code", "journalctl -u wetwell"),
    choices(t("Language"), [["en", "English"], ["es", "Español"]], preference("language"), speak));
}

function view() {
  if (starting) return h("main.alone", title(), h("p", { role: "status" }, t("The station is starting…")));
  if (!known) return known === null || problems.length ? door() : null;
  remember();
  const { step } = answers;
  const [name, content] = STEPS[step];
  const last = step === STEPS.length - 1;
  return h("main.wizard", title(),
    h("ol.steps", STEPS.map(([label], index) => h("li", { "aria-current": index === step ? "step" : null },
      button(`${index + 1}`, () => wizard.attempt(() => go(index)), { disabled: index > step, "aria-label": label }), h("span", label)))),
    h("form.card", { key: step, onsubmit: submitting(last ? start : () => go(step + 1)) },
      h("h2", name),
      content === signals && [problems.length === 0 && faultList(wizard.seen?.faults), complaints(wizard.seen?.signals)],
      content(known, wizard),
      faultList(problems),
      h("div.heading.ruled",
        step > 0 ? button(t("Back"), () => wizard.attempt(() => go(step - 1))) : h("span"),
        h("button.primary", last ? t("Start the station") : t("Next")))));
}

mount(document.querySelector("#app"), view);
wizard.attempt(admit);
watch();

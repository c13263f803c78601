// Maintenance, the timer of someone on site, a hold, and the profile in force.

import { h } from "../lib/dom.js";
import { duration } from "../lib/units.js";
import { t } from "../lib/words.js";
import { ask, askHowLong, command } from "./dialog.js";
import { button, card, choices, figure } from "./widgets.js";

const ACTIVITIES = {
  flush: t("Flushing the pump"),
  final_flush: t("At full speed before stopping"),
  pump_down: t("Pumping down to the stop level"),
  snore: t("Running on to clean the well"),
  main_flush: t("Scouring the main"),
  storm: t("Storm: keeping the level low"),
  asleep: t("Asleep: no water is drawn"),
};
const SOURCES = { second_sensor: t("On the second sensor"), floats: t("Running on floats"), probe: t("Running on the probe"), timer: t("Running on the estimated level") };
const HOLDS = [600, 1800, 3600]; // s

/** The control centre holds under the name of the full station, which `nameOf` may know better. */
export function holdWords(holder, nameOf = (id) => id) {
  const below = holder.match(/^centre:(.*)/s)?.[1];
  return below ? t("Held for {}", nameOf(below)) : t("Held by {}", holder);
}

/** Whatever, beyond the level, decides what the pumps do now. */
export function circumstances({ status }) {
  const { site, activity, profile } = status;
  const notes = [
    activity && (ACTIVITIES[activity] ?? activity),
    profile && t("Profile: {}", profile),
    SOURCES[status.level_source],
    status.probe?.covered != null && t("Probe: {} of {} rods under water", status.probe.covered, status.probe.rods.length),
    site.horn && t("The horn is sounding"),
    site.on_generator && t("On the generator"),
    site.held_by ? (site.inhibited ? holdWords(site.held_by) : t("Pumping despite a hold")) : site.inhibited && t("Inhibited from downstream"),
    site.maintenance_by && t("In maintenance"),
  ];
  return h("div.row", notes.filter(Boolean).map((note) => h("span.tag", note)));
}

export function siteCard(station) {
  const { site, profile, mode } = station.status;
  const disabled = !station.may("operator");
  const profiles = station.description?.profiles ?? [];
  const readings = (site.voltage_v ?? []).map((volts, phase) => figure(t("Phase {}", phase + 1), volts, "V"));
  if (station.status.discharge_pressure_bar != null) readings.push(figure(t("Rising main"), station.status.discharge_pressure_bar, "bar"));
  const order = async (question, consequence, path, body) => (await ask(question, consequence)) && command(station, path, body);
  const begin = () => order(t("Begin maintenance?"), t("Everyone else's commands are refused. Pumps in auto still start."), "maintenance", { on: true });
  const choose = (name) => order(t("Change the profile?"), name ? t("Its levels are in force for a day.") : t("The schedules and inputs choose again."), "profile", { profile: name });
  const release = () => order(t("Release the hold?"), t("The pumps may start at once. The control centre holds them again if the station downstream is full."), "hold", { duration_s: 0 });
  return card("site", t("On site"),
    readings.length > 0 && h("dl.figures", readings),
    h("div.row",
      site.maintenance_by && h("span", t("Maintenance by {}, {} left", site.maintenance_by, duration(station.left(site.maintenance_left_s)))),
      site.check_in_left_s != null && [
        h("span", t("Check in within {}", duration(station.left(site.check_in_left_s)))),
        button(t("Check in"), () => command(station, "check-in"), { disabled }),
      ],
      profiles.length > 0 && choices(t("Profile"), [[null, t("Automatic")], ...profiles.map((name) => [name, name])], profile, choose, disabled),
      site.held_by
        ? [
          h("span", { id: "hold" }, `${holdWords(site.held_by)}, ${t("{} left", duration(station.left(site.hold_left_s)))}`),
          button(t("Release"), release, { disabled }),
        ]
        : mode === "empty" && button(t("Hold the pumps"), () => hold(station), { disabled }),
      site.lamp_test != null && button(t("Test the horn and lamps"), () => command(station, "lamp-test"), { disabled: disabled || site.lamp_test }),
      site.maintenance_by
        ? button(t("End maintenance"), () => command(station, "maintenance", { on: false }), { disabled })
        : button(t("Begin maintenance"), begin, { disabled })));
}

async function hold(station) {
  const words = () => t("They stay off until the time is up, unless the level gets high.");
  const chosen = await askHowLong(t("Hold the pumps?"), words, HOLDS.map((each) => [each, duration(each)]));
  if (chosen) await command(station, "hold", { duration_s: chosen.seconds });
}

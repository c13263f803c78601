// One station, as every page sees it.

import { Client } from "./client.js";
import { when } from "./time.js";
import { t } from "./words.js";

const ROLES = ["viewer", "operator", "engineer"];

/** Whether the role `held` is `needed` or above it. */
export const reaches = (held, needed) => ROLES.indexOf(held) >= ROLES.indexOf(needed);

const MARKS = { overflow: t("Overflow"), high_alarm: t("High"), setpoint: t("Set point"), start: t("Start"), stop: t("Stop"), low_alarm: t("Low") };

/** The marks, highest first, where `valueOf(kind)` gives one, a list or none. */
export const marksOf = (valueOf) => Object.entries(MARKS)
  .flatMap(([kind, label]) => [valueOf(kind) ?? []].flat().map((value, i, all) => ({ kind, value, label: all.length > 1 ? `${label} ${i + 1}` : label })))
  .sort((a, b) => b.value - a.value);

export class Station {
  status = null;
  heardAt = null;
  user = null;
  demo = false;
  remote = false; // seen from the control centre, where answers are slow and trends coarse
  #reached = true;

  /** `api` is the address of its routes, and `home` that of its pages. */
  constructor(api, home = "#/") {
    this.api = new Client(api);
    this.home = home;
  }

  get reached() { return this.#reached; }

  set reached(reached) {
    this.#reached = reached;
    this.api.paused = !reached;
  }

  get live() { return this.reached && Boolean(this.status?.live); }

  /** Why it is not live. */
  get silence() { return this.reached ? t("The controller is not answering") : t("No contact with the station"); }

  /** The seconds since its status was made. */
  get age() { return 0; }

  get now() { return Date.parse(this.status.time) + 1000 * this.age; }

  get pumps() { return Object.entries(this.status.pumps); }

  /** What the station file says, which needs a restart to change. */
  get description() { return this.api.watch("station", "station", 30_000).data; }

  get zone() { return this.status.timezone; }

  when = (time, style) => when(time, this.status.timezone, style);

  /** What is left now of a time that the status counts down. */
  left = (seconds) => (seconds == null ? null : Math.max(0, seconds - this.age));

  may(role) { return this.live && reaches(this.user.role, role); }

  get mayAcknowledge() { return this.may("operator"); }

  /** What it holds within bounds. `key` names it in the status and the history; `marks` are highest first. */
  get controlled() {
    const { mode, levels, pressures } = this.status;
    const [name, key, unit, bounds] = mode === "pressure" ? [t("Pressure"), "pressure_bar", "bar", pressures] : [t("Level"), "level_m", "m", levels];
    return { name, key, unit, value: this.status[key], marks: marksOf((kind) => bounds?.[`${kind}_${unit}`]) };
  }
}

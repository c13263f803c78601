// What the centre last said: of itself, of the alarms, and of the stations that are in view.

import { call, Client } from "../lib/client.js";
import { pause } from "../lib/live.js";
import { reaches, Station } from "../lib/station.js";
import { when } from "../lib/time.js";
import { number } from "../lib/units.js";
import { t } from "../lib/words.js";

const API = "api/v1/";
const PATIENCE = 6000; // ms

export const homeOf = (id) => `#/station/${id}/`;

export class Network {
  api = new Client(API);
  about = null;
  alarms = [];
  stations = null; // only while a page shows them, so that an old list is never met again
  heardAt = null;
  user = null;
  demo = false;
  hurry = () => {}; // ends a rest
  #opened = null;

  get reached() { return !this.api.paused; }

  set reached(reached) {
    this.api.paused = !reached;
    if (this.#opened) this.#opened.reached = reached;
  }

  /** Whether what is shown can be believed. */
  get live() { return this.reached && !this.about.problem; }

  get now() { return Date.parse(this.about.time); }

  /** The alarms to acknowledge. An outage counts as one. */
  get waiting() { return this.alarms.filter((alarm) => !alarm.acknowledged && !alarm.covered); }

  /** The priority and the words of the worst thing about the network. */
  get state() {
    if (!this.reached) return ["critical", t("No contact")];
    if (this.about.problem) return ["critical", t("The centre is blind")];
    const active = this.alarms.filter((alarm) => alarm.active && !alarm.covered);
    if (active.length) return [active[0].priority, active.length > 1 ? t("{} alarms", number(active.length)) : t("1 alarm")];
    return this.waiting.length ? ["low", t("{} to acknowledge", number(this.waiting.length))] : ["", t("Normal")];
  }

  get zone() { return this.about.timezone; }

  when = (time, style) => when(time, this.about.timezone, style);

  may(role) { return this.reached && reaches(this.user.role, role); }

  /** The station whose pages are shown, if any. */
  open(id) {
    if (id !== this.#opened?.id) this.#opened = id ? new RemoteStation(this, id) : null;
    return this.#opened;
  }

  /** Throws if the centre does not answer, or if the session has ended. */
  async look(withStations) {
    const [about, { alarms }, listed] = await Promise.all([
      call(`${API}centre`, null, PATIENCE),
      this.api.get("alarms"),
      withStations && this.api.get("stations"),
      this.#opened?.look(),
    ]);
    Object.assign(this, { about, alarms, stations: listed ? listed.stations : null, heardAt: Date.now(), reached: true });
  }

  rest(ms) { return Promise.race([pause(ms), new Promise((resolve) => (this.hurry = resolve))]); }

  forget() {
    Object.assign(this, { about: null, stations: null, heardAt: null, reached: true });
    this.#opened = null;
  }
}

class RemoteStation extends Station {
  remote = true;
  summary = null;
  error = null;

  constructor(network, id) {
    super(`${API}stations/${id}/`, homeOf(id));
    Object.assign(this, { network, id, user: network.user, demo: network.demo, reached: network.reached });
  }

  get live() { return super.live && this.network.live; }

  get silence() {
    if (!this.network.live) return t("The centre cannot see the station");
    if (!this.summary.heard) return t("The station has sent no status yet");
    return this.summary.online ? t("The controller is not answering") : t("The station is offline");
  }

  /** By the centre's clock, since the station's and the browser's may be wrong. */
  get age() { return this.summary.heard ? Math.max(0, (this.network.now - Date.parse(this.summary.heard)) / 1000) : 0; }

  may(role) { return super.may(role) && reaches(this.summary.commands, role); }

  /** The centre keeps an acknowledgement until the station can take it. */
  get mayAcknowledge() { return this.network.may("operator"); }

  async look() {
    try {
      const [summary, status] = await Promise.all([call(`${API}stations/${this.id}`, null, PATIENCE), call(`${this.api.base}status`, null, PATIENCE)]);
      Object.assign(this, { summary, status, error: null });
    } catch (error) {
      if (!error.status || error.status === 401) throw error;
      Object.assign(this, { status: null, error });
    }
  }
}

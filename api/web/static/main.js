// Logs in, follows the station, and shows the page that the address names.

import { h, redraw } from "./lib/dom.js";
import { follow, pause } from "./lib/live.js";
import { run } from "./lib/run.js";
import { Station } from "./lib/station.js";
import { t } from "./lib/words.js";
import { diagnostics } from "./pages/diagnostics.js";
import { OWN_PAGES, STATION_PAGES } from "./pages/index.js";
import { keepWatch } from "./parts/alerts.js";
import { Login } from "./parts/login.js";
import { lostBanner, route, shell, stationFrame } from "./parts/shell.js";
import { SETUP_PAGE } from "./setup/page.js";

const PAGES = { ...STATION_PAGES, diagnostics: [t("Diagnostics"), diagnostics], ...OWN_PAGES, setup: SETUP_PAGE };
const IN_THE_BACKGROUND = 10_000; // ms between looks, so that the tab's title still tells of an alarm

const station = new Station("api/v1/");
const login = new Login();

function view() {
  if (login.waiting) return login.view();
  if (!station.status) return h("main.alone", h("h1", "wetwell"), station.reached ? h("p.quiet", t("Connecting…")) : lostBanner(station));
  const [name, detail] = route(PAGES, station.home);
  return shell(stationFrame(station, PAGES, name), PAGES[name][1](station, detail));
}

function heard(status) {
  Object.assign(station, { status, heardAt: Date.now(), reached: true });
  redraw();
}

async function attend() {
  const { user, demo } = await login.admit(() => Object.assign(station, { status: null, heardAt: null, reached: true }));
  Object.assign(station, { user, demo });
  if (document.hidden) {
    heard(await station.api.get("status"));
    return pause(IN_THE_BACKGROUND);
  }
  if (await follow(`${station.api.base}stream`, heard)) throw new Error("the stream has stopped");
}

keepWatch(() => {
  const { status, live } = station;
  return status && { name: status.name, live, alarms: status.alarms.map((alarm) => ({ ...alarm, mode: status.mode })) };
});
run(station, view, attend);

// The control centre's page. It is served from static/centre/, beside the station's components.

import { h, redraw } from "../lib/dom.js";
import { run } from "../lib/run.js";
import { t } from "../lib/words.js";
import { OWN_PAGES, STATION_PAGES } from "../pages/index.js";
import { keepWatch } from "../parts/alerts.js";
import { Login } from "../parts/login.js";
import { linksTo, route, shell, stationFrame } from "../parts/shell.js";
import { loaded } from "../parts/widgets.js";
import { alarms } from "./alarms.js";
import { journal } from "./journal.js";
import { homeOf, Network } from "./network.js";
import { networkBanner, stationBanner, statusAge, whyNoControls } from "./notices.js";
import { reports } from "./reports.js";
import { stations } from "./stations.js";

const PAGES = {
  stations: [t("Stations"), stations],
  alarms: [t("Alarms"), alarms],
  reports: [t("Reports"), reports],
  journal: [t("Journal"), journal],
  ...OWN_PAGES,
};
const HOME = "#/";
const [LOOK, CLOSE_LOOK, IN_THE_BACKGROUND] = [2000, 1000, 10_000]; // ms between two looks

const network = new Network();
const login = new Login();
const openedId = () => location.hash.match(/^#\/station\/([\w-]+)\//)?.[1];

function view() {
  if (login.waiting) return login.view();
  if (!network.about) return h("main.alone", h("h1", "wetwell"), network.reached ? h("p.quiet", t("Connecting…")) : networkBanner(network));
  const station = network.open(openedId());
  const { about, user, demo, live, state } = network;
  const [current] = station ? ["stations"] : route(PAGES, HOME);
  const frame = {
    name: about.name, state, title: `${state[1]} · ${about.name}`, clock: network.when(about.time, "now"), user, demo, home: HOME,
    links: linksTo(PAGES, HOME, network.waiting), current, live, warning: networkBanner(network),
  };
  if (station?.status) return stationView(station, frame.title);
  return shell(frame, station ? loaded({ error: station.error }) : guarded(() => PAGES[current][1](network)));
}

/** The tab and the first link go on telling of the network's alarms. */
function stationView(station, title) {
  const [current, detail] = route(STATION_PAGES, station.home);
  const own = stationFrame(station, STATION_PAGES, current);
  const back = { name: "stations", label: t("Network"), href: HOME, waiting: network.waiting };
  const frame = {
    ...own, title: `${title} · ${own.name}`, clock: statusAge(station), links: [back, ...own.links],
    warning: network.live ? stationBanner(station) : networkBanner(network),
    greyed: !(station.live || (network.live && ["trends", "log", "reports"].includes(current))), // its past is as good as ever
  };
  return shell(frame, [whyNoControls(station, current), guarded(() => STATION_PAGES[current][1](station, detail))]);
}

/** Whatever a station has sent, the page must not freeze on what it last showed. */
function guarded(show) {
  try {
    return show();
  } catch (error) {
    console.error(error);
    return h("p.problem", t("It cannot be shown: {}", error.message));
  }
}

async function attend() {
  const { user, demo } = await login.admit(() => network.forget());
  Object.assign(network, { user, demo });
  for (;;) {
    const [address, id] = [location.hash, openedId()];
    network.open(id);
    await network.look(!id && !document.hidden && ["stations", "journal"].includes(route(PAGES, HOME)[0]));
    redraw();
    if (address === location.hash) await network.rest(document.hidden ? IN_THE_BACKGROUND : id ? CLOSE_LOOK : LOOK);
  }
}

addEventListener("hashchange", () => network.hurry());
keepWatch(() => network.about && {
  name: network.about.name,
  live: network.live,
  alarms: network.waiting.map((alarm) => (alarm.station
    ? { ...alarm, place: alarm.station_name, mode: alarm.station_mode, href: `${homeOf(alarm.station)}alarms` }
    : { ...alarm, mode: "centre" })),
});
run(network, view, attend);

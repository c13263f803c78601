// An engineer's page on a running station: its file, its signals, its tests and its certificate.

import { h } from "../lib/dom.js";
import { t } from "../lib/words.js";
import { choices } from "../parts/widgets.js";
import { certificate } from "./certificate.js";
import { file, versions } from "./file.js";
import { signals, tests } from "./proving.js";

const TABS = {
  file: [t("Station file"), file],
  versions: [t("Versions"), versions],
  signals: [t("Signals"), signals],
  tests: [t("Tests"), tests],
  certificate: [t("Certificate"), certificate],
};

export const SETUP_PAGE = [t("Set-up"), setup, { role: "engineer" }];

function setup(station, asked) {
  if (station.user.role !== "engineer") return h("p.empty", t("Only an engineer can use this page."));
  if (station.demo) return h("p.empty", t("The demo has no station file. To try this page, start wetwell run with none."));
  const tab = Object.hasOwn(TABS, asked ?? "") ? asked : "file";
  const open = (name) => (location.hash = `${station.home}setup/${name}`);
  return [h("div.tabs.wide", choices(t("Set-up"), Object.entries(TABS).map(([name, [label]]) => [name, label]), tab, open)), TABS[tab][1](station, open)];
}

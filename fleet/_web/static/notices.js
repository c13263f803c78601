// Why what is shown cannot be believed, how old it is, and why a control is off.

import { h } from "../lib/dom.js";
import { duration } from "../lib/units.js";
import { t } from "../lib/words.js";
import { ask, command } from "../parts/dialog.js";
import { banner } from "../parts/shell.js";
import { button } from "../parts/widgets.js";

export function networkBanner({ reached, about, when }) {
  if (reached) return banner(t("The centre cannot see any station ({}). New alarms do not come through.", about.problem));
  return banner([`${t("No contact with the control centre")}. `, about && t("Nothing shown is newer than {}.", when(about.time, "exact"))]);
}

export function stationBanner(station) {
  const { summary, network, silence, when } = station;
  const retire = async () => {
    const consequence = t("It leaves the lists, with its alarms, until it reports again. Its history stays.");
    if ((await ask(t("Retire {}?", summary.name), consequence)) && (await command(station, "retire"))) location.hash = "#/";
  };
  return summary.online
    ? banner(`${silence}.`)
    : banner([`${silence}. `, summary.heard && t("It was last heard on {}.", when(summary.heard))], network.may("engineer") && button(t("Retire"), retire));
}

export const statusAge = ({ summary, age }) => summary.heard && h("span", { id: "age" }, t("Reported {} ago", duration(age)));

export function whyNoControls(station, page) {
  const { live, network, summary: { commands } } = station;
  const needed = page === "settings" ? "engineer" : "operator";
  if (!live || !network.may(needed) || station.may(needed) || ["trends", "log", "reports"].includes(page)) return null;
  return h("p.remark", { id: "controls" }, commands
    ? t("This station takes only an operator's commands from the centre, so its settings are changed on site. See role under [mqtt.commands] in its file.")
    : t("This station takes no commands from the centre, so its controls are off. To allow them, add [mqtt.commands] to its file."));
}

// A station's pages that the control centre shows too. Each is [label, view].

import { t } from "../lib/words.js";
import { alarms } from "./alarms.js";
import { log } from "./log.js";
import { overview } from "./overview.js";
import { pump } from "./pump.js";
import { reports } from "./reports.js";
import { roster } from "./roster.js";
import { rules } from "./rules.js";
import { settings } from "./settings.js";
import { trends } from "./trends.js";
import { users } from "./users.js";

export const STATION_PAGES = {
  overview: [t("Overview"), overview],
  pumps: [t("Pumps"), pump],
  alarms: [t("Alarms"), alarms],
  trends: [t("Trends"), trends],
  log: [t("Log"), log],
  reports: [t("Reports"), reports],
  settings: [t("Settings"), settings],
  rules: [t("Rules"), rules],
};

// Those that a station and the centre each have of their own.
export const OWN_PAGES = {
  roster: [t("On call"), roster],
  users: [t("Users"), users, { role: "engineer" }],
};

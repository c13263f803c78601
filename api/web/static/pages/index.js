// A station's pages that the control centre shows too. Each is [label, view].

import { t } from "../lib/words.js";
import { alarms } from "./alarms.js";
import { overview } from "./overview.js";
import { pump } from "./pump.js";
import { reports } from "./reports.js";
import { settings } from "./settings.js";
import { trends } from "./trends.js";

export const STATION_PAGES = {
  overview: [t("Overview"), overview],
  pumps: [t("Pumps"), pump],
  alarms: [t("Alarms"), alarms],
  trends: [t("Trends"), trends],
  reports: [t("Reports"), reports],
  settings: [t("Settings"), settings],
};

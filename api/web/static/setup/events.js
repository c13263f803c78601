// Commissioning in the journal, in words.

import { quantity } from "../lib/units.js";
import { said, t } from "../lib/words.js";

export const SETUP_COMMANDS = {
  pulse: ({ output, duration_s: seconds }) => t("Pulsed {} for {} s", output, seconds),
  run_alone: ({ pump, duration_s: time }) => (time ? (pump ? t("Drawdown test: run {} alone", pump) : t("Drawdown test: rest")) : t("Ended the drawdown test")),
};

export const SETUP_EVENTS = {
  file_applied: ({ version }) => t("Applied version {} of the station file", version),
  file_kept: ({ version }) => t("Version {} of the station file passed its trial", version),
  file_undone: ({ version, cause }) => t("Version {} of the station file was undone: {}", version, said(cause)),
  secret_typed: () => t("Typed a new secret"),
  level_checked: ({ signal, shown_m: shown, tape_m: tape }) => t("{} read {}, and the tape {}", signal, quantity(shown, "m"), quantity(tape, "m")),
  drawdown_measured: ({ pump, flow_lps: flow }) => t("Drawdown test of {}: {}", pump, quantity(flow, "L/s")),
};

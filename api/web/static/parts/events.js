// The journal's events, in words.

import { h } from "../lib/dom.js";
import { duration } from "../lib/units.js";
import { alarmWords, said, spelt, t } from "../lib/words.js";
import { SETUP_COMMANDS, SETUP_EVENTS } from "../setup/events.js";
import { ROLES } from "./login.js";
import { PLAN_STATES } from "./plan.js";
import { MODES } from "./pump.js";
import { stateWords } from "./signals.js";

export const settingText = (value) => (value == null ? t("as in the file") : [value].flat().join("; "));

const COMMANDS = {
  ...SETUP_COMMANDS,
  set_mode: ({ pump, mode }) => t("Set {} to {}", pump, MODES[mode]),
  reset_pump: ({ pump }) => t("Reset {}", pump),
  service_done: ({ pump }) => t("Recorded a service of {}", pump),
  acknowledge: ({ alarm }) => t("Acknowledged {}", alarm),
  shelve: ({ alarm, duration_s: time }) => (time ? t("Shelved {} for {}", alarm, duration(time)) : t("Unshelved {}", alarm)),
  set_in_service: ({ alarm, in_service: on }) => (on ? t("Put {} in service", alarm) : t("Took {} out of service", alarm)),
  set_maintenance: ({ on }) => (on ? t("Began maintenance") : t("Ended maintenance")),
  check_in: () => t("Checked in"),
  lamp_test: () => t("Tested the horn and the lamps"),
  hold: ({ duration_s: time }) => (time ? t("Held the pumps for {}", duration(time)) : t("Released the hold")),
  select_profile: ({ profile }) => t("Profile: {}", profile ?? t("Automatic")),
  change_settings: ({ changes }) => Object.entries(changes).map(([key, value]) => `${key} = ${settingText(value)}`).join(", "),
};
export const commandWords = (command) => (COMMANDS[command.kind] ?? plain)(command);

const EVENTS = {
  ...SETUP_EVENTS,
  command: ({ command, accepted, reason }) => commandWords(command) + (accepted ? "" : ` — ${t("Refused: {}", said(reason))}`),
  logged_in: () => t("Logged in"),
  logged_out: () => t("Logged out"),
  login_failed: () => t("Wrong password"),
  controller_started: () => t("The controller started"),
  controller_stopped: () => t("The controller stopped"),
  settings_dropped: ({ changes }) => t("The station file replaced the changes to {}", Object.keys(changes).join(", ")),
  pump_started: ({ pump }) => t("{} started", pump),
  pump_stopped: ({ pump }) => t("{} stopped", pump),
  mode_changed: ({ pump, mode }) => t("{} is in {}", pump, MODES[mode]),
  alarm_raised: (event) => t("Alarm: {}", alarmWords(event).message),
  alarm_cleared: (event) => t("Cleared: {}", alarmWords(event).message),
  alarm_acknowledged: ({ alarm }) => t("Acknowledged {}", alarm),
  input_changed: signalChange,
  output_changed: signalChange,
  note: () => t("Wrote a note"),
  shift_swapped: ({ contact, cover }) => t("{} stands in for {}", cover, contact),
  swap_cancelled: ({ contact, cover }) => t("{} no longer stands in for {}", cover, contact),
  test_requested: ({ contact }) => t("Sent a test to {}", contact),
  user_added: ({ name, role }) => t("Opened an account for {}: {}", name, ROLES[role]),
  user_removed: ({ name }) => t("Closed the account of {}", name),
  role_changed: ({ name, role }) => t("Changed the role of {}: {}", name, ROLES[role]),
  password_changed: ({ name }) => t("Changed the password of {}", name),
  token_added: ({ name, role }) => t("Made the token {}: {}", name, ROLES[role]),
  token_revoked: ({ name }) => t("Revoked the token {}", name),
  backup_downloaded: () => t("Downloaded a backup"),
  prices_received: ({ source, until }) => t("Prices from {}, up to {}", source, until),
  plan_ended: ({ reason }) => PLAN_STATES[reason] ?? spelt(reason),
  spill_started: () => t("A spill began"),
};

function signalChange({ label, state, changes }) {
  return `${label}: ${changes ? t("{}, after {} changes", stateWords(state), changes) : stateWords(state)}`;
}

function plain({ seq, time, kind, user, note, ...detail }) {
  const facts = Object.entries(detail).map(([key, value]) => `${key} ${typeof value === "string" ? value : JSON.stringify(value)}`);
  return [spelt(kind), facts.join(", ").slice(0, 300)].filter(Boolean).join(": ");
}

export const eventWords = (event) => (EVENTS[event.kind] ?? plain)(event);

export const noteOf = ({ note }) => typeof note === "string" && h("p.note", note);

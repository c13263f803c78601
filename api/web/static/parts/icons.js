import { h } from "../lib/dom.js";

const STROKES = {
  overview: "M4 4v16h16V4M4 12c2.7-2 5.3-2 8 0s5.3 2 8 0",
  pumps: "M11 6a7 7 0 1 0 7 7V11h3V6zM11 11a2 2 0 1 0 .01 0",
  alarms: "M4 17h16l-2-3v-4a6 6 0 0 0-12 0v4zM10 20.5h4",
  trends: "M4 4v16h16M7.5 15l4-6 3 4L20 6",
  reports: "M6 3h8l4 4v14H6zM9.5 12h5M9.5 16h5",
  settings: "M4 7h9M17 7h3M4 17h3M11 17h9M15 5a2 2 0 1 0 .01 0M9 15a2 2 0 1 0 .01 0",
  rules: "M3 12h6M9 6v12M15 6v12M15 12h6",
  diagnostics: "M3 12h4l3-7 4 14 3-7h4",
  setup: "M14.5 4a5 5 0 0 0-4.6 6.9L4 16.8 7.2 20l5.9-5.9A5 5 0 0 0 20 9.5l-3.3 2L13 8z",
  stations: "M6 4a2.5 2.5 0 1 0 .01 0M18 7a2.5 2.5 0 1 0 .01 0M10 15.5a2.5 2.5 0 1 0 .01 0M7 9l2.2 6.5M16.3 11.5l-4.6 4.6",
  journal: "M9 6h11M9 12h11M9 18h11M4.5 6h.01M4.5 12h.01M4.5 18h.01",
  log: "M9 6h11M9 12h11M9 18h11M4.5 6h.01M4.5 12h.01M4.5 18h.01",
  roster: "M5 4h4l1.5 4.5L8 10.5a11 11 0 0 0 5.5 5.5l2-2.5L20 15v4c-8 2-17-7-15-15z",
  users: "M8 8a4 4 0 1 0 .01 0M12 12h9M17 12v4M21 12v3",
  more: "M5 11a1 1 0 1 0 .01 0M12 11a1 1 0 1 0 .01 0M19 11a1 1 0 1 0 .01 0",
  note: "M4 20l1-4L16 5l3 3L8 19zM14 7l3 3",
  sound: "M4 9.5v5h4l5 4v-13l-5 4zM16.5 9a4 4 0 0 1 0 6M19 6.5a8 8 0 0 1 0 11",
  muted: "M4 9.5v5h4l5 4v-13l-5 4zM16.5 9.5l5 5M21.5 9.5l-5 5",
  running: "M5 3l16 9-16 9z",
  unknown: "M7 12h10",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  person: "M12 4a4 4 0 1 0 .01 0M4.5 20c1.5-6 13.5-6 15 0",
  earlier: "M14 6l-6 6 6 6",
  later: "M10 6l6 6-6 6",
  closer: "M12 6v12M6 12h12",
  farther: "M6 12h12",
  well: "M5 12.5l4.5 4.5L19 7.5",
};
// A priority is told by its shape as well as by its colour. Each is drawn about the pen's place.
export const SIGNS = {
  critical: "m0-10l10 10-10 10-10-10z",
  high: "m0-9l10 18h-20z",
  medium: "m-8-8h16v16h-16z",
  low: "m0-8.5a8.5 8.5 0 1 0 .01 0z",
  silent: "m0-4l6-6 4 4-6 6 6 6-4 4-6-6-6 6-4-4 6-6-6-6 4-4z",
};

export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true, class: SIGNS[name] && "sign" },
    h("path", { d: SIGNS[name] ? `M12 12${SIGNS[name]}` : STROKES[name] }));

// Keeps a page drawn, and in touch with its server.

import { mount, redraw } from "./dom.js";
import { pause } from "./live.js";

const RECONNECT = 1000; // ms
const TOO_OLD = 15_000;

/** Calls `attend` for ever. `watched` tells when it was `heardAt`, and is told when it is no longer `reached`. */
export async function run(watched, view, attend) {
  addEventListener("hashchange", () => {
    redraw();
    scrollTo(0, 0);
  });
  document.addEventListener("visibilitychange", () => {
    // A phone freezes a page that is out of sight, and may wake it hours later.
    if (watched.heardAt && Date.now() - watched.heardAt > TOO_OLD) watched.reached = false;
    redraw();
  });
  mount(document.querySelector("#app"), view);
  for (;;) {
    try {
      await attend();
    } catch {
      watched.reached = false;
      redraw();
      await pause(RECONNECT);
    }
  }
}

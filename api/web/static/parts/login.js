// The login form, and the menu of whoever has logged in.

import { call } from "../lib/client.js";
import { h, redraw } from "../lib/dom.js";
import { defaults, prefer, preference } from "../lib/preferences.js";
import { t } from "../lib/words.js";
import { alertChoices } from "./alerts.js";
import { ask, askAndSend, refusal, tell } from "./dialog.js";
import { button, choices, field } from "./widgets.js";

export const ROLES = { viewer: t("Viewer"), operator: t("Operator"), engineer: t("Engineer") };
const REFUSALS = { 401: t("Wrong name or password."), 429: t("Too many attempts. Wait a little, and try again.") };

export class Login {
  #done = null;
  #problem = "";
  #busy = false;
  #wasIn = false;

  get waiting() { return Boolean(this.#done); }

  /** Resolves to the {user, demo} of this visit. If it must ask first, it calls `forget`. */
  async admit(forget) {
    const visit = await call("session", null, 5000);
    defaults.units = visit.units;
    if (!visit.user) {
      forget();
      visit.user = await this.#ask(this.#wasIn ? t("Your session has ended.") : "");
    }
    this.#wasIn = true;
    return visit;
  }

  #ask(problem) {
    this.#problem = problem;
    document.title = "wetwell";
    redraw();
    return new Promise((resolve) => (this.#done = resolve));
  }

  view() {
    return h("main.alone",
      h("h1", h("img", { src: "static/icon.svg", alt: "", width: 36, height: 36 }), "wetwell"),
      h("form.card.stack", { onsubmit: (event) => this.#submit(event) },
        h("label", t("Name"), h("input", { name: "name", autocomplete: "username", autocapitalize: "none", autofocus: true })),
        h("label", t("Password"), h("input", { name: "password", type: "password", autocomplete: "current-password", required: true })),
        this.#problem && h("p.problem", { role: "alert" }, this.#problem),
        h("button.primary", { disabled: this.#busy }, t("Log in"))),
      h("p.quiet", t("A token also works as the password. Make the first account with")),
      h("code", "wetwell user add NAME --role engineer --data DIR"),
      languages());
  }

  async #submit(event) {
    event.preventDefault();
    this.#busy = true;
    redraw();
    try {
      const user = await call("api/v1/login", Object.fromEntries(new FormData(event.target)));
      this.#done(user);
      this.#done = null;
    } catch (error) {
      this.#problem = REFUSALS[error.status] ?? (error.status ? error.message : t("No answer from the server."));
    }
    this.#busy = false;
    redraw();
  }
}

const languages = () => choices(t("Language"), [["en", "English"], ["es", "Español"]], preference("language"), (language) => {
  prefer("language", language);
  location.reload();
});

export const newPassword = (label) => field(label, { name: "password", type: "password", autocomplete: "new-password", required: true, minlength: 8, maxlength: 256 });

async function changePassword() {
  const fields = () => [
    field(t("Present password"), { name: "old_password", type: "password", autocomplete: "current-password", required: true }),
    newPassword(t("New password")),
  ];
  if (await askAndSend(t("Change your password"), fields, t("Change"), (body) => call("api/v1/me/password", body))) tell(t("Your password is changed."), "accepted");
}

export async function showMenu(user, mayLogOut) {
  let next;
  const closeAnd = (action) => () => {
    next = action;
    document.querySelector("dialog").close();
  };
  const logOut = () => call("api/v1/logout", {}).then(() => location.reload(), (error) => tell(refusal(error)));
  const content = (draw) => {
    const setting = (name, label, options) => choices(label, options, preference(name), (value) => {
      prefer(name, value);
      draw();
    });
    return h("div.stack",
      alertChoices(draw),
      h("div.pair", languages(), setting("units", t("Units"), [["metric", t("Metric")], ["us", t("US units")]])),
      setting("theme", t("Theme"), [["auto", t("Automatic")], ["light", t("Light")], ["dark", t("Dark")]]),
      mayLogOut && h("div.row", button(t("Change your password"), closeAnd(changePassword)), button(t("Log out"), logOut)));
  };
  await ask(`${user.name} · ${ROLES[user.role]}`, content, null, t("Close"));
  next?.();
}

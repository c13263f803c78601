// Accounts, tokens and the backup, for an engineer. For a station or the centre.

import { h, redraw } from "../lib/dom.js";
import { reaches } from "../lib/station.js";
import { t } from "../lib/words.js";
import { ask, askAndSend, refusal, tell } from "../parts/dialog.js";
import { newPassword, ROLES } from "../parts/login.js";
import { button, card, field, listField, loaded } from "../parts/widgets.js";

let downloading = false;

export function users(site) {
  if (!reaches(site.user.role, "engineer")) return h("p.empty", t("Only an engineer sees this page."));
  return [accounts(site), h("div.stack", tokens(site), backup(site))];
}

const nameField = () => field(t("Name"), { name: "name", required: true, maxlength: 64, autocapitalize: "none" });
const roleField = (role) => [
  listField(t("Role"), "role", Object.entries(ROLES), role),
  h("p.quiet", t("A viewer only looks. An operator also works the pumps and alarms. An engineer also changes settings and users.")),
];

function holders(site, kind, actions) {
  return loaded(site.api.watch(kind), ({ [kind]: all }) => (all.length
    ? h("ul", all.map((one) => h("li.change", { key: one.name, "data-name": one.name },
      h("div.words", h("strong", one.name), h("p.quiet", `${ROLES[one.role]} · ${site.when(one.created, "full")}`)),
      h("div.row", actions(one)))))
    : h("p.empty", t("Nothing yet."))));
}

function accounts(site) {
  const { api } = site;
  const add = () => askAndSend(t("Add a user"), () => [nameField(), newPassword(t("Password")), roleField("operator")], t("Add"), (body) => api.post("users", body));
  const change = (name, fields) => askAndSend(name, fields, t("Change"), (body) => api.post("users/change", { ...body, name }));
  const remove = (name) => askAndSend(t("Remove {}?", name), () => h("p", t("They are logged out at once.")), t("Remove"), () => api.post("users/remove", { name }));
  return card("", t("Users"), button(t("Add a user"), add), holders(site, "users", ({ name, role }) => [
    button(t("Role"), () => change(name, () => roleField(role))),
    button(t("Password"), () => change(name, () => newPassword(t("New password")))),
    button(t("Remove"), () => remove(name)),
  ]));
}

function tokens(site) {
  const add = async () => {
    let token;
    const make = async (body) => ({ token } = await site.api.post("tokens", body));
    if (!(await askAndSend(t("Make a token"), () => [nameField(), roleField("viewer")], t("Make"), make))) return;
    const shown = () => h("div.stack", h("p", t("Copy it now. It is shown only this once.")), h("pre.token", token));
    await ask(t("The new token"), shown, null, t("Close"));
  };
  const revoke = (name) =>
    askAndSend(t("Revoke {}?", name), () => h("p", t("Whatever uses it is refused from now on.")), t("Revoke"), () => site.api.post("tokens/revoke", { name }));
  return card("", t("Tokens"), button(t("Make a token"), add),
    h("p.quiet", t("A token lets in a program, or a screen that must log in by itself.")),
    holders(site, "tokens", ({ name }) => button(t("Revoke"), () => revoke(name))));
}

function backup({ api }) {
  const save = async () => {
    downloading = true;
    try {
      await api.download("backup");
    } catch (error) {
      tell(refusal(error));
    }
    downloading = false;
    redraw();
  };
  return card("", t("Backup"), button(downloading ? t("Making it…") : t("Download a backup"), save, { key: "backup", disabled: downloading }),
    h("p.quiet", t("It has the settings, the counters, the journal and the history. It has no users, tokens, passwords or keys. For those, run this on the computer itself:")),
    h("code", "wetwell backup --data DIR"));
}

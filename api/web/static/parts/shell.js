// What surrounds every page: a name, whether all is well, and the way to the other pages.

import { h } from "../lib/dom.js";
import { reaches } from "../lib/station.js";
import { t } from "../lib/words.js";
import { soundButton } from "./alerts.js";
import { ask } from "./dialog.js";
import { icon } from "./icons.js";
import { showMenu } from "./login.js";
import { badge, iconButton } from "./widgets.js";

const PLACES = 8; // in the navigation of a phone or a panel

/** The one of `pages` that the address names, or else the first, and what follows its name. */
export function route(pages, home) {
  const [asked, detail] = location.hash.slice(home.length).split("/");
  return [Object.hasOwn(pages, asked) ? asked : Object.keys(pages)[0], detail];
}

/** `links` are {name, label, href, waiting}, where `waiting` are alarms to count on it. `warning` shows unless it is `live`. */
export function shell(frame, content) {
  const { name, state: [priority, summary], clock, user, demo, home, links, current, live, warning } = frame;
  const { title = `${summary} · ${name}`, greyed = !live } = frame;
  if (document.title !== title) document.title = title;
  const allowed = links.filter(({ role = "viewer" }) => reaches(user.role, role));
  const folded = allowed.length > PLACES ? allowed.slice(PLACES - 1) : [];
  return h("div.shell", { class: greyed && "lost" },
    h("div.top",
      h("header",
        h("h1", name),
        h("a", { id: "state", href: `${home}alarms` }, h("span", { role: "status" }, badge(priority, summary))),
        h("p.clock", demo && h("span.tag", t("Simulated")), clock),
        h("div.tools", soundButton(), iconButton("person", t("Account and display"), () => showMenu(user, !demo)))),
      !live && warning),
    h("nav", { "aria-label": t("Pages") },
      h("img", { src: "static/icon.svg", alt: "", width: 30, height: 30 }),
      allowed.map((link) =>
        h("a", { key: link.name, href: link.href, class: folded.includes(link) && "folded", "aria-current": link.name === current ? "page" : null },
          icon(link.name), link.label,
          link.waiting?.length > 0 && h("span.count", { "data-priority": link.waiting[0].priority }, link.waiting.length))),
      folded.length > 0 && h("button", { key: "more", onclick: () => showPages(folded), "aria-current": folded.some((link) => link.name === current) ? "true" : null },
        icon("more"), t("More|pages"))),
    h("main", { key: home + current, class: current }, content));
}

function showPages(links) {
  const onclick = ({ target }) => target.closest("dialog").close();
  return ask(t("Pages"), () => h("div.pages", links.map(({ name, label, href }) => h("a.button", { href, onclick }, icon(name), label))), null, t("Close"));
}

/** `pages` are [label, view, {role}], the most used first. */
export const linksTo = (pages, home, waiting) =>
  Object.entries(pages).map(([name, [label, , more]]) => ({ ...more, name, label, href: home + name, waiting: name === "alarms" ? waiting : null }));

/** What `shell` shows of a station. */
export function stationFrame(station, pages, current) {
  const { status, user, demo, home, live } = station;
  const links = linksTo(pages, home, status.alarms.filter((alarm) => !alarm.acknowledged))
    .filter(({ name }) => name !== "rules" || Object.keys(status.rules ?? {}).length);
  const clock = station.when(status.time, "now");
  return { name: status.name, state: summarise(station), clock, user, demo, home, links, current, live, warning: lostBanner(station) };
}

export const banner = (words, ...more) => h("div.banner", { id: "lost", role: "alert" }, icon("critical"), h("p", words), more);

export const lostBanner = ({ silence, status, when }) =>
  banner([`${silence}. `, status && t("Nothing shown is newer than {}.", when(status.time, "exact"))]);

/** The priority and the words of the worst thing about a station. */
function summarise({ live, status }) {
  if (!live) return ["critical", t("No contact")];
  const active = status.alarms.filter((alarm) => alarm.active);
  const notAuto = Object.keys(status.pumps).filter((id) => status.pumps[id].mode !== "auto");
  if (active.length) return [active[0].priority, active.length > 1 ? t("{} alarms", active.length) : t("1 alarm")];
  if (status.site.maintenance_by) return ["low", t("In maintenance")];
  if (status.site.held_by) return ["low", t("Held")];
  if (notAuto.length) return ["low", t("{} not in auto", notAuto.length > 2 ? notAuto.length : notAuto.join(", "))];
  if (status.alarms.length) return ["low", t("{} to acknowledge", status.alarms.length)];
  if (status.silenced_alarms.length) return ["low", t("{} silenced", status.silenced_alarms.length)];
  return ["", t("Normal")];
}

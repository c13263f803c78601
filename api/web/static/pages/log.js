// The station log: what people did, and the notes that they left.

import { query } from "../lib/client.js";
import { h } from "../lib/dom.js";
import { t } from "../lib/words.js";
import { askAndSend, csvButton, noteField, REQUIRED } from "../parts/dialog.js";
import { eventWords, noteOf } from "../parts/events.js";
import { button, card, choices, loaded, Pager, searchBox } from "../parts/widgets.js";

const PAGE = 25;
const pager = new Pager();
let search = "";
let noted = false;

export function log(station) {
  pager.about(`${station.home} ${noted} ${search}`);
  const source = station.api.watch("log", query("log", { search, noted, before: pager.before, limit: PAGE }), search ? 30_000 : 3000);
  const write = () => askAndSend(t("Write a note"), () => noteField(t("Note"), REQUIRED), t("Save"), (body) => station.api.post("log/notes", body));
  const none = (more) => (more ? t("Nothing matches among the newer entries.") : search || noted ? t("Nothing matches.") : t("Nothing yet."));
  return card("wide", t("Station log"),
    h("div.row",
      csvButton(station, query("log", { search, noted, format: "csv" })),
      !station.remote && button(t("Write a note"), write, { disabled: !station.may("operator") })),
    h("div.heading",
      searchBox(t("Search notes, names, pumps and alarms"), search, (typed) => (search = typed)),
      choices(t("Entries shown"), [[false, t("All")], [true, t("With a note")]], noted, (chosen) => (noted = chosen))),
    loaded(source, ({ entries, more }) => [
      entries.length
        ? h("ul", entries.map((entry) => h("li.change.logged", { key: entry.seq },
          h("p.quiet", [station.when(entry.time, "full"), entry.user].filter(Boolean).join(" · ")),
          h("div.words", h("p", eventWords(entry)), noteOf(entry)))))
        : h("p.empty", none(more)),
      pager.buttons(more),
    ]));
}

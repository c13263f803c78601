// Who is on call, who stands in for whom, and whether messages reach them. For a station or the centre.

import { h } from "../lib/dom.js";
import { DAY, iso, localOf, momentOf } from "../lib/time.js";
import { duration } from "../lib/units.js";
import { said, t } from "../lib/words.js";
import { ask, askAndSend, command, noteField } from "../parts/dialog.js";
import { noteOf } from "../parts/events.js";
import { badge, button, card, field, listField, loaded, PRIORITIES } from "../parts/widgets.js";

const CHANNELS = { sms: t("Text message"), voice: t("Call"), apprise: t("E-mail or chat") };

export function roster(site) {
  return loaded(site.api.watch("roster", undefined, 2000), (found) => {
    if (!found.contacts.length) return card("wide", t("On call"), null, h("p.empty", t("No messages are being sent. They need a [notify] table in the file.")));
    return [
      h("div.stack",
        card("", t("On call now"), null, found.problem && h("p.problem", said(found.problem)), h("ul", found.calls.map((call) => onCall(site, call)))),
        swaps(site, found)),
      card("", t("Contacts"), null, h("ul", found.contacts.map((contact) => reach(site, contact)))),
    ];
  });
}

const together = (names) => names.join(" + ");

function onCall(site, { priorities, steps: [first, ...later], escalate_after_s: wait, until, then }) {
  return h("li.change", h("div.words.call",
    h("div.row", priorities.map((priority) => h("span.tag", PRIORITIES[priority]))),
    first ? h("strong", together(first)) : h("p", t("Nobody. These alarms are not sent now.")),
    later.length > 0 && h("p", t("Then, after {} each: {}", duration(wait), later.map(together).join(" → "))),
    until && h("p.quiet", t("From {}: {}", site.when(until, "shift"), then.map(together).join(" → ") || t("nobody")))));
}

function swaps(site, found) {
  const disabled = !site.may("operator");
  const words = ({ cover, contact }) => t("{} stands in for {}", cover, contact);
  const cancel = async (swap) => (await ask(t("End this swap?"), words(swap))) && command(site, `roster/swaps/${swap.id}/cancel`);
  return card("", t("Swaps"), button(t("Swap a shift"), () => swapShift(site, found), { disabled: disabled || found.contacts.length < 2 }),
    found.swaps.length
      ? h("ul", found.swaps.map((swap) => h("li.change", { key: swap.id },
        h("div.words",
          h("strong", words(swap)),
          h("p.quiet", `${site.when(swap.start, "shift")} – ${site.when(swap.end, "shift")} · ${swap.user}`),
          swap.note && noteOf(swap)),
        button(t("End|a swap"), () => cancel(swap), { disabled }))))
      : h("p.empty", t("Nobody is standing in for another.")));
}

/** It offers the rest of the shift of whoever is called first. */
function swapShift(site, { contacts, calls: [call], swaps: made }) {
  const names = contacts.map(({ name }) => [name, name]);
  const [away] = call.steps[0] ?? names[0];
  const [cover] = names.find(([name]) => name !== away && !made.some(({ contact }) => contact === name)) ?? [away];
  const [from, until] = [site.now, call.until ? Date.parse(call.until) : site.now + DAY].map((time) => localOf(time, site.zone));
  const time = (label, name, value) => field(label, { name, value, type: "datetime-local", required: true });
  const fields = () => [
    h("div.pair", listField(t("Who is away"), "contact", names, away), listField(t("Who stands in"), "cover", names, cover)),
    h("div.pair", time(t("From|a time"), "start", from), time(t("Until"), "end", until)),
    noteField(),
  ];
  const moment = (local) => iso(momentOf(local, site.zone));
  return askAndSend(t("Swap a shift"), fields, t("Confirm"), ({ start, end, ...swap }) =>
    site.api.post("roster/swaps", { ...swap, start: start === from ? null : moment(start), end: moment(end) }));
}

function reach(site, { name, routes }) {
  const test = async () =>
    (await ask(t("Send {} a test?", name), t("It goes now, by each of their routes, even at night."))) && command(site, "roster/test", { contact: name });
  const outcome = ({ state, time, cause }) => ({
    waiting: t("The test is being sent…"),
    sent: t("Test sent on {}", site.when(time)),
    failed: t("Test failed on {}: {}", site.when(time), said(cause)),
  })[state];
  return h("li.change", { key: name, "data-contact": name },
    h("div.words", h("strong", name), routes.map(({ channel, url, problem, test: last }) => [
      h("p", CHANNELS[channel] ?? channel, url > 1 && ` ${url}`, " ", problem && badge("high", t("Failing"))),
      problem && problem !== last?.cause && h("p.quiet", said(problem)),
      last && h(last.state === "failed" ? "p.problem" : "p.quiet", outcome(last)),
    ])),
    button(t("Send a test"), test, { disabled: !site.may("operator") || routes.some((route) => route.test?.state === "waiting") }));
}

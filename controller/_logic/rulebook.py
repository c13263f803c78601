"""All of a station's rules in the scan."""

from controller._context import Saved
from controller._logic.drafting import drafts
from controller._logic.effects import OutputLimits, Requests, UserAlarms
from controller._logic.language.blocks import Moment
from controller._logic.language.compiler import Drift
from controller._logic.language.sorts import Value
from controller._logic.names import CALENDAR, METERED, Scene, Station, catalogue, entries
from controller._logic.permits import Permits
from controller._logic.rule import Rule
from controller._logic.sources import output_sorts, sources
from controller._outlook import Outlook
from controller._pace import EarlySaves
from controller._process import Need
from controller._status import RuleStatus
from hal import Outputs

_DAY = 86400.0
_QUARTER_HOUR = 900.0  # s: in every zone, the day and the clock change on one
_FIRST_FLOW = 120.0  # s after start-up, in which a healthy station may not know its flows yet
_MOST_NAMED = 5  # rules, in the alarm


class Rulebook:
    def __init__(self, station: Station, saved: Saved) -> None:
        context, alarms, config = station.context, station.alarms, station.context.config
        self._station, self._context = station, context
        self._moment, self._early_saves = Moment(context.now), EarlySaves()
        self._values: dict[str, Value] = {}
        self._started_at = context.now
        # A signal that is not fitted after all is simply never good.
        signals = catalogue(config) if sources(config) else None
        known = entries(config, signals, context.fitted.values()) if signals else {}
        rules = self._rules = {
            draft.source.name: Rule(draft, context, saved.get(draft.source.name, {}))
            for draft in (drafts(config, known, self._values, self._moment) if known else ())
        }
        read = {n: known[n] for rule in rules.values() for n in rule.program.names if n in known}
        self._looks = [(name, entry.look) for name, entry in read.items()]
        self._steady = [(name, it.look) for name, it in read.items() if it.drift is Drift.STEADY]
        self._reads_calendar = not read.keys().isdisjoint(CALENDAR)
        self._restless = any(rule.program.restless for rule in rules.values())
        self._sorts = {name: rule.program.sort for name, rule in rules.items()}
        self._sorts |= {name: entry.sort for name, entry in read.items()} | output_sorts(config)
        self._limits = {f"output.{name}": OutputLimits(config, name) for name in config.output}
        for name in (*self._limits, *rules):
            self._publish(name, rules[name].value if name in rules else None)
        self._user_alarms = UserAlarms(config, rules, alarms)
        self._requests = Requests(context, rules, saved.get("requests", {}))
        self._permits = Permits(station.pumps, rules, context, alarms)
        self._fallback_alarm = alarms.add("rule_fallback") if rules else None

    def update(self, need: Need) -> None:
        """Runs every rule once, in order."""
        if not self._rules:
            return
        context, values, moment = self._context, self._values, self._moment
        moment.begin(context.now)
        scene = Scene(self._station)
        for name, look in self._looks:
            try:
                values[name] = look(scene)
            except Exception:  # a defect must not stop the scan; `rule_fallback` names this input
                values[name] = None
        self._station.reset.clear()
        for name, rule in self._rules.items():
            before, value = rule.value, rule.run()
            if value != before:
                moment.idle = 0.0  # the process, and the rules above it, see it in the next scan
                self._publish(name, value)
        self._user_alarms.update()
        self._requests.update()
        self._permits.update(need)
        self._report_fallbacks()

    def with_outputs(self, built_in: Outputs) -> Outputs:
        """The scan's outputs, with the user's own."""
        self._station.outputs = built_in
        if not self._limits:
            return built_in
        return {**built_in, **{name: self._values[name] or 0.0 for name in self._limits}}

    def note_reset(self, pump: str) -> None:
        self._station.reset.add(pump)

    def outlook(self, others: Outlook) -> Outlook:
        """Narrows `others` to what the rules allow."""
        if not self._rules:
            return others
        moment, scene = self._moment, Scene(self._station)
        if self._restless or any(look(scene) != self._values.get(n) for n, look in self._steady):
            return Outlook()
        times = [others.time, moment.idle]
        if self._reads_calendar:
            times.append(_QUARTER_HOUR - self._context.wall % _QUARTER_HOUR)
        clock, level = self._values.get("time_of_day") or 0.0, self._values.get("level")
        times += [(mark - clock) % _DAY for mark in self._marks(Drift.CLOCK)]
        marks = [] if level is None else self._marks(Drift.LEVEL)
        return Outlook(
            min(times),
            max([others.lowest, *(mark for mark in marks if mark <= (level or 0.0))]),
            min([others.highest, *(mark for mark in marks if mark >= (level or 0.0))]),
        )

    def wants_saving(self) -> bool:
        """True once for each change of a latch or a counter, which no event tells of."""
        if due := self._moment.changed_memory and self._early_saves.take(self._context.now):
            self._moment.changed_memory = False
        return due

    def status(self) -> dict[str, RuleStatus]:
        return {name: rule.status(self._values, self._sorts) for name, rule in self._rules.items()}

    def saved(self) -> Saved:
        rules = {name: rule.saved() for name, rule in self._rules.items()}
        return rules | {"requests": self._requests.saved()} if rules else {}

    def _publish(self, name: str, value: Value) -> None:
        """For other rules to read. `alarm.NAME` and `profile.NAME` mean something else to them."""
        if limits := self._limits.get(name):
            self._values[name] = limits.apply(value)
        elif name.startswith("rule."):
            self._values[name] = value

    def _marks(self, drift: Drift) -> list[float]:
        return [mark for rule in self._rules.values() for mark in rule.program.marks[drift]]

    def _report_fallbacks(self) -> None:
        context = self._context
        unmeasured = any(self._values.get(name, 0.0) is None for name in METERED)
        early = unmeasured and not context.passed(_FIRST_FLOW, self._started_at)
        if self._fallback_alarm and context.settled and not early:
            unknown = [rule for rule in self._rules.values() if not rule.known]
            named = [rule.why_unknown(self._values)[:120] for rule in unknown[:_MOST_NAMED]]
            more = ["…"] * (len(unknown) > _MOST_NAMED)
            self._fallback_alarm.set(bool(unknown), ", ".join(named + more))

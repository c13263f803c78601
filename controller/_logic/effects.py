"""What rules do, other than permit pumps: outputs, alarms and requests. None switches a pump."""

from collections.abc import Mapping

from controller._alarms.annunciator import Annunciator
from controller._config.root import Config
from controller._context import Context, Saved
from controller._logic.language.sorts import Value
from controller._logic.rule import Rule
from controller._pace import Pace
from hal import Wiring


class OutputLimits:
    """Keeps an analogue output inside its range, so that what is shown is what is sent."""

    def __init__(self, config: Config, name: str) -> None:
        table, signal = config.output[name], f"output.{name}"
        self._ends = config.span(signal) if isinstance(config, Wiring) else None
        if table.range and not self._ends:
            low, high = sorted(map(table.user_unit.parse, table.range))
            self._ends = low, high
        self._is_relay = table.nature == "relay"

    def apply(self, value: Value) -> bool | float:
        """Without a value, a relay is off, and an analogue output as near zero as it goes."""
        if self._is_relay:
            return bool(value)
        number = value or 0.0
        return min(max(number, self._ends[0]), self._ends[1]) if self._ends else number


class UserAlarms:
    def __init__(self, config: Config, rules: Mapping[str, Rule], alarms: Annunciator) -> None:
        self._alarms = [
            (alarms.add(f"user.{name}"), rules[f"alarm.{name}"], table.latch)
            for name, table in config.user_alarms.items()
        ]

    def update(self) -> None:
        for alarm, rule, latches in self._alarms:
            if rule.value is not None and (rule.value or alarm.condition):
                alarm.set(bool(rule.value) or (latches and alarm.active and not alarm.acknowledged))


class Requests:
    """Puts in `Context.asked` what the rules ask for. The process decides how far it can agree."""

    def __init__(self, context: Context, rules: Mapping[str, Rule], saved: Saved) -> None:
        def setting(what: str) -> list[Rule]:
            return [rules[f"rule.{name}"] for name, it in config.rule.items() if it.sets == what]

        config, self._context, self._asked = context.config, context, context.asked
        self._pump_downs, self._inhibits = setting("pump_down"), setting("inhibit")
        self._starts = setting("start_level")
        self._profiles = {n: rule for n in config.profile if (rule := rules.get(f"profile.{n}"))}
        self._profile_changes = Pace(burst=10, every=60.0)  # each is an event
        self._were_true = {rule for rule in self._pump_downs if rule.last}
        self._asked.pump_down = bool(self._pump_downs and saved.get("pump_down"))
        self._asked.profile = next((n for n, rule in self._profiles.items() if rule.last), None)

    def update(self) -> None:
        asked = self._asked
        for rule in self._pump_downs:
            if rule.value and rule not in self._were_true:
                asked.pump_down = True
                self._were_true.add(rule)
            elif rule.value is False:
                self._were_true.discard(rule)
        asked.inhibit = any(rule.value for rule in self._inhibits)
        asked.start = self._starts[0].value if self._starts else None
        self._ask_for(next((name for name, rule in self._profiles.items() if rule.value), None))

    def saved(self) -> Saved:
        return {"pump_down": self._asked.pump_down}

    def _ask_for(self, profile: str | None) -> None:
        context, changes = self._context, self._profile_changes
        if profile != self._asked.profile and not context.wait(changes.left(context.now)):
            changes.take(context.now)
            self._asked.profile = profile
            context.idle = 0.0  # the process takes it up in the next scan

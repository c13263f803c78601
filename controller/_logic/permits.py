"""The rules that let pumps run."""

from collections import deque
from collections.abc import Mapping

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._logic.rule import Rule
from controller._process import Need
from controller._pump.pump import Pump
from controller._timers import LONG_AGO

# At high level and in hand nothing else limits the starts, and a permit that the pump's own run
# withdraws would burn out the motor. After this many stops in the window, each brings a rest.
_CHATTER_COUNT, _CHATTER_WINDOW, _REST = 4, 600.0, 180.0


class Permit:
    def __init__(self, pump: Pump, rule: Rule, context: Context, alarms: Annunciator) -> None:
        self.pump, self.rule, self._context = pump, rule, context
        self._alarm = alarms.add(f"{pump.id}.permit_withheld")
        self._stops: deque[float] = deque([LONG_AGO] * _CHATTER_COUNT, maxlen=_CHATTER_COUNT)
        self._last_resort = False

    def update(self, need: Need, others_can_pump: bool) -> None:
        """With no fallback, an unknown permit holds, unless one failed input would mean a spill."""
        context, pump, rule, stops = self._context, self.pump, self.rule, self._stops
        wanted = need.urgent or (self._last_resort and need.stages > 0)
        self._last_resort = (
            rule.value is None
            and rule.last is not False
            and context.settled
            and wanted
            and not others_can_pump
        )
        given = bool(rule.value) or self._last_resort
        if pump.commanded and not given:
            stops.append(context.now)
        if stops[-1] - stops[0] < _CHATTER_WINDOW and not context.passed(_REST, stops[-1]):
            given = False
        pump.permit(given)
        self._alarm.set(need.urgent and not given and context.settled and pump.mode != "off")


class Permits:
    def __init__(
        self, pumps: list[Pump], rules: Mapping[str, Rule], context: Context, alarms: Annunciator
    ) -> None:
        self._pumps = pumps
        self._permits = [
            Permit(pump, rule, context, alarms)
            for pump in pumps
            if (rule := rules.get(f"{pump.id}.permit"))
        ]

    def update(self, need: Need) -> None:
        doubtful = [permit.pump for permit in self._permits if permit.rule.value is None]
        others = bool(doubtful) and any(not p.blocked for p in self._pumps if p not in doubtful)
        for permit in self._permits:
            permit.update(need, others)

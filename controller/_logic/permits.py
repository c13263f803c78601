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
# withdraws would burn out the motor. After this many short runs in the window, each brings a rest.
_CHATTER_COUNT, _CHATTER_WINDOW = 4, 600.0
_SHORT_RUN, _REST = 30.0, 180.0  # s


class Permit:
    def __init__(self, pump: Pump, rule: Rule, context: Context, alarms: Annunciator) -> None:
        self.pump, self.rule, self._context = pump, rule, context
        self._alarm = alarms.add(f"{pump.id}.permit_withheld")
        self._stops: deque[float] = deque([LONG_AGO] * _CHATTER_COUNT, maxlen=_CHATTER_COUNT)
        self._last_resort = False

    def update(self, need: Need, others_can_pump: bool) -> None:
        """With no fallback, an unknown permit holds, unless one failed input would mean a spill."""
        context, pump, rule = self._context, self.pump, self.rule
        called = need.stages > 0
        may_spill = context.settled and (need.urgent or (need.unguarded and called))
        self._last_resort = (
            rule.value is None
            and rule.last is not False
            and (may_spill or (self._last_resort and called))
            and not others_can_pump
        )
        given = bool(rule.value) or self._last_resort
        if pump.commanded and not given and context.now - pump.switched_at < _SHORT_RUN:
            self._stops.append(context.now)
        hold = "permit" if not given else "permit_rest" if self._rests() else ""
        pump.hold_by_permit(hold)
        self._alarm.set(need.urgent and bool(hold) and context.settled and pump.mode != "off")

    def _rests(self) -> bool:
        first, last = self._stops[0], self._stops[-1]
        return last - first < _CHATTER_WINDOW and not self._context.passed(_REST, last)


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

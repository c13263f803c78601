"""The roll call: each pump says whether it may run, and too few that may is an alarm."""

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._process import Need
from controller._pump.protection import Conditions
from controller._pump.pump import Pump
from controller._site.supply import Supply
from controller._teams import Teams


class RollCall:
    def __init__(
        self, pumps: list[Pump], supply: Supply, context: Context, alarms: Annunciator
    ) -> None:
        self._pumps, self._supply, self._context = pumps, supply, context
        runs = [f"{pump.id}.run" for pump in pumps]
        self._no_pump = alarms.add("no_pump_available", *runs)
        self._no_standby = alarms.add("standby_lost", *runs)
        self._jockey_only = alarms.add("jockey_only", *runs)
        self._teams = Teams(pumps, context)

    def take(self, need: Need, held: str) -> None:
        """`held` is why the site lets no pump run, or nothing."""
        supply, unavailable = self._supply, 0
        conditions = Conditions(
            held or need.held, need.urgent, need.may_be_dry, supply.contacts.openings
        )
        for pump in self._pumps:
            if pump.mode == "hand":
                self._end_hand_when_due(pump, need)
            pump.observe(conditions)
            if pump.blocked:
                unavailable += 1
        supply.watch_trial(self._pumps, need)
        if not unavailable:
            self._no_pump.set(False)
            self._no_standby.set(False)
            self._jockey_only.set(False)
        elif self._context.settled:
            available = len(self._pumps) - unavailable
            self._no_pump.set(available == 0 and (self._no_pump.active or not supply.settling))
            mains = sum(not pump.blocked for pump in self._teams.mains)
            self._jockey_only.set(available > 0 and not mains and not supply.settling)
            self._no_standby.set(mains <= self._teams.mains_for(len(self._context.marks.starts)))

    def _end_hand_when_due(self, pump: Pump, need: Need) -> None:
        control, passed = self._context.config.control, self._context.passed
        began = max(pump.switched_at, pump.mode_set_at)
        has_run = pump.commanded and passed(control.min_run, began)
        if passed(control.hand_timeout, pump.mode_set_at):
            pump.set_mode("auto", "the time-out")
        elif need.spent or (need.at_stop and has_run):
            pump.set_mode("auto", "the stop level")

"""The only place that switches a pump. No mode or plan can get round it."""

from controller._context import Context, Saved
from controller._process import Need
from controller._pump.pump import Pump
from controller._sequencer import Plan
from controller._site.supply import Supply
from controller._teams import Teams
from controller._timers import LONG_AGO, age, moment

_JITTER = 1e-9  # s: keeps rounding from costing a whole scan


class Interlock:
    def __init__(self, pumps: list[Pump], supply: Supply, context: Context, saved: Saved) -> None:
        self._pumps, self._supply, self._context = pumps, supply, context
        self._teams, self._urgent = Teams(pumps, context), False
        self._started_at, self._stopped_at = moment(saved.get("started"), context.now), LONG_AGO

    def apply(self, plan: Plan, need: Need) -> None:
        self._urgent = need.urgent
        self._switch(plan)
        for pump in self._pumps:
            if pump.valve:
                pump.valve.steer(to_open=pump.backflushing or self._needs_its_valve(pump, plan))
            if pump.commanded:
                speed = None if pump.mode == "hand" else need.speed
                pump.set_speed(speed, step_change=need.step_change)

    def _switch(self, plan: Plan) -> None:
        now, wait = self._context.now, self._context.wait
        for pump in self._pumps:
            if pump.commanded and pump.blocked:
                pump.stop()
                self._stopped_at = now
        for pump in plan.stop:
            shut_in = plan.at_once or pump.valve is None or pump.valve.lets_pump_stop
            if pump.commanded and shut_in and not wait(self.stop_wait() - _JITTER):
                pump.stop()
                self._stopped_at = now
        for pump in plan.start:
            room = (
                sum(self._loads_supply(other) for other in self._pumps if other is not pump)
                < self._supply.cap
            )
            if not room or pump.blocked or pump.commanded or wait(self.start_wait()[0] - _JITTER):
                continue
            if not (self.has_rival(pump) or self.awaits_valve(pump) or wait(self.turn_wait(pump))):
                pump.start(backwards=_goes_backwards(pump))
                self._started_at = now

    def start_wait(self) -> tuple[float, str]:
        """How long until any pump may start, if more than zero, and why."""
        stagger, now = self._context.config.control.start_stagger, self._context.now
        power_up = self._supply.ready_at - now, "power_up"
        return max(power_up, (self._started_at + stagger - now, "start_stagger"))

    def has_rival(self, pump: Pump) -> bool:
        """A jockey and a main pump never run together."""
        return self._teams.has_rival(pump, urgent=self._urgent)

    def awaits_valve(self, pump: Pump) -> bool:
        """A pump starts against its closed valve, unless the well is about to spill."""
        return pump.valve is not None and pump.valve.is_closing and not self._urgent

    def turn_wait(self, pump: Pump) -> float:
        """Driving a turning impeller the other way can break its shaft."""
        if _goes_backwards(pump) == pump.reversed:
            return 0.0
        return self._context.config.cleaning.reverse_pause - pump.still_for()

    def stop_wait(self) -> float:
        return self._stopped_at + self._context.config.control.stop_stagger - self._context.now

    def saved(self) -> Saved:
        return {"started": age(self._started_at, self._context.now)}

    def _needs_its_valve(self, pump: Pump, plan: Plan) -> bool:
        if not pump.commanded:  # it may be run from the panel, and must not be shut in
            return pump.runs_by_itself or pump is plan.opened
        leaving = pump in plan.stop and self._context.config.valve.close_first
        return pump.running is not False and not (pump.reversed or leaving)

    def _loads_supply(self, pump: Pump) -> bool:
        # A stuck running contact must not keep a sound pump off, unless a generator is at stake.
        borne_out = self._supply.on_generator or pump.draws_current
        return pump.commanded or (pump.running is True and borne_out)


def _goes_backwards(pump: Pump) -> bool:
    return pump.spec.reversible and pump.routine is not None and pump.routine.backwards

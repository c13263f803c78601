"""Why each pump is doing what it does, in a code and in words."""

from datetime import datetime
from zoneinfo import ZoneInfo

from controller._context import Context
from controller._interlock import Interlock
from controller._process import Planned
from controller._pump.pump import Pump
from controller._sequencer import Plan, Sequencer
from controller._site.supply import Supply
from controller._status import PumpStatus, Role

REASONS = {
    "off": "is switched off",
    "unread": "waits for its signals",
    "link_lost": "is out of reach",
    "selector": "is not in auto at the panel",
    "supply": "has no supply",
    "flood": "is held: the dry well is flooded",
    "dry_source": "is held: the source is dry",
    "over_pressure": "is held: over-pressure",
    "burst_main": "is held: burst main",
    "permit": "is held by its permit",
    "permit_rest": "is resting: its permit keeps stopping it",
    "blocked_main": "is held because the main is blocked",
    "valve_opening": "is running while its valve opens",
    "valve_closing": "is running until its valve has closed",
    "valve_wait": "waits until its valve has closed",
    "jockey": "waits, because a jockey pump and a main pump never run together",
    "reverse_run": "is being reversed before it starts",
    "unclog": "is being reversed to clear a clog",
    "tripped": "has tripped",
    "hand": "runs in hand",
    "called": "runs: it is called",
    "min_run": "runs on: minimum run time",
    "stop_stagger": "runs on: stop stagger",
    "power_up": "waits: power-up delay",
    "start_stagger": "waits: start stagger",
    "min_off": "waits: minimum off time",
    "start_limit": "waits: starts an hour",
    "cap": "waits: no more pumps may run",
    "inhibited": "waits: inhibited from downstream",
    "cheaper_power": "waits until {}, when power is cheaper",
    "planned": "waits until {}, as planned",
    "idle": "is ready",
    "test_run": "runs for a test",
    "test_rest": "waits: drawdown test",
}


class Explainer:
    def __init__(
        self,
        sequencer: Sequencer,
        interlock: Interlock,
        supply: Supply,
        planned: Planned | None,
        context: Context,
    ) -> None:
        self._sequencer, self._interlock = sequencer, interlock
        self._supply, self._planned, self._context = supply, planned, context

    def status(self, pump: Pump, plan: Plan) -> PumpStatus:
        wait, reason = self._reason(pump, plan)
        words = _in_words(pump, reason, wait)
        if reason == "idle" and self._planned and (pause := self._planned.pause()):
            zone = ZoneInfo(self._context.config.station.timezone)
            wait, reason = pause.until - self._context.wall, pause.reason
            clock = f"{datetime.fromtimestamp(pause.until, zone):%H:%M}"
            words = f"{pump.id} {REASONS[reason].format(clock)}"
        return PumpStatus(
            mode=pump.mode,
            running=pump.running,
            starts=pump.starts,
            run_hours=pump.run_seconds / 3600,
            commanded=pump.commanded,
            available=not pump.blocked,
            role=self._role(pump),
            reason=reason,
            reason_text=words,
            wait_s=round(wait, 1) if wait > 0 else None,
            trips=pump.protection.announced,
            speed_pct=round(100 * pump.speed, 1) if pump.spec.drive else None,
            current_a=None if pump.current is None else round(pump.current, 2),
            condition={gauge.name: gauge.trend() for gauge in pump.protection.gauges},
            valve=pump.valve.state if pump.valve else None,
        )

    def after_reset(self, pump: Pump) -> str:
        """Why the pump still cannot run, or nothing."""
        causes = [name for name in pump.protection.causes if name in pump.protection.announced]
        if causes and pump.linked:
            names = " and ".join(causes).replace("_", " ")
            if pump.has("reset") and {"overload", "drive_fault"}.issuperset(causes):
                return f"The reset was sent, but {pump.id} stays tripped until its {names} clears."
            return (
                f"{pump.id} stays tripped, because its {names} signal still shows a fault. "
                "Clear the fault on site, then reset the pump again."
            )
        if pump.blocked:
            return f"{_in_words(pump, _why_blocked(pump))}, so it still cannot run."
        return ""

    def after_hand(self, pump: Pump, plan: Plan, *, at_stop: bool) -> str:
        """Why the pump does not run in hand, or will not for long, or nothing."""
        if pump.mode == "auto":
            return f"{pump.id} went back to auto, because it is already past its stop mark."
        if not pump.commanded:
            wait, reason = self._reason(pump, plan)
            return f"{_in_words(pump, reason, wait)}. It does not run in hand until that ends."
        if at_stop:
            run = self._context.config.control.min_run
            return f"{pump.id} is at its stop mark, so it goes back to auto after {run:.0f} s."
        return ""

    def _role(self, pump: Pump) -> Role:
        if pump.blocked:
            return "unavailable"
        if pump.spec.storm:
            return "storm"
        if pump.spec.jockey:
            return "jockey"
        place = [other for other in self._sequencer.roles() if not other.spec.jockey].index(pump)
        if place >= self._sequencer.teams.mains_for(len(self._context.marks.starts)):
            return "standby"
        return "assist" if place else "duty"

    def _reason(self, pump: Pump, plan: Plan) -> tuple[float, str]:
        if pump.blocked:
            return 0, _why_blocked(pump)
        if pump.routine:
            return 0, pump.routine.measure
        if pump.commanded:
            return self._why_running(pump, plan)
        if (pump in plan.start or pump.mode == "hand") and self._interlock.has_rival(pump):
            return 0, "jockey"
        if pump in plan.start and self._interlock.awaits_valve(pump):
            return 0, "valve_wait"
        if pump in plan.start:
            wait = max(self._interlock.start_wait(), (self._interlock.turn_wait(pump), "min_off"))
            return wait if wait[0] > 0 else (0, "cap")
        if plan.resting:
            return 0, "test_rest"
        if pump.mode == "hand":
            return 0, "cap"
        if plan.short and (rest := pump.rest_left())[0] > 0:
            return rest
        if self._supply.inhibited:
            return 0, "inhibited"
        return 0, "cap" if plan.stages > self._supply.cap else "idle"

    def _why_running(self, pump: Pump, plan: Plan) -> tuple[float, str]:
        if pump.valve and (state := pump.valve.state) in ("opening", "closing"):
            return 0, f"valve_{state}"
        if pump in plan.stop:
            return self._interlock.stop_wait(), "stop_stagger"
        if pump is plan.tested:
            return 0, "test_run"
        if pump.mode == "hand":
            return 0, "hand"
        run_left = pump.switched_at + self._context.config.control.min_run - self._context.now
        return (0, "called") if plan.stages else (run_left, "min_run")


def _why_blocked(pump: Pump) -> str:
    return pump.blocked if pump.blocked in REASONS else "tripped"


def permit_in_words(pump: Pump) -> str:
    return f"{' '.join(str(pump.spec.permit).split()):.120}"


def _in_words(pump: Pump, reason: str, wait: float = 0.0) -> str:
    if reason == "permit":
        return f"{pump.id} {REASONS[reason]}: {permit_in_words(pump)}"
    trips = [name.replace("_", " ") for name in pump.protection.announced]
    details = trips if reason == "tripped" else [f"{wait:.0f} s"] * (wait >= 0.5)
    return ", ".join([f"{pump.id} {REASONS[reason]}", *details])

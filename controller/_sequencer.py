"""Which pumps meet the demand: duty, assist and standby, taking turns."""

from dataclasses import dataclass
from itertools import takewhile

from controller._context import Context, Saved
from controller._process import Need
from controller._pump.pump import Pump


@dataclass(slots=True)
class Plan:
    """The pumps to start and to stop, each in the order wanted."""

    stages: int  # how many pumps are called
    start: list[Pump]
    stop: list[Pump]
    short: bool = False  # fewer pumps are on their way than are needed
    tested: Pump | None = None  # it runs for a commissioning test
    resting: bool = False  # and the others are kept off for it


class Sequencer:
    def __init__(self, pumps: list[Pump], context: Context, saved: Saved) -> None:
        turn = {pump_id: place for place, pump_id in enumerate(saved.get("rotation", ()))}
        self._weak: frozenset[str] = frozenset()  # these go last
        self._context = context
        self.pumps = pumps
        self._rotation = sorted(pumps, key=lambda pump: turn.get(pump.id, len(turn)))
        self._running: list[Pump] = []  # the lead first
        self._relieved: Pump | None = None  # it has handed over, and must not take over again

    def order(self) -> list[Pump]:
        """Who is asked first, next and last."""
        match self._context.config.control.alternation:
            case "cycle":
                turns = self._rotation
            case "run-hours":
                turns = sorted(self.pumps, key=lambda pump: pump.run_seconds)
            case "fixed":
                turns = self.pumps
        return sorted(
            turns, key=lambda p: (*self._rank(p), p is self._relieved, p.id in self._weak)
        )

    def roles(self) -> list[Pump]:
        """The available pumps: those that run, then those that would be asked."""
        known = dict.fromkeys((*self._running, *self.order()))
        return sorted((pump for pump in known if not pump.blocked), key=lambda p: not p.engaged)

    def plan(self, stages: int, cap: int, need: Need, weak: frozenset[str]) -> Plan:
        self._weak, urgent = weak, need.urgent
        if len(self._running) == min(stages, cap) and self._is_steady():
            return Plan(stages, [], [])
        self._track()
        hand = [pump for pump in self.pumps if pump.mode == "hand" and not pump.blocked][:cap]
        auto = [pump for pump in self._running if pump not in hand and not pump.blocked]
        needed = max(0, min(stages, cap) - len(hand))
        plan = Plan(stages, [pump for pump in hand if not pump.engaged], [])
        if len(auto) > needed:
            plan.stop.extend(self._surplus(auto, needed, need.spent or len(auto) + len(hand) > cap))
        elif len(auto) < needed:
            plan.start.extend(self._ready(needed, urgent)[: needed - len(auto)])
            plan.short = len(auto) + len(plan.start) < needed + len(hand)
        elif auto and not urgent:
            plan.stop.extend(self._due_for_relief(auto))
        return plan

    def saved(self) -> Saved:
        return {"rotation": [pump.id for pump in self._rotation]}

    def _is_steady(self) -> bool:
        """Whether the same pumps run as before, in auto, and all may go on."""
        for pump in self.pumps:
            if pump in self._running:
                if pump.blocked or pump.mode == "hand" or not pump.engaged:
                    return False
            elif pump.mode == "hand" or pump.engaged:
                return False
        return not self._context.config.control.max_run

    def _rank(self, pump: Pump) -> tuple[bool, bool]:
        """Storm pumps are last in and first out. So are fixed-speed ones beside a drive."""
        regulated = self._context.config.control.speed != "full"
        return pump.spec.storm, regulated and pump.spec.drive is None

    def _track(self) -> None:
        running = self._running
        if running and not running[0].engaged:
            self._rotation.remove(running[0])
            self._rotation.append(running[0])
        self._running = [pump for pump in running if pump.engaged]
        for pump in self.pumps:
            if pump.engaged and pump not in running:
                self._running.append(pump)
                self._relieved = None

    def _ready(self, needed: int, urgent: bool) -> list[Pump]:
        available = [pump for pump in self.order() if pump.mode == "auto" and not pump.blocked]
        regular = [pump for pump in available if not pump.spec.storm]
        # A storm pump makes up for pumps that are lacking, not for one that is only resting.
        candidates = available[: max(needed, len(regular))]
        wait = self._context.wait
        return [p for p in candidates if not p.engaged and (urgent or not wait(p.rest_left()[0]))]

    def _surplus(self, auto: list[Pump], needed: int, at_once: bool) -> list[Pump]:
        control, passed = self._context.config.control, self._context.passed
        # Stepping down, the lead goes first, or it would never rest. At the end it goes last.
        if needed and control.alternation == "cycle":
            leaving = auto
        elif needed:
            leaving = [pump for pump in reversed(self.order()) if pump in auto]
        else:
            leaving = auto[::-1]
        leaving = sorted(leaving, key=self._rank, reverse=True)[: len(auto) - needed]
        if at_once:
            return leaving
        return list(
            takewhile(lambda p: p.routine or passed(control.min_run, p.switched_at), leaving)
        )

    def _due_for_relief(self, auto: list[Pump]) -> list[Pump]:
        control, longest = self._context.config.control, auto[0]
        run = max(control.max_run, control.min_run)
        if not (control.max_run and self._context.passed(run, longest.switched_at)):
            return []
        if not self._ready(len(auto), urgent=False):
            return []
        self._relieved = longest
        return [longest]

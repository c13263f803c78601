"""Which pumps meet the demand: duty, assist and standby, taking turns."""

from dataclasses import dataclass
from itertools import takewhile

from controller._context import Context, Saved
from controller._favourite import Favourite, SpecificEnergy
from controller._process import Need
from controller._pump.pump import Pump
from controller._teams import Teams


@dataclass(slots=True)
class Plan:
    """The pumps to start and to stop, each in the order wanted."""

    stages: int  # how many pumps are called
    start: list[Pump]
    stop: list[Pump]
    short: bool = False  # fewer pumps are on their way than are needed
    tested: Pump | None = None  # it runs for a commissioning test
    resting: bool = False  # and the others are kept off for it
    at_once: bool = False  # those that stop cannot wait for their valves
    opened: Pump | None = None  # its valve is opened for a commissioning test


class Sequencer:
    def __init__(
        self, pumps: list[Pump], context: Context, energy: SpecificEnergy, saved: Saved
    ) -> None:
        turn = {pump_id: place for place, pump_id in enumerate(saved.get("rotation", ()))}
        self._weak: frozenset[str] = frozenset()  # these go last
        self._context = context
        self.pumps, self.teams = pumps, Teams(pumps, context)
        self._favourite = Favourite(pumps, context, energy, saved.get("favourite", {}))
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
            case "efficiency":
                turns = self._favourite.sort(self._rotation)
        return sorted(
            turns,
            key=lambda p: (p.suspect, *self._rank(p), p is self._relieved, p.id in self._weak),
        )

    def roles(self) -> list[Pump]:
        """The available pumps: those that run, then those that would be asked."""
        known = dict.fromkeys((*self._running, *self.order()))
        return sorted((pump for pump in known if not pump.blocked), key=lambda p: not p.engaged)

    def for_stages(self, stages: int) -> list[Pump]:
        """The available pumps that so many stages would run."""
        roles = self.roles()
        jockeys = [pump for pump in roles if pump.spec.jockey][:1]
        mains = [pump for pump in roles if not pump.spec.jockey]
        if jockeys and (stages == 1 or not mains):
            return jockeys
        return mains[: self.teams.mains_for(stages)]

    def plan(self, stages: int, cap: int, need: Need, weak: frozenset[str]) -> Plan:
        self._weak, urgent = weak, need.urgent
        team, wanted = self.teams.on_duty(stages, need)
        if len(self._running) == min(wanted, cap) and self._is_steady(team):
            return Plan(wanted, [], [])
        self._track()
        running = [pump for pump in self._running if not pump.blocked]
        hand = [pump for pump in team if pump.mode == "hand" and not pump.blocked][:cap]
        auto = [pump for pump in running if pump in team and pump not in hand]
        needed = max(0, min(wanted, cap) - len(hand))
        plan = Plan(wanted, [pump for pump in hand if not pump.engaged], [])
        plan.at_once = need.spent or len(auto) + len(hand) > cap
        if other_kind := [pump for pump in running if pump not in team]:
            plan.at_once |= urgent
            plan.stop.extend(self._surplus(other_kind, 0, plan.at_once or bool(hand)))
        if len(auto) > needed:
            plan.stop.extend(self._surplus(auto, needed, plan.at_once))
        elif len(auto) < needed:
            plan.start.extend(self._ready(team, needed, urgent)[: needed - len(auto)])
            plan.short = len(auto) + len(plan.start) < needed + len(hand)
        elif auto and not urgent:
            plan.stop.extend(self._due_for_relief(team, auto))
        return plan

    def saved(self) -> Saved:
        rotation = [pump.id for pump in self._rotation]
        return {"rotation": rotation, "favourite": self._favourite.saved()}

    def _is_steady(self, team: list[Pump]) -> bool:
        """Whether the same pumps run as before, in auto, and all may go on."""
        for pump in self.pumps:
            if pump in self._running:
                if pump.blocked or pump.mode == "hand" or not pump.engaged:
                    return False
                if pump.suspect or pump not in team:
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
            self._favourite.led(running[0])
        self._running = [pump for pump in running if pump.engaged]
        for pump in self.pumps:
            if pump.engaged and pump not in running:
                self._running.append(pump)
                self._relieved = None

    def _ready(self, team: list[Pump], needed: int, urgent: bool) -> list[Pump]:
        available = [p for p in self.order() if p in team and p.mode == "auto" and not p.blocked]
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
        leaving = sorted(leaving, key=lambda p: (p.suspect, *self._rank(p)), reverse=True)
        leaving = leaving[: len(auto) - needed]
        if at_once:
            return leaving
        return list(
            takewhile(lambda p: p.routine or passed(control.min_run, p.switched_at), leaving)
        )

    def _due_for_relief(self, team: list[Pump], auto: list[Pump]) -> list[Pump]:
        suspects = [pump for pump in auto if pump.suspect]
        if suspects and not all(p.suspect for p in self._ready(team, len(auto), urgent=False)):
            return suspects[:1]
        control, longest = self._context.config.control, auto[0]
        run = max(control.max_run, control.min_run)
        if not (control.max_run and self._context.passed(run, longest.switched_at)):
            return []
        if all(pump.suspect for pump in self._ready(team, len(auto), urgent=False)):
            return []
        self._relieved = longest
        return [longest]

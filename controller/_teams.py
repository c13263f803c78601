"""The jockey pumps and the main pumps, of which only one kind runs at a time."""

from typing import NamedTuple

from controller._context import Context
from controller._process import Need
from controller._pump.pump import Pump
from controller._timers import OnDelay

_BLIND_FOR = 60.0  # s: a sensor that drops out for less changes no pump
_USUAL_JOCKEY = 1 / 3  # of a main pump


class Team(NamedTuple):
    pumps: list[Pump]  # those that may run
    wanted: int  # how many of them the stages call


class Teams:
    """A jockey takes the first stage alone. The second stage calls one main pump in its place."""

    def __init__(self, pumps: list[Pump], context: Context) -> None:
        self.jockeys = [pump for pump in pumps if pump.spec.jockey]
        self.mains = [pump for pump in pumps if not pump.spec.jockey]
        self._context = context
        self._blind = OnDelay(context.wait)

    def on_duty(self, stages: int, need: Need) -> Team:
        if not self.jockeys:
            return Team(self.mains, stages)
        # A jockey gains so little on the inflow that no estimate can tell when it has finished.
        blind = self._blind.update(need.blind, self._context.now, _BLIND_FOR)
        if self._is_jockeys_turn(stages, need, main_wanted=stages > 1 or need.urgent or blind):
            return Team(self.jockeys, min(stages, 1))
        return Team(self.mains, self.mains_for(stages))

    def mains_for(self, stages: int) -> int:
        return stages - 1 if self.jockeys and stages > 1 else stages

    def size_of(self, pumps: list[Pump]) -> float:
        """As a number of main pumps, for a station without data sheets."""
        usual = self.mains[0].spec.rated_current

        def size(jockey: Pump) -> float:
            own = jockey.spec.rated_current
            return own / usual if own and usual else _USUAL_JOCKEY

        return sum(size(pump) if pump.spec.jockey else 1.0 for pump in pumps)

    def has_rival(self, pump: Pump, *, urgent: bool) -> bool:
        """Whether a pump of the other kind must stop before this one starts."""
        for other in self.mains if pump.spec.jockey else self.jockeys:
            if other.commanded or (other.running and not other.protection.runs_unasked):
                return True
            # Without feedback, it is given as long to run down as any pump has to answer.
            seen = other.has("running") or other.has("current")
            run_down = self._context.config.control.start_timeout
            if not (seen or self._context.passed(run_down, other.switched_at)):
                return True
            # Nothing here can stop it, and a spill is worse than running beside it.
            if other.runs_by_itself and (pump.spec.jockey or not urgent):
                return True
        return False

    def _is_jockeys_turn(self, stages: int, need: Need, *, main_wanted: bool) -> bool:
        jockeys, mains = (
            [pump for pump in kind if not pump.blocked] for kind in (self.jockeys, self.mains)
        )
        if not jockeys or any(pump.runs_by_itself for pump in self.mains):
            return False
        if any(pump.mode == "hand" for pump in mains):
            return False
        mains_run = any(pump.engaged for pump in mains)
        if stages and main_wanted:
            # Until a main pump has had its rest, the jockey is better than nothing.
            return not (mains_run or any(need.urgent or self._has_rested(p) for p in mains))
        if not mains_run or any(pump.mode == "hand" for pump in jockeys):
            return not stages or not mains or not all(pump.suspect for pump in jockeys)
        return stages == 1 and any(self._has_rested(p) and not p.suspect for p in jockeys)

    def _has_rested(self, pump: Pump) -> bool:
        return pump.engaged or not self._context.wait(pump.rest_left()[0])

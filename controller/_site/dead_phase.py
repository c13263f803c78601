"""One phase reads dead, and no relay says whether the supply or the meter's fuse has failed."""

from typing import Literal

from controller._context import Context, Saved
from controller._process import Need
from controller._pump.pump import Pump
from controller._timers import OnDelay

_PROOF = 35.0  # s: even a class 30 overload relay has tripped on a stalled motor by then


class DeadPhase:
    """A motor cannot start on two phases. So before the well spills, one pump is tried, once."""

    def __init__(self, context: Context, saved: Saved) -> None:
        self.verdict: Literal["", "fuse", "supply"] = saved.get("verdict", "")
        self._context = context
        self._doubted = self.trying = False
        self._tried: Pump | None = None
        self._sound = OnDelay(context.wait)

    @property
    def excuses(self) -> bool:
        """Whether the pumps may run in spite of it."""
        return self.trying or self.verdict == "fuse"

    def doubt(self, dead: bool) -> None:
        self._doubted = dead
        if not dead:
            self.verdict, self.trying, self._tried = "", False, None

    def watch(self, pumps: list[Pump], need: Need) -> bool:
        """Whether the trial has just failed. Call it once the pumps have read their signals."""
        if self.verdict or not self._doubted:
            return False
        if not self.trying:
            self.trying = (need.urgent or need.unguarded) and all(map(_shows_a_stall, pumps))
        tried = next((pump for pump in pumps if pump.commanded), self._tried)
        self._tried = tried = tried if self.trying else None
        runs = tried is not None and tried.commanded and _takes_power(tried)
        if tried and (tried.protection.announced or tried.blocked == "supply"):
            self.verdict, self.trying = "supply", False
        elif self._sound.update(runs, self._context.now, self._patience()):
            self.verdict, self.trying = "fuse", False
        return self.verdict == "supply"

    def saved(self) -> Saved:
        return {"verdict": self.verdict}

    def _patience(self) -> float:
        limits = self._context.config.protection
        return max(_PROOF, 2 * (limits.inrush + limits.trip_delay))


def _shows_a_stall(pump: Pump) -> bool:
    by_relay = pump.has("running") and (pump.has("overload") or pump.has("drive_fault"))
    return by_relay or _is_metered(pump)


def _takes_power(pump: Pump) -> bool:
    return pump.draws_current if _is_metered(pump) else pump.running is True


def _is_metered(pump: Pump) -> bool:
    return pump.has("current") and bool(pump.spec.rated_current)

"""A conductive probe. Its rods vote on the level, and stand in for floats that are not fitted.

Rags bridge a rod, so that it reads wet in the air. Fat insulates one, so that it reads dry under
water. Neither moves, so the rod that changed last is believed, and those that deny it are blamed.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any

from controller._alarms.annunciator import Annunciator
from controller._config.root import Config
from controller._context import Context, Saved
from controller._status import ProbeStatus
from hal import Quality, Reading

_FASTEST = 0.1  # m/s: no pump draws a well down faster
_WATCH = 1.0  # s between looks at a rod that has just changed


def rods_for_floats(config: Config, fitted: Collection[str]) -> dict[str, int]:
    """For each float that the probe stands in for, the rod that hangs at its level, from 0."""
    if not (config.probe and config.levels_table and "probe_1" in fitted):
        return {}
    rods, levels, found = config.probe.rods, config.levels, {}
    for name, height in levels.float_heights().items():
        gap, rod = min((abs(tip - height), rod) for rod, tip in enumerate(rods))
        # Further away, a sound sensor would seem to disagree with it.
        if name not in fitted and gap <= levels.tolerance / 2 + 1e-9:
            found[name] = rod
    return found


def with_probe_floats(config: Config, fitted: Mapping[str, str]) -> dict[str, str]:
    floats = rods_for_floats(config, fitted)
    return {**fitted, **dict.fromkeys(floats, fitted.get("probe_1", ""))}


class Probe:
    """`wired` are the signals that really exist."""

    def __init__(
        self, context: Context, alarms: Annunciator, wired: Collection[str], saved: Saved
    ) -> None:
        self._context, self._table = context, context.config.probe
        self._signals = list(self._table.signals()) if self._table and "probe_1" in wired else []
        self._floats = rods_for_floats(context.config, wired)
        self._alarm = alarms.add("probe_fault", "probe_1")
        known = saved if len(saved.get("wet", ())) == len(self._signals) else {}
        self._wet: list[bool | None] = list(known.get("wet", [None] * len(self._signals)))
        self._covered: int | None = known.get("covered")  # how many rods are under water
        self._blamed: dict[int, int] = dict(known.get("blamed", ()))  # and by which rod
        self._level: float = known.get("level", 0.0)  # of the last rod that the water passed
        self._changed_for = [0.0] * len(self._signals)
        self._readable, self._dead = False, bool(known.get("dead"))
        self._last: list[bool | None] = []  # the contacts in the last scan
        if not self._signals:
            self._alarm.set(False)

    def update(self) -> None:
        """Adds its floats to this scan's inputs."""
        context = self._context
        if not self._signals:
            return
        contacts = [context.contact(signal) for signal in self._signals]
        self._readable = sum(contact is not None for contact in contacts) > len(contacts) / 2
        self._dead = not any(contacts) and (self._dead or self._has_gone_dead(contacts))
        if self._dead:
            self._readable, self._covered, self._blamed = False, None, {}
            self._alarm.set(True, "every rod went dry at once")
        elif self._readable:
            self._follow(contacts)
            self._read_level()
            self._report()
        self._last = contacts
        context.derive({name: self._as_float(rod) for name, rod in self._floats.items()})

    def with_level(self, status: dict[str, Any]) -> dict[str, Any]:
        """A well's fields of the status. While no sensor gives the level, a sound probe does."""
        if status.get("level_source") != "floats" or not self._readable or self._blamed:
            return status
        return status | {"level_m": self._level, "level_quality": "good", "level_source": "probe"}

    def status(self) -> ProbeStatus | None:
        if not (self._signals and self._table):
            return None
        covered = self._covered if self._readable else None
        return ProbeStatus(
            rods=[self._context.contact(signal) for signal in self._signals],
            covered=covered,
            above_m=self._table.rods[covered - 1] if covered else None,
            failed=[rod + 1 for rod in sorted(self._blamed)],
        )

    def saved(self) -> Saved:
        return {
            "wet": [*self._wet],
            "covered": self._covered,
            "level": self._level,
            "blamed": [*self._blamed.items()],
            "dead": self._dead,
        }

    def _as_float(self, rod: int) -> Reading:
        now = self._context.now
        if not self._readable:
            return Reading(math.nan, Quality.STALE, now)
        if rod in self._blamed:
            sound = (r for r in range(rod, len(self._signals)) if r not in self._blamed)
            # One rod that both started and stopped the pumps would have them hunt around it.
            if next(sound, None) in self._floats.values():
                return Reading(math.nan, Quality.BAD, now)
        return Reading(float((self._covered or 0) > rod), Quality.GOOD, now)

    def _read_level(self) -> None:
        """It moves only as far as it must, to lie between the rods on either side of the water."""
        assert self._table
        covered = self._covered or 0
        beside = self._table.rods[max(covered - 1, 0) : covered + 1]
        self._level = min(max(self._level, beside[0]), beside[-1])

    def _has_gone_dead(self, contacts: list[bool | None]) -> bool:
        """Whether more rods dried in one scan than water could leave: their common wire is cut."""
        assert self._table
        pairs = zip(self._table.rods, self._last, contacts, strict=False)
        dried = [height for height, before, now in pairs if before and now is False]
        return bool(dried) and dried[-1] - dried[0] > _FASTEST * max(self._context.dt, _WATCH)

    def _follow(self, contacts: list[bool | None]) -> None:
        if self._covered is None:
            self._wet = contacts
            self._covered = max(range(len(contacts) + 1), key=self._support)
            self._blame(accuser=-1)
            return
        changed = [rod for rod, contact in enumerate(contacts) if self._has_changed(rod, contact)]
        # In the order in which water would reach them, however many changed in one scan.
        changed.sort(key=lambda rod: rod if contacts[rod] else -1 - rod)
        for rod in changed:
            was_read, self._wet[rod] = self._wet[rod] is not None, contacts[rod]
            self._blamed.pop(rod, None)
            if was_read and contacts[rod] is not None:
                self._covered = self._hear(rod, self._covered)
            self._blame(accuser=rod)

    def _support(self, covered: int) -> tuple[int, int]:
        """For a first look: the rods that agree. In doubt, more pumping is the safer."""
        agreeing = sum(wet is (rod < covered) for rod, wet in enumerate(self._wet))
        return agreeing, self._context.marks.sign * covered

    def _has_changed(self, rod: int, contact: bool | None) -> bool:
        assert self._table
        context, differs = self._context, contact is not self._wet[rod]
        self._changed_for[rod] = self._changed_for[rod] + context.dt if differs else 0.0
        context.wait(_WATCH * differs)
        return differs and self._changed_for[rod] >= self._table.delay

    def _hear(self, rod: int, covered: int) -> int:
        """How many rods are covered, now that this one has changed.

        It is believed, unless no rod would be left that could take that back.
        """
        sound_wet = [r for r, wet in enumerate(self._wet) if wet and r not in self._blamed]
        if self._wet[rod]:
            alone_in_the_air = sound_wet == [rod] and rod > covered + 1
            return covered if alone_in_the_air else max(covered, rod + 1)
        top = len(self._wet) - 1
        if rod >= covered or (rod + 1 < top and rod + 1 in sound_wet and top in sound_wet):
            return covered
        return max((below + 1 for below in sound_wet if below < rod), default=0)

    def _blame(self, accuser: int) -> None:
        covered = self._covered or 0
        for rod, wet in enumerate(self._wet):
            if wet is (rod >= covered) and rod not in self._blamed:
                # The word of a rod that proves false counts for nothing.
                self._blamed = {other: by for other, by in self._blamed.items() if by != rod}
                self._blamed[rod] = accuser

    def _report(self) -> None:
        blamed = sorted(self._blamed)
        states = (f"{self._signals[r]} reads {'wet' if self._wet[r] else 'dry'}" for r in blamed)
        self._alarm.set(bool(blamed), ", ".join(states))

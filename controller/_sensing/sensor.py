"""One level sensor, and the faults that it shows by itself."""

import math

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._timers import LONG_AGO, OnDelay
from hal import Quality

MOVEMENT = 0.05  # m: more than ripple, so the sensor is following the water
_JUMP = 0.1  # m beyond what `max_rate` allows; less is noise
_FLOOR = 0.01  # m
_GLITCH = 0.5  # s: a jump that comes back sooner is ridden through
_FROZEN_SCANS = 8  # at least: at a slow scan, two or three readings can match by chance
_PROVING_TIME = 2.0  # s without a fault before the sensor is used again
_GOOD = Quality.GOOD  # looked up once: an enum member is slow to reach
FAULTS = {
    Quality.STALE: "no reading",
    Quality.LOOP_LOW: "loop current 3.6 mA or less",
    Quality.LOOP_HIGH: "loop current 21 mA or more",
    Quality.BAD: "invalid reading",
}


class Stillness:
    """Finds a reading that stays put for too long."""

    def __init__(self) -> None:
        self._anchor = math.inf
        self._spent = 0.0

    def update(self, value: float, band: float, share: float) -> bool:
        """`share` is how much of the allowed time this scan used up."""
        if abs(value - self._anchor) > band:
            self._anchor, self._spent = value, 0.0
        else:
            self._spent += share
        return self._spent >= 1.0


class Sensor:
    def __init__(self, signal: str, context: Context, alarms: Annunciator) -> None:
        self.signal = signal
        self.level: float | None = None  # smoothed; None while it has a fault of its own
        self.raw = math.nan
        self.fault = ""
        self.alarm = alarms.add(f"{signal}_sensor_fault", signal)
        self._context = context
        self._echo = f"{signal}_echo_ok"
        self._plausible = math.nan  # follows the reading no faster than water can
        self._read_at = LONG_AGO
        self._usable_at = LONG_AGO
        self._jumping = OnDelay()
        self._frozen = Stillness()
        self._stuck = Stillness()

    def update(self, pumping: bool, patience: float, was_high: bool) -> None:
        """`patience` is how long the pumps may run before the reading must have moved."""
        context = self._context
        value, quality, time = context.reading(self.signal)
        if quality is not _GOOD or context.value(self._echo) == 0:
            self._plausible = math.nan
            self._fail(FAULTS.get(quality, "echo lost"), prove=quality is not Quality.STALE)
            return
        if was_high and value < _FLOOR and context.marks.sign > 0:
            # No well empties between two scans, but a signal with no live zero loses its supply.
            self._fail("fell to zero from high level", prove=True)
            return
        value *= context.marks.sign
        elapsed, self._read_at = time - self._read_at, time
        jumped = self._jumped(value, elapsed)
        if self._jumping.update(jumped, context.now, _GLITCH):
            self._fail("impossible rate of change", prove=True)
        elif self._is_frozen(value, pumping, patience):
            self._fail("frozen", prove=False)
        elif not jumped and context.now >= self._usable_at:
            self.fault, self.raw = "", value
            self._smooth(value, elapsed)

    def pardon(self) -> None:
        """Gives a reading that did not follow the pumps another chance."""
        self._stuck = Stillness()

    def _fail(self, fault: str, *, prove: bool) -> None:
        self.level, self.fault = None, fault
        if prove:
            self._usable_at = self._context.now + _PROVING_TIME

    def _jumped(self, value: float, elapsed: float) -> bool:
        max_rate = self._context.config.levels.max_rate
        change = value - self._plausible
        if max_rate and abs(change) > max_rate * elapsed:
            self._plausible += math.copysign(max_rate * elapsed, change)
            return abs(value - self._plausible) > _JUMP
        self._plausible = value
        return False

    def _is_frozen(self, value: float, pumping: bool, patience: float) -> bool:
        levels, dt = self._context.config.levels, self._context.dt
        limit = levels.frozen_after
        share = (5.0 if pumping else 1.0) * dt / limit if limit else 0.0
        frozen = self._frozen.update(value, levels.frozen_band, min(share, 1 / _FROZEN_SCANS))
        dry_share = (dt / patience if patience else 1.0) if pumping else 0.0
        return self._stuck.update(value, MOVEMENT, dry_share) or frozen

    def _smooth(self, value: float, elapsed: float) -> None:
        time_constant = self._context.config.levels.filter
        if self.level is None or not time_constant:
            self.level = value
        else:
            self.level += (value - self.level) * (1.0 - math.exp(-elapsed / time_constant))

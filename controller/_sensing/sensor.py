"""One sensor as a witness: whether its reading can be the water, and whether it moves."""

import math

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._sensing.balance import Balance
from controller._sensing.store import Store
from controller._timers import LONG_AGO
from hal import Quality

_MOVEMENT = 0.03  # m: more than ripple, and than the steps of a digital sensor
_PROVING = 2.0  # s for which a spike is ridden through, and a mended signal is watched
_FOAM = 15.0  # s: a longer jump raises the alarm
_SETTLING = 60.0  # s in which a jump may come back. After that, the reading must prove itself.
_JUMPED, _FROZEN = "the reading jumped", "the reading does not follow the pumps"
_FAULTS = {
    Quality.STALE: "no reading",
    Quality.LOOP_LOW: "loop current 3.6 mA or less",
    Quality.LOOP_HIGH: "loop current 21 mA or more",
    Quality.BAD: "invalid reading",
}


class Sensor:
    def __init__(
        self, signal: str, context: Context, alarms: Annunciator, store: Store, saved: Saved
    ) -> None:
        self.signal, self._context, self._store = signal, context, store
        self.value: float | None = None  # None while it is set aside
        self.offset = 0.0  # by which it reads too high. Then it only steers the estimate.
        self.band = _MOVEMENT * store.metre  # a smaller change is noise
        self.moved = 0.0  # in this scan, by more than that
        self.followed = False  # and as water can, since it moved before
        self.moved_at = self.flat_since = context.now
        self.powered = False
        self._fault = _FROZEN if "frozen" in saved else ""
        self._mark = self._gate = self._flat = saved.get("frozen", math.nan)
        self._before, self._noise, self._unbroken = (math.nan, math.nan), 0.0, False
        self._stride = 0.0  # its last change
        self._interval = math.inf  # between its last two readings
        self._read_at = self._jumped_at = self._usable_at = LONG_AGO
        self._left, self._slipped = math.nan, False  # where it jumped from, and if that was true
        self._alarm = alarms.add(f"{signal}_sensor_fault", signal)

    def update(self, balance: Balance, *, flood_seen: bool) -> None:
        """With `flood_seen`, a float bears out a reading at the high alarm."""
        context, (low, high) = self._context, self._store.possible
        raw, quality, time = context.reading(self.signal)
        fault = _FAULTS.get(quality) or ("" if low <= raw <= high else "impossible reading")
        if not fault and context.value(f"{self.signal}_echo_ok") == 0:
            fault = "echo lost"
        self.moved = 0.0
        self.powered = quality is Quality.LOOP_HIGH or (quality is Quality.GOOD and raw > 0.01)
        if fault:
            self._usable_at = context.now + (0.0 if quality is Quality.STALE else _PROVING)
            self.value, self._fault, self._gate = None, fault, math.nan
            self.offset *= quality is Quality.STALE  # otherwise it may be being replaced
        elif context.now >= self._usable_at and time > self._read_at:
            self._judge(context.marks.sign * raw, time - self._read_at, balance, flood_seen)
            self._read_at = time
        brief = _PROVING if self._store.settings.max_rate else _FOAM
        if self._fault == _JUMPED and context.now - self._jumped_at < brief:
            return
        if self._fault or self.offset:
            detail = f"it reads {abs(self.offset):.2f} m out, and that is allowed for"
            self._alarm.set(True if context.settled else None, self._fault or detail)
        elif self.value is not None:
            self._alarm.set(False)

    def set_aside(self) -> None:
        """Until its reading moves."""
        self.value, self._fault = None, _FROZEN

    def correct(self, level: float) -> None:
        """The water is known to be at `level`."""
        offset = min(self._gate - level, self._store.leeway)
        self.offset = offset if abs(offset) > self._store.settings.tolerance else 0.0
        self._mark, self._unbroken = -math.inf, False  # so that it is sighted afresh

    def saved(self) -> Saved:
        return {"frozen": self._mark} if self._fault == _FROZEN else {}

    def _judge(self, raw: float, elapsed: float, balance: Balance, flood_seen: bool) -> None:
        settings, now = self._store.settings, self._context.now
        self._watch_steps(raw, elapsed)
        reach = (settings.max_rate or balance.fastest) * min(elapsed, _SETTLING)
        step = raw - self._gate
        if math.isnan(step):  # its first reading, or its first after a fault of the signal
            self._fault, self._gate, self._mark = "", raw, -math.inf
        elif self._gate >= self._context.marks.call_all > 0.01 > raw:
            self._gate = self._mark = raw  # a signal with no live zero has lost its supply
            self.set_aside()
        elif abs(step) > reach + settings.tolerance:
            if self._fault != _JUMPED or now - self._jumped_at > _SETTLING:
                self._jumped_at, self._left = now, math.nan if self._fault else self._gate
                # A jump from a fault, or out of a flood that only it saw, may be its recovery.
                marks = self._context.marks
                self._slipped = not self._fault and (flood_seen or self._gate < marks.call_all)
            self._fault, self._gate, self._unbroken = _JUMPED, raw, False
        else:  # never faster than water, so that a small spike is blunted too
            self._gate += min(max(step, -reach), reach)
        if self._fault:
            self._reconsider(balance)
        if not self._fault:
            self._follow(raw)

    def _reconsider(self, balance: Balance) -> None:
        """A reading that was set aside is believed when it has come back, or moves again."""
        settings, age = self._store.settings, self._context.now - self._jumped_at
        raw, tolerance, jumped = self._gate, settings.tolerance, self._fault == _JUMPED
        self.value = self.value if age < _PROVING else None
        slipped = jumped and self._slipped
        mended = jumped and math.isnan(self._left) and self.powered
        settling = jumped and age <= _SETTLING
        if settling and abs(raw - self._left) <= tolerance + (settings.max_rate or 0.0) * age:
            self._fault, self._mark = "", raw
        elif settling and age >= _FOAM and abs(raw - balance.level) <= balance.slack:
            self._fault = ""
            self.correct(raw)
        elif settling and (slipped or age < _FOAM):
            self._mark = raw  # a damped jump goes on for a while, and that is no sign of life
        elif mended or abs(raw - self._mark) > 2 * self.band:
            displaced = slipped and abs(raw - balance.level) > balance.spread + tolerance
            self.correct(balance.level if displaced else raw)
            self._fault = ""

    def _follow(self, raw: float) -> None:
        now, gate, settings = self._context.now, self._gate, self._store.settings
        self.value = gate
        if not abs(gate - self._flat) <= settings.frozen_band:
            self._flat, self.flat_since = gate, now
        if abs(gate - self._mark) > self.band > abs(raw - gate):
            self.moved, self.followed = gate - self._mark, self._unbroken
            self._mark, self.moved_at, self._unbroken = gate, now, True
            self.band = max(_MOVEMENT * self._store.metre, 3.5 * self._noise)

    def _watch_steps(self, raw: float, elapsed: float) -> None:
        older, old = self._before
        self._before, most = (old, raw), self._store.settings.tolerance / 7
        longer, self._interval = elapsed / self._interval, elapsed  # scans may be uneven
        if math.isnan(older):
            return
        bend = abs(raw - old - (old - older) * longer) * 2 / (1 + longer)
        self._noise += 0.05 * (min(bend, most) - self._noise)
        if abs(raw - old) > 2 * self.band + 3 * self._stride * max(longer, 1.0) and not self._fault:
            # Water gathers speed. A sudden step may be true, but it is no sign of life.
            self._mark += raw - old
            self.moved_at, self._unbroken = self._context.now, False
        self._stride = abs(raw - old) or self._stride

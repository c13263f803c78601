"""The vote between sensors and floats.

A spill is worse than wear, so whichever source says that there is more water is believed, until
pumping shows it to be stuck.
"""

import math
from typing import Literal

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._sensing.floats import ALL, Floats
from controller._sensing.sensor import MOVEMENT, Sensor
from controller._status import LevelSource
from controller._timers import OnDelay

_DISPUTE = 3.0  # s that two sources must differ: a splash or a wave is shorter
_DRY_TEST = 45.0  # s of pumping for a sensor to move, when another source says the well is empty
_BRIM_TEST = 240.0  # s, the same at high level: a spilling well stands still too
_RETRIAL = 60.0  # s of rest before a sensor that reads high gets another chance


# What the pumps show of the water, by their current where that is measured.
Pumping = Literal["stopped", "running", "drawing_air", "loaded"]


class _Witness:
    """A sensor, and whether a wet float above its reading has discredited it."""

    def __init__(self, sensor: Sensor) -> None:
        self.sensor = sensor
        self.discredited_at: float | None = None  # its reading at the time
        self.dispute, self.retrial = OnDelay(), OnDelay()


class Level:
    def __init__(self, context: Context, alarms: Annunciator) -> None:
        self.value: float | None = None
        self.reading: float | None = None  # the same sensor, not smoothed
        self.source: LevelSource = "sensor"
        self.high = False
        self.low = False
        self.doubted = False  # another source says that the well is empty
        self.trial = math.inf  # set while a pump runs only to see that the reading follows
        self.readings: list[float] = []  # of sensors with no fault of their own
        self.floats = Floats(context, alarms)
        self._context = context
        names = [name for name in ("level", "level_2") if name in context.fitted]
        self._witnesses = [_Witness(Sensor(name, context, alarms)) for name in names]
        self._sensors_differ = OnDelay()
        self._disagreement = alarms.add("level_disagreement")
        limits = ("high_level", "low_level")[:: context.marks.sign]
        self._high_alarm, self._low_alarm = map(alarms.add, limits)

    @property
    def has_sensor(self) -> bool:
        return bool(self._witnesses)

    @property
    def uncorroborated(self) -> bool:
        """No second source could say that the well is empty."""
        return len(self.readings) < 2 and self.floats.stop_vote is None

    def update(self, pumping: Pumping, *, low_expected: bool) -> None:
        self._read_sensors(pumping)
        self.floats.update(self.readings)
        believed = [w.sensor for w in self._witnesses if self._is_believed(w)]
        self._choose(believed)
        self._watch_limits(low_expected)

    def _read_sensors(self, pumping: Pumping) -> None:
        levels = self._context.config.levels
        dry = self.floats.lowest_dry
        empty_at = dry.height if dry and not dry.stages else math.inf
        for reading in self.readings:
            if reading <= self._context.marks.stops[0] and reading < empty_at:
                empty_at = reading
        self.readings, self.doubted = [], False
        for witness in self._witnesses:
            sensor, was_sound = witness.sensor, witness.sensor.level is not None
            patience = self.trial
            if sensor.raw > empty_at + levels.tolerance:
                self.doubted, patience = True, min(self._patience(witness, pumping), patience)
            sensor.update(pumping != "stopped", patience, self._high_alarm.condition)
            if sensor.level is not None:
                self.readings.append(sensor.raw)
            elif was_sound:
                self.floats.believe_dry_floats()

    def _patience(self, witness: _Witness, pumping: Pumping) -> float:
        """For a sensor that sees water where another source says that there is none."""
        context, sensor, floats = self._context, witness.sensor, self.floats
        if pumping == "drawing_air":
            return 0.0
        if pumping == "loaded" or (floats.highest_wet and floats.highest_wet.stages):
            return math.inf
        against = [s for s in floats.all if s.wet is False and s.height < sensor.raw]
        others = len(against) + len(self._witnesses) - 1
        if others > 1 or sensor.raw < context.marks.call_all:
            return _DRY_TEST
        # One against one, with a spill at stake: neither may have the last word.
        if witness.retrial.update(pumping == "stopped", context.now, _RETRIAL):
            sensor.pardon()
        return _BRIM_TEST if context.marks.sign > 0 else _DRY_TEST

    def _is_believed(self, witness: _Witness) -> bool:
        context, sensor, wet = self._context, witness.sensor, self.floats.highest_wet
        if sensor.level is None:
            sensor.alarm.set(True if context.settled else None, sensor.fault)
            return False
        under_water = wet is not None and sensor.raw < wet.height - context.config.levels.tolerance
        if witness.dispute.update(under_water, context.now, _DISPUTE):
            witness.discredited_at = sensor.raw
        elif witness.discredited_at is not None and not under_water:
            moved = abs(sensor.raw - witness.discredited_at) > MOVEMENT
            if moved or any(switch.stuck_at for switch in self.floats.all):
                witness.discredited_at = None
        sensor.alarm.set(witness.discredited_at is not None, "it reads below a wet float")
        return witness.discredited_at is None

    def _choose(self, believed: list[Sensor]) -> None:
        if not believed:
            self.value = self.reading = None
            self.source = "floats" if self.floats.can_call else "timer"
            return
        chosen, other = believed[0], believed[-1]
        if other is not chosen or self._disagreement.condition:
            apart = abs(chosen.raw - other.raw) > self._context.config.levels.tolerance
            differ = self._sensors_differ.update(apart, self._context.now, _DISPUTE)
            self._disagreement.set(differ)
            chosen = other if differ and other.raw > chosen.raw else chosen
        self.value, self.reading = chosen.level, chosen.raw
        self.source = "sensor" if chosen.signal == "level" else "second_sensor"

    def _watch_limits(self, low_expected: bool) -> None:
        marks, value, wet = self._context.marks, self.value, self.floats.highest_wet
        low_alarm, deadband = marks.stop_all, self._context.config.levels.deadband
        high_float = wet is not None and wet.stages == ALL
        if value is None:
            self.high, self.low = high_float, False
            # A lost 24 V supply kills the sensor and makes every float read dry, all at once.
            trust_floats = not self._witnesses and self.floats.can_call
            self._high_alarm.set(high_float or (False if trust_floats else None))
            self._low_alarm.set(self._floats_say_low() if trust_floats else None)
            return
        self.high = high_float or value >= marks.call_all - (deadband if self.high else 0)
        self.low = (
            low_alarm is not None
            and value <= low_alarm + (deadband if self.low else 0)
            and not high_float
        )
        self._high_alarm.set(self.high)
        if self.low and low_alarm is not None and any(s.stuck_at for s in self.floats.all):
            # Showing a float to be stuck takes the water just past this mark.
            low_expected |= value > low_alarm - self._context.config.levels.tolerance
        self._low_alarm.set(self.low and not low_expected)

    def _floats_say_low(self) -> bool:
        # Where the low float is what stops the pumps, reaching it is normal.
        stoppers = [switch for switch in self.floats.all if not switch.stages]
        return len(stoppers) == 2 and all(switch.vote is False for switch in stoppers)

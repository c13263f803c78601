"""Sensors and floats as the field has them.

Each effect is a function of the time, or is solved exactly between two readings. The step only
decides when it is sampled.
"""

import math
from collections.abc import Callable, Mapping
from random import Random

from controller import Outlook
from hal import Quality
from sim._basin import Basin
from sim._rough import Floats, LevelSensor, PressureSensor, Waves

REGISTER_SPAN = 65.536  # m: sixteen bits of millimetres
_FLOAT_SWING = 0.02  # m: a float tips over a little above its mark, and back a little below
_FOULED = 0.25  # m above and below the middle of a band of rags or fat
_NOISE_TIME = 1.0  # s between the measurements that a transmitter's damping averages
# Shares of the height and of the frequency. The two never fall into step with a scan.
_WAVE_TRAINS = ((0.7, 1.013), (0.3, (1 + math.sqrt(5)) / 2))


def swell(waves: Waves, time: float, damping: float = 0.0) -> float:
    """The surface above its mean, as seen through a first-order lag."""
    total = 0.0
    for share, pitch in _WAVE_TRAINS:
        pace = math.tau * pitch / waves.period
        lag = math.atan(pace * damping)
        total += share * math.cos(lag) * math.sin(pace * time - lag)
    return waves.height * total


class Bursts:
    """Short spells, with gaps of half to one and a half times `every`."""

    def __init__(self, every: float, lasts: float, seed: str) -> None:
        self._every, self._lasts, self._random = every, lasts, Random(seed)
        self._start = self._gap()

    def at(self, time: float) -> bool:
        while time >= self._start + self._lasts:
            self._start += self._lasts + self._gap()
        return time >= self._start

    def quiet_for(self, time: float) -> float:
        return self._start - time

    def _gap(self) -> float:
        return self._every * self._random.uniform(0.5, 1.5)


class Transmitter:
    """Damps a value and its noise, and gives it in whole steps within a range."""

    def __init__(
        self, spec: LevelSensor | PressureSensor, value: float, noise: float, seed: str
    ) -> None:
        self._damping, self._resolution, self._top = spec.damping, spec.resolution, spec.top
        self._noise = noise / math.sqrt(1 + 2 * spec.damping / _NOISE_TIME)
        self._gauss = Random(seed).gauss
        self._time, self._true, self._damped, self._error = 0.0, value, value, 0.0

    def follow(self, time: float, value: float) -> float:
        """The true value is taken to have moved in a straight line since the last call."""
        if (elapsed := time - self._time) > 0:
            kept = math.exp(-elapsed / self._damping) if self._damping else 0.0
            behind = (value - self._true) / elapsed * self._damping
            self._damped = value - behind + (self._damped - self._true + behind) * kept
            self._error = self._gauss(kept * self._error, self._noise * math.sqrt(1 - kept**2))
            self._time, self._true = time, value
        return self._damped + self._error

    def show(self, value: float) -> float:
        if self._resolution:
            value = round(value / self._resolution) * self._resolution
        return min(max(value, 0.0), self._top) if self._top else value


class LevelTransmitter(Transmitter):
    def __init__(
        self, spec: LevelSensor, waves: Waves | None, level: float, noise: float, seed: str
    ) -> None:
        super().__init__(spec, level, noise, seed)
        self._spec, self._waves = spec, waves
        self._blind_from = spec.mounted_at - spec.dead_band if spec.mounted_at else math.inf
        self._foam = spec.foam_every and Bursts(spec.foam_every, spec.foam_lasts, f"{seed} foam")
        self._held = self.show(min(level, self._blind_from))

    def hears(self, level: float) -> bool:
        return level < self._blind_from

    def outlook(self, time: float) -> Outlook:
        """For how long, and between which levels, it reads the water."""
        spec, quiet = self._spec, self._foam.quiet_for(time) if self._foam else math.inf
        lowest = spec.wraps_below or -math.inf
        return Outlook(quiet, lowest, min(self._blind_from, spec.top or math.inf))

    def read(self, time: float, level: float, echo: bool) -> tuple[float, Quality]:
        spec, value = self._spec, self.follow(time, level)
        if echo and level >= self._blind_from:
            # It followed the water up to the edge of its dead band, however long the step.
            self._held, echo = self.show(self._blind_from), False
        if not echo:
            if spec.no_echo == "fault":
                return math.nan, Quality.LOOP_HIGH
            shown = {"hold": self._held, "full": self.show(spec.mounted_at or 0.0), "empty": 0.0}
            return shown[spec.no_echo], Quality.GOOD
        if self._waves:
            value += swell(self._waves, time, spec.damping)
        if spec.wraps_below and value < spec.wraps_below:
            return REGISTER_SPAN + min(value - spec.wraps_below, -0.001), Quality.GOOD
        self._held = self.show(value)
        if self._foam and self._foam.at(time):
            return self.show(min(value + spec.foam_height, self._blind_from)), Quality.GOOD
        return self._held, Quality.GOOD


class Float:
    def __init__(self, basin: Basin, height: float) -> None:
        self._basin, self._height, self._wet = basin, height, basin.level > height

    def read(self) -> bool:
        self._wet = self._basin.level > self._tips_at()
        return self._wet

    def outlook(self, time: float) -> Outlook:
        """For how long, and between which levels, it stays as it is."""
        mark = self._tips_at()
        return Outlook(math.inf, lowest=mark) if self._wet else Outlook(math.inf, highest=mark)

    def _tips_at(self) -> float:
        return self._height + (-_FLOAT_SWING if self._wet else _FLOAT_SWING) / 2


class RoughFloat(Float):
    def __init__(
        self, basin: Basin, height: float, spec: Floats, waves: Waves | None, seed: str
    ) -> None:
        super().__init__(basin, height)
        self._bounce, self._waves, self._random = spec.bounce, waves, Random(seed)
        every = spec.splash_every
        self._splashes = every and Bursts(every, spec.splash_lasts, f"{seed} splash")
        self._time, self._surface, self._settles = 0.0, basin.level, 0.0

    def outlook(self, time: float) -> Outlook:
        quiet = self._splashes.quiet_for(time) if self._splashes else math.inf
        return super().outlook(time)._replace(time=0.0 if time < self._settles else quiet)

    def read_at(self, time: float) -> bool:
        surface = self._basin.level + (swell(self._waves, time) if self._waves else 0.0)
        mark = self._tips_at()
        if (surface > mark) != self._wet:
            since = (surface - mark) / (surface - self._surface) * (time - self._time)
            self._wet, self._settles = not self._wet, time - since + self._bounce
        self._time, self._surface = time, surface
        if self._splashes and self._splashes.at(time):
            return True
        return self._random.random() < 0.5 if time < self._settles else self._wet


class Rod:
    """One rod of a conductive probe. `touches` tells whether the water reaches it."""

    def __init__(
        self, touches: Callable[[], float], height: float, faults: Mapping[tuple[str, str], float]
    ) -> None:
        self._touches, self._height, self._faults, self._wet = touches, height, faults, False

    def read(self) -> bool:
        self._wet = bool(self._touches()) or (self._wet and self._is_fouled("ragged_probe"))
        return self._wet and not self._is_fouled("greased_probe")

    def _is_fouled(self, fault: str) -> bool:
        return abs(self._faults.get((fault, ""), math.inf) - self._height) <= _FOULED

"""What the plant's sensors and contacts read, noise and faults included."""

import math
from collections.abc import Callable
from functools import partial
from random import Random
from typing import TYPE_CHECKING

from controller import Config
from hal import Inputs, Quality, Reading, kind_of_signal, link_signal
from sim._faults import FAULTS
from sim._pump import PlantPump

if TYPE_CHECKING:
    from sim._plant import Plant

_Source = Callable[[], float]
_reading = partial(tuple.__new__, Reading)  # twice as fast as calling the class
_GOOD = Quality.GOOD
_PRESSURE_NOISE = 1e5  # Pa for each metre of level noise
_FLOAT_SWING = 0.02  # m: a float tips over a little above its mark, and back a little below
_LOOP_FAULTS = {"open_loop": Quality.LOOP_LOW, "short_loop": Quality.LOOP_HIGH}
_HEALTHY = {
    "battery_voltage": 27.0,
    "insulation": 200e6,
    "water_in_oil": 0.01,
    "winding_temperature": 70.0,
    "bearing_temperature": 50.0,
    "vibration": 0.003,
    "suction_pressure": 1e5,
}


def usual_signals(config: Config) -> dict[str, str]:
    """What a station is simulated with when its file lists no signals."""
    names = ["phase_ok", "pressure" if config.pressure else "level"]
    names += [name for name in ("low_float", "high_float") if name in _float_heights(config)]
    names += [profile.input for profile in config.profile.values() if profile.input]
    names += ["mixer"] if config.cleaning.mixer_time else []
    names += [] if config.station.mode == "empty" else ["source_ok"]
    for pump in config.pumps:
        own = ["run", "running", "overload", "protection_ok"]
        own += ["current"] if pump.rated_current else []
        own += ["speed"] if pump.drive else []
        own += ["reverse"] if pump.reversible else []
        own += ["backflush_valve"] if config.cleaning.backflush_time else []
        names += [f"{pump.id}.{name}" for name in own]
    return dict.fromkeys(names, "io")


def _float_heights(config: Config) -> dict[str, float]:
    return {} if config.pressure else config.levels.float_heights()


class Instruments:
    def __init__(self, plant: "Plant", seed: int, noise: float) -> None:
        self._plant, self._noise, self._random = plant, noise, Random(seed)
        names = [name for name in plant.fitted if (k := kind_of_signal(name)) and not k.output]
        sources = {name: self._source(name) for name in names}
        self._live = [(name, source) for name, source in sources.items() if callable(source)]
        # Most contacts change only with a fault, and all those in one state share a reading.
        links = [link_signal(device) for device in dict.fromkeys(plant.fitted.values())]
        self._steady_on = links + [name for name, source in sources.items() if source is True]
        self._steady_off = [name for name, source in sources.items() if source is False]
        self._last: Inputs = {}

    def read(self) -> Inputs:
        plant = self._plant
        time = plant.time
        on, off = _reading((1.0, _GOOD, time)), _reading((0.0, _GOOD, time))
        readings = dict.fromkeys(self._steady_on, on)
        for name in self._steady_off:
            readings[name] = off
        for name, source in self._live:
            value = source()
            readings[name] = (
                off if not value else on if value is True else _reading((value, _GOOD, time))
            )
        for pump in plant.pumps.values():
            for fault in pump.faults:
                self._force(readings, fault, f"{pump.id}.")
        for (fault, target), amount in plant.faults.items():
            self._force(readings, fault, "")
            self._spoil(readings, fault, target, amount)
        self._last = readings
        return readings

    def _force(self, readings: dict[str, Reading], fault: str, prefix: str) -> None:
        for signal, value in FAULTS[fault].shows:
            if reading := readings.get(prefix + signal):
                readings[prefix + signal] = reading._replace(value=value)

    def _spoil(self, readings: dict[str, Reading], fault: str, target: str, amount: float) -> None:
        if fault == "link_lost":
            readings[link_signal(target)] = Reading(0.0, Quality.GOOD, self._plant.time)
            for name in readings:
                if self._plant.fitted.get(name) == target:
                    readings[name] = self._last.get(name, readings[name])._replace(
                        quality=Quality.STALE
                    )
            return
        if fault == "lost_echo":
            fault, target = "frozen", "level"
        if (reading := readings.get(target)) is None:
            return
        if fault in _LOOP_FAULTS:
            readings[target] = reading._replace(value=math.nan, quality=_LOOP_FAULTS[fault])
        elif fault == "frozen" and not math.isnan(held := self._last.get(target, reading).value):
            readings[target] = reading._replace(value=held)
        elif fault == "stuck":
            noise = self._random.gauss(0, self._noise) if target in ("level", "level_2") else 0.0
            readings[target] = reading._replace(value=amount + noise)
        elif fault == "offset":
            readings[target] = reading._replace(value=reading.value + amount)

    def _source(self, name: str) -> _Source | bool:
        plant, store, gauss, noise = self._plant, self._plant.store, self._random.gauss, self._noise
        pumps = plant.pumps.values()
        pump_id, _, signal = name.rpartition(".")
        if height := _float_heights(plant.config).get(name):
            return self._float(height)
        too_high = 1.05 * plant.config.pressure.high_alarm if plant.config.pressure else math.inf
        live: dict[str, _Source] = {
            "level": lambda: gauss(store.level, noise),
            "level_2": lambda: gauss(store.level, noise),
            "overflow_float": lambda: store.spilling,
            "pressure": lambda: gauss(store.pressure, noise * _PRESSURE_NOISE),
            "over_pressure": lambda: store.pressure > too_high,
            "flow": lambda: plant.outflow,
            "power": lambda: sum(pump.power for pump in pumps),
            "energy": lambda: sum(pump.energy for pump in pumps),
        }
        if pump_id:
            live = _pump_sources(plant.pumps[pump_id])
        if signal in _HEALTHY and signal not in live:
            return lambda: _HEALTHY[signal]
        return live.get(signal, signal.endswith(("_ok", "auto")))

    def _float(self, height: float) -> _Source:
        store = self._plant.store
        wet = store.level > height

        def read() -> bool:
            nonlocal wet
            wet = store.level > height + (-_FLOAT_SWING if wet else _FLOAT_SWING) / 2
            return wet

        return read


def _pump_sources(pump: PlantPump) -> dict[str, _Source]:
    nominal = pump.spec.drive.nominal if pump.spec.drive else 50.0

    def gauge(name: str) -> _Source:
        return lambda: pump.faults.get(name, _HEALTHY[name])

    insulation, vibration = gauge("insulation"), gauge("vibration")
    return {
        "running": lambda: pump.speed != 0.0,
        "current": lambda: pump.current,
        "frequency": lambda: abs(pump.speed) * nominal,
        "power": lambda: pump.power,
        "energy": lambda: pump.energy,
        # While the motor is on the supply, the instrument sees that instead of the insulation.
        "insulation": lambda: 0.0 if pump.speed else insulation(),
        "vibration": lambda: vibration() if pump.speed else 0.0,
        **{
            name: gauge(name)
            for name in ("water_in_oil", "winding_temperature", "bearing_temperature")
        },
    }

"""What the plant's sensors and contacts read, noise and faults included."""

import math
from collections.abc import Callable
from functools import partial
from random import Random

from controller import Config, Outlook
from hal import Inputs, Quality, Reading, link_signal
from sim._basin import Basin
from sim._faults import FAULTS
from sim._pump import PlantPump
from sim._rough import Floats, LevelSensor
from sim._sensors import REGISTER_SPAN, Float, LevelTransmitter, Rod, RoughFloat, Transmitter
from sim._switchgear import switchgear_source
from sim._truth import Truth

_Source = Callable[[], float]
_reading = partial(tuple.__new__, Reading)  # twice as fast as calling the class
_GOOD = Quality.GOOD
_PRESSURE_NOISE = 1e5  # Pa for each metre of level noise
_RELAYED = ("protection_ok", "thermal_ok", "moisture_ok")
_SENSORS = ("level", "level_2", "pressure")
_LOOP_FAULTS = {"open_loop": Quality.LOOP_LOW, "short_loop": Quality.LOOP_HIGH}
_SPOIL_SIGNALS = ("lost_echo", "wrapped_register", "blown_fuse", "link_lost")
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
    names += config.probe.signals() if config.probe else []
    names += ["discharge_pressure"] if config.discharge.high or config.discharge.low else []
    names += [f"voltage_{phase}" for phase in (1, 2, 3) if config.supply.voltage]
    for pump in config.pumps:
        own = ["run", "running", "overload", "protection_ok"]
        own += ["current"] if pump.rated_current else []
        own += ["speed"] if pump.drive else []
        own += ["reverse"] if pump.reversible else []
        own += ["backflush_valve"] if config.cleaning.backflush_time else []
        own += ["open_valve", "valve_open", "valve_closed"] * bool(config.valve.model_fields_set)
        names += [f"{pump.id}.{name}" for name in own]
    names += [n for n, t in config.user_signals().items() if t.device or n.startswith("input.")]
    return dict.fromkeys(names, "io")


def _float_heights(config: Config) -> dict[str, float]:
    return {} if config.pressure else config.levels.float_heights()


class Instruments:
    def __init__(self, plant: Truth, seed: int, noise: float) -> None:
        self._plant, self._noise, self._random = plant, noise, Random(seed)
        names = plant.config.inputs_among(plant.fitted)
        self._seed, rough = seed, plant.rough
        self._levels = {
            name: LevelTransmitter(
                spec or LevelSensor(), rough.waves, plant.level, noise, f"{seed} {name}"
            )
            for name, spec in (("level", rough.sensor.level), ("level_2", rough.sensor.level_2))
            if name in names and (spec or rough.waves)
        }
        self._on_24v = (rough.panel and rough.panel.on_24v) or [
            name
            for name in names
            if name not in plant.user_inputs
            and (name in _SENSORS or "_float" in name or "_echo" in name)
        ]
        self._floats: list[Float] = []
        sources = {name: self._source(name) for name in names if name not in self._levels}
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
        for name, sensor in self._levels.items():
            echo = name != "level" or ("lost_echo", "") not in plant.faults
            readings[name] = _reading((*sensor.read(time, plant.level, echo), time))
        if not plant.supply.is_calm(time):
            readings |= {name: off for name in self._dropped_relays() if name in readings}
        self._show_faults(readings)
        self._last = readings
        return readings

    @property
    def scatter(self) -> float:
        """How far a sound level reading strays from the water."""
        rough = self._plant.rough
        steps = [
            spec.resolution or 0.0 for spec in (rough.sensor.level, rough.sensor.level_2) if spec
        ]
        waves = rough.waves.height if rough.waves else 0.0
        return 2.5 * self._noise + waves + max(steps, default=0.0) / 2

    def outlooks(self) -> list[Outlook]:
        """When a reading may next jump. One that is spoilt may mislead the logic at any time."""
        plant = self._plant
        if any(f in _SPOIL_SIGNALS or FAULTS[f].target == "signal" for f, _ in plant.faults):
            return [Outlook()]
        floats = [switch.outlook(plant.time) for switch in self._floats]
        return floats + [sensor.outlook(plant.time) for sensor in self._levels.values()]

    def _show_faults(self, readings: dict[str, Reading]) -> None:
        plant = self._plant
        for pump in plant.pumps.values():
            for fault in pump.faults:
                self._force(readings, fault, f"{pump.id}.")
        for (fault, target), amount in plant.faults.items():
            self._force(readings, fault, "")
            if fault == "link_lost":
                self._cut_link(readings, target)
            elif fault == "blown_fuse":
                self._cut_supply(readings)
            else:
                self._spoil(readings, fault, target, amount)

    def _dropped_relays(self) -> list[str]:
        supply, time = self._plant.supply, self._plant.time
        dropped = [] if supply.phase_relay.closed(time) else ["phase_ok", "voltage_ok"]
        for pump, relay in supply.pump_relays.items():
            dropped += [] if relay.closed(time) else [f"{pump}.{name}" for name in _RELAYED]
        return dropped

    def _unpowered(self, name: str) -> Reading:
        kind = self._plant.config.kind_of(name)
        spec = getattr(self._plant.rough.sensor, name) if name in _SENSORS else None
        if kind and not kind.contact and (spec is None or spec.live_zero):
            return Reading(math.nan, Quality.LOOP_LOW, self._plant.time)
        return Reading(0.0, _GOOD, self._plant.time)

    def _force(self, readings: dict[str, Reading], fault: str, prefix: str) -> None:
        for signal, value in FAULTS[fault].shows:
            if reading := readings.get(prefix + signal):
                readings[prefix + signal] = reading._replace(value=value)

    def _cut_link(self, readings: dict[str, Reading], device: str) -> None:
        readings[link_signal(device)] = Reading(0.0, Quality.GOOD, self._plant.time)
        for name in readings:
            if self._plant.fitted.get(name) == device:
                last = self._last.get(name, readings[name])
                readings[name] = last._replace(quality=Quality.STALE)

    def _cut_supply(self, readings: dict[str, Reading]) -> None:
        for name in self._on_24v:
            if readings[name].quality is not Quality.STALE:
                readings[name] = self._unpowered(name)

    def _spoil(self, readings: dict[str, Reading], fault: str, target: str, amount: float) -> None:
        if fault == "wrapped_register":
            target = "level"
        elif fault == "lost_echo" and "level" not in self._levels:
            fault, target = "frozen", "level"
        if (reading := readings.get(target)) is None:
            return
        if fault in _LOOP_FAULTS:
            readings[target] = reading._replace(value=math.nan, quality=_LOOP_FAULTS[fault])
        elif fault == "frozen" and not math.isnan(held := self._last.get(target, reading).value):
            readings[target] = reading._replace(value=held)
        elif fault == "stuck":
            noise = self._random.gauss(0, self._noise) if target in ("level", "level_2") else 0.0
            sensor = self._levels.get(target)
            value = sensor.show(amount + noise) if sensor else amount + noise
            readings[target] = reading._replace(value=value)
        elif fault == "wrapped_register":
            readings[target] = reading._replace(value=REGISTER_SPAN - 0.001)
        elif fault == "offset":
            readings[target] = reading._replace(value=reading.value + amount)

    def _source(self, name: str) -> _Source | bool:
        plant, store, gauss, noise = self._plant, self._plant.store, self._random.gauss, self._noise
        pumps = plant.pumps.values()
        pump_id, _, signal = name.rpartition(".")
        if name in plant.user_inputs:
            return lambda: plant.user_inputs.value(name, plant.time)
        if height := _float_heights(plant.config).get(name):
            return self._float(name, height)
        if plant.config.probe and (height := plant.config.probe.signals().get(name)):
            return Rod(self._float(name, height), height, plant.faults).read
        if source := self._rough_source(name) or switchgear_source(plant, name):
            return source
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

    def _rough_source(self, name: str) -> _Source | None:
        plant, store = self._plant, self._plant.store
        pump, _, signal = name.rpartition(".")
        if signal == "running" and (starter := plant.starters.get(pump)):
            return lambda: starter.contact
        if sensor := self._levels.get(name.removesuffix("_echo_ok")):
            return lambda: sensor.hears(store.level)
        if name == "pressure" and (spec := plant.rough.sensor.pressure):
            noise = self._noise * _PRESSURE_NOISE
            gauge = Transmitter(spec, store.pressure, noise, f"{self._seed} {name}")
            return lambda: gauge.show(gauge.follow(plant.time, store.pressure))
        return None

    def _float(self, name: str, height: float) -> _Source:
        plant, basin, rough = self._plant, self._plant.store, self._plant.rough
        assert isinstance(basin, Basin)
        if not (rough.floats or rough.waves):
            self._floats.append(plain := Float(basin, height))
            return plain.read
        seed = f"{self._seed} {name}"
        switch = RoughFloat(basin, height, rough.floats or Floats(), rough.waves, seed)
        self._floats.append(switch)
        return lambda: switch.read_at(plant.time)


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

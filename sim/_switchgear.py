"""What the meters, the valves' switches and the gauge on the main read."""

import cmath
import math
from collections.abc import Callable
from functools import partial

from hydraulics.water import DENSITY, GRAVITY
from sim._pump import PlantPump
from sim._truth import Truth

_PHASES = {"1": 1.0, "2": -1.0, "3": 0.0}  # which way each leans when they are unequal
_UNEVEN_VOLTS, _UNEVEN_AMPS = 0.005, 0.03  # in a sound station
_SAG = 0.01  # of the voltage, for each pump's rated current
_LEAKAGE = 0.01  # A, through a sound motor's cable
_WAVE_SPEED = 400.0  # m/s, in a plastic main
_RINGS = 1.5  # periods in which a surge falls to a third
_VACUUM = -0.9e5  # Pa


def switchgear_source(plant: Truth, name: str) -> Callable[[], float] | None:
    """The source of such a signal, or None for any other."""
    pump_id, _, signal = name.rpartition(".")
    kind, _, phase = signal.rpartition("_")
    pumps = [plant.pumps[pump_id]] if pump_id in plant.pumps else list(plant.pumps.values())
    if phase in _PHASES and kind == "current":
        return lambda: sum(_phase_current(pump, _PHASES[phase]) for pump in pumps)
    if phase in _PHASES and kind == "voltage":
        return partial(_voltage, plant, _PHASES[phase])
    if signal == "earth_current":
        return lambda: pumps[0].faults.get("earth_leakage", _LEAKAGE) * bool(pumps[0].speed)
    if signal == "earth_fault" and not pump_id:
        return lambda: any("earth_fault" in pump.faults for pump in pumps)
    if signal == "imbalance":
        return lambda: "imbalance" in pumps[0].faults and bool(pumps[0].speed)
    if valve := plant.valves.get(pump_id):
        return {"valve_open": valve.at_open, "valve_closed": valve.at_closed}.get(signal)
    return _Gauge(plant).read if name == "discharge_pressure" else None


def _phase_current(pump: PlantPump, lean: float) -> float:
    return pump.current * max(0.0, 1 + lean * pump.faults.get("imbalance", _UNEVEN_AMPS))


def _voltage(plant: Truth, lean: float) -> float:
    load = sum(pump.current / (pump.spec.rated_current or 10.0) for pump in plant.pumps.values())
    share = plant.faults.get(("undervoltage", ""), plant.faults.get(("overvoltage", ""), 1.0))
    share *= plant.supply.mains.closed(plant.time) * (1 + lean * _UNEVEN_VOLTS - _SAG * load)
    return share * (plant.config.supply.voltage or 230.0)


class _Gauge:
    """The steady pressure, and the surge that rings in the main after each change of flow."""

    def __init__(self, plant: Truth) -> None:
        self._plant, self._time, self._flow, self._surge = plant, 0.0, 0.0, 0j

    def read(self) -> float:
        plant, limits = self._plant, self._plant.config.discharge
        flow, main = max(plant.outflow, 0.0), plant.main
        if main is None:  # nothing says what it would be, so it is what the limits allow
            usual = ((limits.low or 0.0) + (limits.high or 2 * (limits.low or 1e5))) / 2
            return usual if flow else usual / 2
        if main.length:
            pace = _WAVE_SPEED / (4 * main.length)
            self._surge *= cmath.exp(
                (plant.time - self._time) * pace * (1j * math.tau - 1 / _RINGS)
            )
            change = main.velocity(flow) - main.velocity(self._flow)
            # A pump's own curve, and its check valve, take up much of Joukowsky's head.
            self._surge += 0.25 * _WAVE_SPEED * change / GRAVITY
        self._time, self._flow = plant.time, flow
        head = main.discharge_level + main.loss(flow) + self._surge.real - (limits.height or 0.0)
        return max(_VACUUM, DENSITY * GRAVITY * head)

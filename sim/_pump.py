"""One simulated pump, with its contactor and its motor."""

import math

from hal import Outputs
from hydraulics.pump import Pump
from sim._faults import FAULTS

_MAGNETISING = 0.3  # of rated current, drawn at no load
_IDLE_SHARE, _TORQUE_SHARE = _MAGNETISING**2, 1 - _MAGNETISING**2  # of the current squared
_DIGITS = 3  # of a speed, so that a duty point that has been solved is met again
_IN_AIR = 0.12  # of the load, left when the impeller turns in air
_BACKFLOW = 0.3  # of rated flow, through an open valve
_CLEARING_REVERSED, _CLEARING_BACKFLUSHED = 5.0, 30.0  # s for a clog to shrink to a third
_INRUSH = 6.0  # times rated current, for a direct-on-line start
_INRUSH_TIME = 0.5  # s


class PlantPump:
    """Its attributes are the true values. Speed is a fraction of nominal, negative in reverse."""

    def __init__(self, spec: Pump, has_curve: bool) -> None:
        self.id = spec.id
        self.speed = self.flow = self.power = self.current = 0.0
        self.dry = False
        self.starts, self.run_seconds, self.energy, self.pumped = 0, 0.0, 0.0, 0.0
        self.faults: dict[str, float] = {}
        self.spec = spec
        self._curve = curve = spec.performance if has_curve else None
        # A motor is chosen to carry its pump anywhere on the curve.
        flows = [curve.max_flow * i / 20 for i in range(21)] if curve else []
        self._rated_power = max(map(curve.shaft_power, flows)) if curve else 1.0
        self._run, self._speed, self._reverse, self._reset, self._valve = (
            f"{spec.id}.{name}" for name in ("run", "speed", "reverse", "reset", "backflush_valve")
        )
        self._running_for = 0.0
        self._valve_open = False
        self._efficiency = spec.electrical_efficiency
        self._rated_current = spec.rated_current or 10.0
        self._follow(None)

    def switch(self, outputs: Outputs, powered: bool) -> float:
        """Follows the outputs. Gives the speed at which a sound pump would make the same head."""
        faults, run = self.faults, outputs.get(self._run)
        if faults:
            if outputs.get(self._reset):
                faults.pop("drive_fault", None)
            run = run or "selector_hand" in faults
            run = run and not any(FAULTS[name].opens_contactor for name in faults)
            run = run or "welded_contactor" in faults
        if not (run and powered):
            self.speed = self._running_for = 0.0
            self._valve_open = bool(outputs.get(self._valve))
            return 0.0
        if not self.speed:
            self.starts += 1
        if (reference := outputs.get(self._speed)) != self._reference:
            self._follow(reference)
        speed = self._turning
        self.speed = -speed if outputs.get(self._reverse) else speed
        if self.speed < 0.0 or "air_lock" in faults:
            return 0.0
        if faults:
            vigour = math.sqrt(max(0.0, 1 - faults.get("wear", 0) - self._blockage))
            return round(speed * vigour, _DIGITS)
        return self._rounded

    def work(self, flow: float, dry: bool, dt: float) -> None:
        """Counts a step in which it delivered `flow`."""
        self.dry = dry
        if not self.speed:
            self._rest(dt)
            return
        speed, curve, faults = self._turning, self._curve, self.faults
        self.flow = flow
        self.pumped += flow * dt
        if self.speed < 0.0:
            self._shed_rags(dt / _CLEARING_REVERSED)
        shaft = curve.shaft_power(flow, speed) if curve else 0.8 * speed**3
        if dry or "air_lock" in faults:
            shaft *= _IN_AIR
        if faults:
            shaft *= 1 + 1.5 * self._blockage
        self.power = shaft / self._efficiency if curve else 0.0
        self.energy += self.power * dt
        self.run_seconds += dt
        self._running_for += dt
        torque = shaft / self._rated_power / speed
        load = math.sqrt(_IDLE_SHARE + _TORQUE_SHARE * torque**2)
        if self._running_for <= _INRUSH_TIME and not self.spec.drive:
            load = _INRUSH
        self.current = self._rated_current * load
        if faults:
            self.current *= 1 + faults.get("overcurrent", 0)

    def _follow(self, reference: float | None) -> None:
        self._reference, self._turning = reference, 1.0
        if drive := self.spec.drive:
            frequency = min(max(reference or drive.nominal, drive.min), drive.max)
            self._turning = frequency / drive.nominal
        self._rounded = round(self._turning, _DIGITS)

    @property
    def _blockage(self) -> float:
        return self.faults.get("clog", 0.0) + self.faults.get("jam", 0.0)

    def _rest(self, dt: float) -> None:
        self.flow = self.power = self.current = 0.0
        if self._valve_open:
            self.flow = -_BACKFLOW * (self.spec.rated_flow or 0.0)
            self._shed_rags(dt / _CLEARING_BACKFLUSHED)
        if self.faults:
            self.flow -= self.faults.get("leaking_check_valve", 0.0)
        self.pumped += self.flow * dt

    def _shed_rags(self, effort: float) -> None:
        if "clog" in self.faults:
            self.faults["clog"] *= math.exp(-effort)

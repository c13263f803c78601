"""The station as it truly is."""

import math
from collections.abc import Mapping
from typing import Any

from controller import Config, Outlook
from hal import Inputs, Outputs
from sim._basin import Basin
from sim._faults import FAULTS
from sim._fouling import Fouling
from sim._hydraulics import Delivery, damaged_main
from sim._inflow import Inflow, constant
from sim._instruments import Instruments
from sim._panel import Starter, Supply
from sim._pump import PlantPump
from sim._rough import Panel, Roughness
from sim._user_inputs import UserInputs
from sim._valve import PlantValve
from sim._vessel import Vessel

_SLIVER = 1e-6  # s: no part of a step is shorter
_Counts = tuple[float, float, list[tuple[float, float]]]  # time, inflow, pumps' volume and energy


class Plant:
    """Its attributes are the true values, in SI. `readings` gives what the instruments say.

    `inflow` is what comes into a wet well, or what is drawn from a tank or a booster set.
    """

    def __init__(
        self,
        config: Config,
        fitted: Mapping[str, str],
        inflow: Inflow,
        *,
        seed: int = 0,
        level: float | None = None,
        noise: float = 0.003,
        rough: Roughness | None = None,
    ) -> None:
        self.rough = rough = rough or Roughness()
        self.config, self.fitted, self.inflow_at = config, fitted, inflow
        self.time = self.outflow = self.inflow_volume = 0.0
        self.inflow = inflow(0.0)
        self.disturbed_at = 0.0  # when a fault last came or went
        self.faults: dict[tuple[str, str], float] = {}  # by name and target, other than a pump's
        self.store = Vessel(config) if config.pressure else Basin(config, level, rough)
        self.main = config.rising_main
        self._delivery = Delivery(config, self.main)
        self.pumps = {p.id: PlantPump(p, self._delivery.has_curves) for p in config.pumps}
        self.valves = {
            name: PlantValve(pump, config.valve.travel, f"{name}.close_valve" in fitted)
            for name, pump in self.pumps.items()
            if f"{name}.open_valve" in fitted
        }
        panel = rough.panel or Panel()
        self.supply = Supply(panel, list(self.pumps))
        self.starters = {pump: Starter(panel) for pump in self.pumps if rough.panel}
        self._fouling: Fouling | None = None
        self.user_inputs = UserInputs(config)
        self.outputs: Outputs = {}  # those that last reached it
        self._instruments = Instruments(self, seed, noise)

    @property
    def level(self) -> float:
        return self.store.level

    def step(self, outputs: Outputs, dt: float) -> None:
        """Moves on by `dt` seconds with these outputs."""
        if self.faults:
            lost = {device for fault, device in self.faults if fault == "link_lost"}
            outputs = {k: v for k, v in outputs.items() if self.fitted.get(k) not in lost}
        self.outputs = outputs
        if self.starters or not self.supply.is_calm(self.time):
            self._step_in_parts(outputs, dt)
        else:
            speeds = [pump.turn(outputs, pump.called(outputs)) for pump in self.pumps.values()]
            self._advance(tuple(speeds), outputs, dt)

    def coast(self, outputs: Outputs, dt: float, inflow: float, parts: int) -> None:
        """A long step with this mean inflow, in parts, so that the flows follow the level."""
        own, self.inflow_at = self.inflow_at, constant(inflow)
        before = self._counts()
        for _ in range(parts):
            self.step(outputs, dt / parts)
        self._take_means(before, dt)
        self.inflow_at = own

    def outlooks(self) -> list[Outlook]:
        """What each relay and instrument says of when it may next change."""
        outlooks = self._instruments.outlooks() + self.user_inputs.outlook(self.time)
        if not self.supply.is_calm(self.time):
            outlooks.append(Outlook(self.supply.holds_for(self.time)))
        return outlooks + [Outlook()] * any(valve.moving for valve in self.valves.values())

    @property
    def scatter(self) -> float:
        return self._instruments.scatter

    def readings(self) -> Inputs:
        """Every fitted input and every device's link, stamped with the plant's time."""
        return self._instruments.read()

    def set_input(self, name: str, value: float, over: float = 0.0) -> None:
        """Takes the user's input `name` to `value`, at once or steadily over some seconds."""
        self.user_inputs.move(f"input.{name}", value, self.time, over)
        self.disturbed_at = self.time

    def inject(self, fault: str, target: str = "", amount: float | None = None) -> None:
        """Gives a pump, a signal, a device or the whole station one of `FAULTS`."""
        amount = FAULTS[fault].default if amount is None else amount
        if FAULTS[fault].target == "pump":
            self.pumps[target].faults[fault] = amount
        elif fault == "dip":  # it ends by itself, perhaps within a step
            self.supply.dip(self.time, amount)
        else:
            self.faults[fault, target] = amount
        self._take_effect(fault, amount)

    def mend(self, fault: str, target: str = "") -> None:
        if FAULTS[fault].target == "pump":
            self.pumps[target].faults.pop(fault, None)
        else:
            self.faults.pop((fault, target), None)
        self._take_effect(fault, 0.0)

    def summary(self) -> dict[str, Any]:
        """The true totals. Energy is None for pumps without curves."""
        pumps = self.pumps.values()

        def kwh(energy: float) -> float | None:
            return energy / 3.6e6 if self._delivery.has_curves else None

        return {
            "inflow_m3": self.inflow_volume,
            "pumped_m3": sum(pump.pumped for pump in pumps),
            "overflow_m3": self.store.spilt,
            "stored_m3": self.store.volume - self.store.first_volume,
            **({} if self.config.station.mode == "empty" else {"unmet_m3": self.store.unmet}),
            "energy_kwh": kwh(sum(pump.energy for pump in pumps)),
            **self.store.extremes(),
            **({"fouling": self._fouling.summary()} if self._fouling else {}),
            "pumps": {
                pump.id: {
                    "starts": pump.starts,
                    "run_hours": pump.run_seconds / 3600,
                    "energy_kwh": kwh(pump.energy),
                    "pumped_m3": pump.pumped,
                    "dry_minutes": pump.dry_seconds / 60,
                }
                for pump in pumps
            },
        }

    def _step_in_parts(self, outputs: Outputs, dt: float) -> None:
        """Cuts the step wherever a relay or a starter changes. Flows and powers are its means."""
        before, end = self._counts(), self.time + dt
        if self._advance_part(outputs, dt) == dt:
            return
        while end - self.time > _SLIVER:
            self._advance_part(outputs, end - self.time)
        self._take_means(before, dt)

    def _counts(self) -> _Counts:
        return self.time, self.inflow_volume, [(p.pumped, p.energy) for p in self.pumps.values()]

    def _take_means(self, before: _Counts, dt: float) -> None:
        pumps, (began, inflow, counts) = self.pumps.values(), before
        for pump, (pumped, energy) in zip(pumps, counts, strict=True):
            pump.flow, pump.power = (pump.pumped - pumped) / dt, (pump.energy - energy) / dt
        self.time, self.inflow = began + dt, (self.inflow_volume - inflow) / dt
        self.outflow = sum(pump.flow for pump in pumps)

    def _advance_part(self, outputs: Outputs, longest: float) -> float:
        supply, time, starters = self.supply, self.time, self.starters
        calm = supply.is_calm(time)
        span, shares = math.inf if calm else supply.holds_for(time), []
        for name, pump in self.pumps.items():
            called, live = pump.called(outputs), calm or supply.feeds(name, time)
            if starters:
                live = live and not (pump.faults and pump.tripped)
                span = min(span, starters[name].command(called, live))
            shares.append(float(called and live))
        span = longest if span > longest - _SLIVER else max(span, _SLIVER)
        if starters:
            shares = [starter.advance(span) for starter in starters.values()]
        turning = zip(self.pumps.values(), shares, strict=True)
        self._advance(tuple([pump.turn(outputs, share) for pump, share in turning]), outputs, span)
        return span

    def _advance(self, speeds: tuple[float, ...], outputs: Outputs, dt: float) -> None:
        faults, primed = self.faults, True
        self.inflow = self.inflow_at(self.time + dt / 2)
        if faults:
            self.inflow += faults.get(("burst_main", ""), 0.0)
            primed = ("dry_source", "") not in faults
            if not primed or ("wrong_sequence", "") in faults:
                speeds = (0.0,) * len(speeds)
        if self.valves:
            self._move_valves(outputs, dt)
        flows, in_air = self.store.draw(self._delivery, speeds, self.inflow, dt)
        self.outflow = 0.0
        for place, pump in enumerate(self.pumps.values()):
            pump.work(flows[place], in_air if primed else dt, dt)
            self.outflow += pump.flow
        self.store.settle(self.outflow, self.inflow, dt)
        if self._fouling:
            self._fouling.step(
                faults.get(("dirty_sewage", ""), 0.0), bool(outputs.get("mixer")), dt
            )
        self.inflow_volume += self.inflow * dt
        self.time += dt

    def _move_valves(self, outputs: Outputs, dt: float) -> None:
        powered = self.supply.mains.closed(self.time)
        shares = {n: valve.move(outputs, dt, powered=powered) for n, valve in self.valves.items()}
        self._delivery.throttle([shares.get(name, 1.0) for name in self.pumps])

    def _take_effect(self, fault: str, amount: float) -> None:
        self.disturbed_at = self.time
        if fault == "power_cut":
            self.supply.cut(self.time, (fault, "") in self.faults)
        elif fault in ("fouled_main", "blocked_main", "burst_rising_main"):
            self.main = damaged_main(self.config, self.faults)
            self._delivery = Delivery(self.config, self.main)
        elif fault == "waterlogged_vessel" and isinstance(self.store, Vessel):
            self.store.lose_air(amount)
        elif fault == "dirty_sewage":
            self._fouling = self._fouling or Fouling(self)

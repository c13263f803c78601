"""Metering in the scan."""

import math
from collections.abc import Sequence
from typing import Any

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._metering_status import FlowSource, MeteringStatus, Note, PumpMetering
from controller._pump.pump import Pump
from controller.metering._condition import Condition
from controller.metering._energy import KWH, Account, Energy
from controller.metering._overflow import Reserve, Rise, stages
from controller.metering._spill_journal import SpillJournal
from metering import (
    SPEED_STEP,
    Block,
    Estimator,
    InflowNow,
    Pumped,
    Speeds,
    Spill,
    Volumes,
    empties_a_well,
    forward_speeds,
    remarks,
)

_TICK = 5.0  # s between readings of energy
_SLOW_TICK = 30.0
_RUN_DOWN = 30.0  # s for which a drive may still turn after its stop
_USABLE_DELIVERY = 0.07  # standard error
_DOUBTS = ("level_disagreement", "low_level")  # nothing is learned during these
_TOTALS = ("inflow_m3", "pumped_m3", "overflow_m3", "unmeasured_hours", "energy_kwh", "rain_mm")
_FIRST_MEASUREMENT, _NEXT_MEASUREMENT = 900.0, 12 * 3600.0  # s of pumping without one
_COUNTS = ("spills", "spills_england", "spills_spain")


class Meter:
    """Flows are in m³/s, and None while they are not known."""

    def __init__(
        self, context: Context, alarms: Annunciator, pumps: Sequence[Pump], saved: Saved
    ) -> None:
        self.inflow: float | None = None
        self.outflow: float | None = None
        self._context, self._pumps, self._empties = context, pumps, empties_a_well(context.config)
        self._index = {pump.id: i for i, pump in enumerate(pumps)}
        self._estimator = Estimator(context.config, self, saved.get("estimator", {}), live=True)
        self._volumes = Volumes(list(self._index), saved.get("volumes", {}))
        self._energy = Energy(context, pumps, saved.get("energy", {}))
        self._journal = SpillJournal(context, alarms, saved.get("spills", {}))
        self._condition = Condition(
            context, alarms, pumps, self._estimator, self._energy, saved.get("condition", {})
        )
        self._doubts = [alarms.find(name) for name in _DOUBTS] if self._empties else []
        self._inflow = InflowNow()
        self._frequencies = [f"{p.id}.frequency" if p.has("frequency") else "" for p in pumps]
        self._holds_level = self._empties and context.config.control.speed != "full"
        self._has_meter = "flow" in context.fitted
        self._level: float | None = None
        self._turning: list[float | None] = [None] * len(pumps)
        self._speeds: Speeds | None = None
        self._flows: list[float] | None = None  # by the model
        self._modelled: float | None = None
        self._habits, self._anchors = self._estimator.habits, self._estimator.model.anchors
        self._unmeasured_for = 0.0  # s of pumping since a whole flow was measured
        self._last_block: Block | None = None
        self._started_at = [context.now] * len(pumps)
        self._ticked_at, self._slow_tick_at = context.now, -math.inf

    def update(self, level: float | None, raw: float | None, switch: bool | None) -> None:
        """Once a scan, with the smoothed level, its reading, and any other word on a spill."""
        context, estimator = self._context, self._estimator
        now, self._level = context.now, level
        turning = [self._speed(i, p) if p.running else p.running for i, p in enumerate(self._pumps)]
        if turning != self._turning:
            self._change_speeds(turning)
        if now - self._ticked_at >= _TICK:
            self._tick()
        flow = context.value("flow") if self._has_meter else None
        estimator.add(now, context.dt, raw, self._speeds, flow, switch)
        if spilling := estimator.brim.spilling:
            self._journal.spilling()
        self._journal.alarm.set(spilling if estimator.brim.seen else None)
        metered = None if flow is None else estimator.reckoner.metered(flow, self._speeds)
        self.outflow = self._modelled if metered is None else metered
        self.inflow = None if raw is None else self._inflow.value

    @property
    def measured_outflow(self) -> float | None:
        """As `outflow`, but None unless a flow meter or the level has borne it out."""
        speeds = self._speeds
        by_level = speeds is not None and self._estimator.reckoner.knows(speeds)
        return self.outflow if by_level or self._flow_source() == "meter" else None

    @property
    def wants_measurement(self) -> bool:
        """Drives have held the level for long, without the stop that would show their flow."""
        patience = _NEXT_MEASUREMENT if self._anchors else _FIRST_MEASUREMENT
        return self._unmeasured_for > patience and self._holds_level

    @property
    def weak(self) -> frozenset[str]:
        """The pumps to put last."""
        return self._condition.weak

    def delivery(self, pump_id: str) -> float | None:
        """What it delivers over what a healthy one would. None unless measured in this run."""
        pump, estimator = self._index[pump_id], self._estimator
        capacity, expected = estimator.capacities[pump], self._condition.expected(pump)
        if not (expected and self._speeds and self._speeds[pump]):
            return None
        if (metered := self._delivery_by_meter(pump)) is not None:
            return metered / expected
        if capacity.latest is None or capacity.latest_at < self._started_at[pump]:
            return None
        sure = capacity.latest.variance < (_USABLE_DELIVERY * expected) ** 2
        return capacity.latest.value / expected if sure else None

    def specific_energy(self, pump_id: str) -> float | None:
        """In J/m³, while it runs alone at full speed. None until that has been measured."""
        return self._condition.health[self._index[pump_id]].energy

    def service_done(self, pump_id: str) -> None:
        self._condition.service_done(self._index[pump_id])
        self._context.emit("service_done", pump=pump_id)

    def status(self, reserve: Reserve | None = None) -> MeteringStatus:
        estimator, volumes, rain = self._estimator, self._volumes, self._journal.rain
        spills, tariff = estimator.spills, self._context.config.metering.tariff
        doubt = volumes.uncertainty.shown
        return MeteringStatus(
            flow_source=self._flow_source(),
            inflow_m3=round(volumes.inflow.shown, 3) if self._empties else None,
            pumped_m3=round(volumes.pumped.shown, 3),
            overflow_m3=round(spills.volume, 3),
            inflow_uncertainty_m3=round(doubt + spills.uncertainty, 3) if self._empties else None,
            pumped_uncertainty_m3=round(doubt, 3),
            overflow_uncertainty_m3=round(spills.uncertainty, 3),
            data_sheet_m3=round(volumes.guessed.shown, 3),
            notes=tuple(
                Note(kind=found.kind, amount=round(found.amount, 2), text=found.text)
                for found in remarks(estimator)
            ),
            unmeasured_hours=round(volumes.unmeasured.shown / 3600, 3),
            spilling=estimator.brim.spilling,
            time_to_overflow_s=self._time_to_overflow(reserve or Reserve()),
            last_spill=self._journal.status(spills.open, estimator.brim.spilling),
            spills=spills.events,
            spills_england=spills.counts.england,
            spills_spain=spills.counts.spain,
            rain_mm=round(1000 * rain.total, 2) if rain else None,
            price_per_kwh=self._energy.price if tariff else None,
            currency=tariff.currency if tariff else None,
            pumps={name: self._pump_status(pump) for name, pump in self._index.items()},
            **self._energy_status(self._energy.station, volumes.pumped.shown),
        )

    def totals(self) -> Saved:
        """The parts of the status that never go down."""
        keys = {*_TOTALS, *_COUNTS}
        include: dict[str, Any] = dict.fromkeys(keys, True) | {"pumps": {"__all__": keys}}
        return self.status().model_dump(include=include, exclude_none=True)

    def saved(self) -> Saved:
        return {
            "estimator": self._estimator.saved(),
            "volumes": self._volumes.saved(),
            "energy": self._energy.saved(),
            "spills": self._journal.saved(),
            "condition": self._condition.saved(),
        }

    def observed(self, block: Block) -> None:
        estimator, weir = self._estimator, self._context.config.metering.weir
        estimator.learning = not any(alarm.condition for alarm in self._doubts)
        self._last_block = block
        pumped = estimator.reckoner.volumes(block)
        self._volumes.book(block, pumped)
        self._unmeasured_for += block.duration * bool(block.running)
        metered = estimator.reckoner.metered(block.metered, block.speeds) is not None
        if metered or estimator.model.anchors != self._anchors:
            self._anchors, self._unmeasured_for = estimator.model.anchors, 0.0
        if estimator.habits is not self._habits:  # the well's volume has been redrawn
            self._habits = estimator.habits
            self._inflow.hold()
        outflow = None if pumped is None else pumped.volume / block.duration
        if block.spilling and not weir:
            self._inflow.hold()
        elif weir and outflow is not None and block.level is not None:
            self._inflow.add(
                block, outflow + weir.flow(block.level - estimator.basin.well.overflow)
            )
        else:
            self._inflow.add(block, outflow)
        self._condition.update(block)
        if self._speeds and any(self._speeds):
            self._model_flows()

    def settled(self, block: Block, pumped: Pumped | None) -> None:
        self._volumes.book(block, pumped)

    def reconsidered(self, *, misread: bool) -> None:
        for health in self._condition.health if misread else ():
            health.forget_first_runs()

    def spilled(self, spill: Spill, shares: Sequence[float]) -> None:
        self._volumes.inflow.add(spill.volume or 0.0)
        self._journal.ended(spill)

    def _speed(self, index: int, pump: Pump) -> float | None:
        """Of a running pump: a fraction of nominal, negative in reverse."""
        if not (drive := pump.spec.drive):
            return -1.0 if pump.speed < 0 else 1.0
        signal = self._frequencies[index]
        if signal and (frequency := self._context.value(signal)) is not None:
            return math.copysign(frequency / drive.nominal, pump.speed)
        if not pump.speed and self._context.now - pump.switched_at < _RUN_DOWN:
            return self._turning[index]
        return pump.speed or None  # run from the panel, at a speed that nobody tells us

    def _change_speeds(self, turning: list[float | None]) -> None:
        for pump, (old, new) in enumerate(zip(self._turning, turning, strict=True)):
            if (
                old is None
                or new is None
                or (old == 0) != (new == 0)
                or abs(new - old) > SPEED_STEP
            ):
                self._tick(switched=True)
            if (new or 0) > 0 >= (old or 0):
                self._started_at[pump] = self._context.now
        self._turning, self._speeds = turning, forward_speeds(turning)
        self._model_flows()

    def _model_flows(self) -> None:
        starved = self._last_block and self._last_block.starved and any(self._speeds or ())
        self._flows = flows = (
            None if starved else self._estimator.reckoner.modelled(self._level, self._speeds)
        )
        self._modelled = None if flows is None else sum(flows)

    def _tick(self, *, switched: bool = False) -> None:
        context, estimator = self._context, self._estimator
        self._energy.update(self._turning, context.now - self._ticked_at, switched)
        self._ticked_at = context.now
        estimator.wall_offset = context.wall - context.now
        self._condition.check_deliveries()
        if context.now - self._slow_tick_at < _SLOW_TICK:
            return
        self._slow_tick_at = context.now
        self._condition.check_services()
        if self._journal.rain:
            self._journal.rain.update()

    def _delivery_by_meter(self, pump: int) -> float | None:
        """The capacity that the flow meter shows now, if the pump runs alone."""
        block, estimator = self._last_block, self._estimator
        if not (block and block.steady and block.running == [pump] and block.metered is not None):
            return None
        if not estimator.crosscheck.proven or block.end <= self._started_at[pump]:
            return None
        modelled = estimator.model.flows(block.level, block.speeds or ())[pump]
        if modelled < 0.1 * estimator.typical_flow:
            return None
        return block.metered / estimator.meter_factor / modelled * estimator.model.capacity(pump)

    def _flow_source(self) -> FlowSource | None:
        estimator = self._estimator
        if estimator.reckoner.metered(self._context.value("flow"), self._speeds) is not None:
            return "meter"
        if estimator.model.anchors:
            return "level"
        return "data_sheet" if self._level and all(estimator.hydraulics.data_sheet) else None

    def _time_to_overflow(self, reserve: Reserve) -> float | None:
        if self._level is None or self.inflow is None or self.outflow is None:
            return None
        if self._estimator.brim.spilling:
            return 0.0
        estimator, speeds = self._estimator, self._speeds or ()
        ahead = stages(self._context.marks, reserve, self._pumps, speeds) if speeds else []
        rise = Rise(self._level, speeds, self.inflow - self.outflow, 0.02 * estimator.typical_flow)
        well = estimator.basin.well
        left = rise.time_to(well.overflow, ahead, well.volume_at, estimator.reckoner.modelled)
        return None if left is None else round(left)

    def _pump_status(self, pump: int) -> PumpMetering:
        estimator, condition = self._estimator, self._condition
        capacity, pumped = estimator.capacities[pump], self._volumes.by_pump[pump].shown
        run_time, starts, time = condition.services[pump].left(
            self._context.config.metering.service
        )
        flow = None
        if self.outflow is not None and (shares := self._flows or self._speeds):
            flow = self.outflow * shares[pump] / (sum(shares) or 1)
        return PumpMetering(
            flow_lps=_shown(flow, 1000),
            pumped_m3=round(pumped, 3),
            pumped_uncertainty_m3=round(self._volumes.doubt_by_pump[pump].shown, 3),
            capacity_lps=_shown(capacity.mean, 1000 * estimator.meter_factor),
            capacity_uncertainty_lps=_shown(estimator.capacity_uncertainty(pump), 1000),
            expected_capacity_lps=_shown(condition.expected(pump), 1000),
            weak=self._pumps[pump].id in self.weak,
            service_in_run_hours=_shown(run_time, 1 / 3600),
            service_in_starts=starts,
            service_in_days=_shown(time, 1 / 86400),
            **self._energy_status(self._energy.pumps[pump], pumped),
        )

    def _energy_status(self, account: Account, pumped: float) -> dict[str, Any]:
        known, energy = account.source is not None, account.energy / KWH
        priced = known and self._context.config.metering.tariff
        return {
            "energy_kwh": round(energy, 3) if known else None,
            "energy_source": account.source,
            "specific_energy_kwh_m3": round(energy / pumped, 4) if known and pumped > 1 else None,
            "cost": round(account.cost, 2) if priced else None,
        }


def _shown(value: float | None, factor: float) -> float | None:
    return None if value is None else round(value * factor, 2)

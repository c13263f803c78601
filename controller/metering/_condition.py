"""Alarms on the condition of the pumps, their valves, the main and the flow meter."""

import math
from collections.abc import Sequence

from controller._alarms.alarm import Alarm
from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._pump.pump import Pump
from controller.metering._energy import Energy
from controller.metering._health import Health, ServiceRecord
from metering import Backflow, Block, Estimate, Estimator

_NOTHING = 0.3  # of its capacity: less is not delivering
_LEAK = 0.05  # of a pump's flow
_SURPLUS = 0.2
_CLEARS = 0.6  # of the limit that raised an alarm
_SERVICE_REASONS = ("run time", "starts", "date")


def _judge(alarm: Alarm, amount: float | None, limit: float, detail: str) -> None:
    if amount is not None:
        alarm.set(amount > limit * (_CLEARS if alarm.condition else 1), detail.format(amount))


class Condition:
    def __init__(
        self,
        context: Context,
        alarms: Annunciator,
        pumps: Sequence[Pump],
        estimator: Estimator,
        energy: Energy,
        saved: Saved,
    ) -> None:
        self._context, self._estimator = context, estimator
        self._ids = ids = [pump.id for pump in pumps]
        sheets = estimator.hydraulics.data_sheet
        self.health = [
            Health(estimator.capacities[i], sheets[i], energy.pumps[i], saved.get(name, {}))
            for i, name in enumerate(ids)
        ]
        for health in () if estimator.model.restored else self.health:
            health.forget()
        self.services = [
            ServiceRecord(p, context, saved.get(p.id, {}).get("service")) for p in pumps
        ]
        self._low, self._idle, self._wasteful, self._due = (
            [alarms.add(f"{name}.{kind}") for name in ids]
            for kind in ("capacity_low", "not_delivering", "specific_energy_high", "service_due")
        )
        self._restricted, self._surplus, self._leak, self._meter = map(
            alarms.add,
            ("main_restricted", "capacity_high", "check_valve_leak", "flow_meter_disagreement"),
        )
        self._backflow = Backflow()
        self._latest_seen: list[Estimate | None] = [None] * len(pumps)
        self._runs_seen = [health.capacity.count for health in self.health]
        self.weak = self._find_weak()

    def expected(self, pump: int) -> float | None:
        """What it should deliver alone, at nominal speed and the middle level."""
        return self._context.config.metering.capacity.get(self._ids[pump]) or self.health[pump].best

    def update(self, block: Block) -> None:
        news = self._backflow.add(block) and self._estimator.learning
        for pump, health in enumerate(self.health):
            if health.capacity.count != self._runs_seen[pump]:
                self._runs_seen[pump], news = health.capacity.count, True
                if not self._idle[pump].condition:
                    health.after_run()
        if news:
            self._check_losses()
            self._check_gains()
            self.weak = self._find_weak()
        crosscheck = self._estimator.crosscheck
        detail = "" if crosscheck.agrees else f"it reads {crosscheck.ratio:.0%} of that"
        self._meter.set(not crosscheck.agrees and "flow" in self._context.fitted, detail)

    def check_deliveries(self) -> None:
        for pump, health in enumerate(self.health):
            if health.capacity.latest is not self._latest_seen[pump]:
                self._latest_seen[pump] = health.capacity.latest
                self._check_delivery(pump)
                self.weak = self._find_weak()

    def check_services(self) -> None:
        service = self._context.config.metering.service
        for record, alarm in zip(self.services, self._due, strict=True):
            limits = zip(_SERVICE_REASONS, record.left(service), strict=True)
            due = [reason for reason, left in limits if left is not None and left <= 0]
            alarm.set(bool(due), f"by {' and '.join(due)}")

    def service_done(self, pump: int) -> None:
        """What it does from now on is judged afresh."""
        self.services[pump].done()
        self.health[pump].forget()
        for alarm in (self._low, self._idle, self._wasteful, self._due):
            alarm[pump].set(False)
        self.weak = self._find_weak()

    def saved(self) -> Saved:
        return {
            name: health.saved() | {"service": record.saved()}
            for name, health, record in zip(self._ids, self.health, self.services, strict=True)
        }

    def _find_weak(self) -> frozenset[str]:
        if not self._context.config.metering.weak_pump_last:
            return frozenset()
        pumps = zip(self._ids, self._low, self._idle, strict=True)
        return frozenset(name for name, low, idle in pumps if low.condition or idle.condition)

    def _check_delivery(self, pump: int) -> None:
        latest, expected = self.health[pump].capacity.latest, self.expected(pump)
        if not expected:  # too few runs yet, and no data sheet. It may be a small pump among large.
            most = [max(health.capacity.runs, default=0.0) for health in self.health]
            expected = max(most[pump], _NOTHING * max(most))
        if latest and expected:
            doubt = 3 * math.sqrt(latest.variance)
            if abs(latest.value - _NOTHING * expected) > doubt:
                idle = latest.value < _NOTHING * expected
                others = [alarm for alarm in self._idle if alarm is not self._idle[pump]]
                if idle and others and all(alarm.active and alarm.condition for alarm in others):
                    others[0].set(True, "nor does any other pump")  # one cause, so one alarm
                else:
                    if self._idle[pump].condition and not idle:
                        self.health[pump].capacity.forget()  # those runs say nothing of its wear
                    self._idle[pump].set(idle)

    def _check_losses(self) -> None:
        """A worn pump loses flow by itself. A fouled main slows them all alike."""
        settings, shared = self._context.config.metering, []
        for pump, health in enumerate(self.health):
            _judge(self._wasteful[pump], health.energy_rise, settings.energy_tolerance, "up {:.0%}")
            if (change := health.change(self.expected(pump))) is None:
                continue
            others = [
                other.hint(self.expected(i)) for i, other in enumerate(self.health) if i != pump
            ]
            least = min((-other for other in others if other is not None), default=0.0)
            alike = change < 0 and least > -change / 2
            shared.append(-change if alike else 0.0)
            own = 0.0 if alike and not self._low[pump].condition else -change
            _judge(self._low[pump], own, settings.capacity_tolerance, "down {:.0%}")
        loss = None if self._estimator.shape_in_doubt else max(shared, default=None)
        _judge(self._restricted, loss, settings.capacity_tolerance, "down {:.0%}")

    def _check_gains(self) -> None:
        """A pump's own leak stops when it starts, so it seems to deliver that much more."""
        if self._estimator.shape_in_doubt:
            return
        bests = [health.first_capacity and health.best for health in self.health]
        gains = [health.change(best) for health, best in zip(self.health, bests, strict=True)]
        known = [gain for gain in gains if gain is not None]
        _judge(self._surplus, min(known, default=None), _SURPLUS, "up {:.0%}")
        leaks = []
        if (backflow := self._backflow.flow()) is not None:
            share = backflow / self._estimator.typical_flow
            leaks.append((share, f"{1000 * backflow:.1f} L/s runs back after a stop"))
        if leak := self._estimator.habits.leak:  # one that lasts is a leak, however small
            detail = f"{self._estimator.habits.run_back:.1f} m³ runs back after a stop"
            leaks.append((_LEAK + leak / self._estimator.typical_flow, detail))
        if len(known) > 1:
            pump = gains.index(gain := max(known))
            others = [
                health.hint(health.first_capacity) or 0.0
                for i, health in enumerate(self.health)
                if i != pump
            ]
            flow = 1000 * gain * (bests[pump] or 0.0)
            detail = f"about {flow:.1f} L/s through {self._ids[pump]}"
            leaks.append((gain if max(others) < gain / 2 else 0.0, detail))
            self._estimator.leak.gain = flow / 1000 if leaks[-1][0] > _LEAK else 0.0
        if leaks:
            share, detail = max(leaks)
            _judge(self._leak, share, _LEAK, detail)

"""Alternation by efficiency: the pump that takes the least energy for a m³ leads most cycles."""

from collections.abc import Callable

from controller._context import Context, Saved
from controller._pump.pump import Pump
from hydraulics.duty import duty_point

# A pump's measured energy for a m³, in J/m³, if that is known.
SpecificEnergy = Callable[[str], float | None]
_ALIKE = 1.02  # pumps that differ by less cannot be told apart, and take turns


class Favourite:
    def __init__(
        self, pumps: list[Pump], context: Context, measured: SpecificEnergy, saved: Saved
    ) -> None:
        self._pumps, self._context, self._measured = pumps, context, measured
        self._costs: dict[str, float] = dict(saved.get("costs", {}))
        self._passed_over = {
            pump.id: saved.get("passed_over", {}).get(pump.id, 0) for pump in pumps
        }

    def sort(self, rotation: list[Pump]) -> list[Pump]:
        """First any that is owed a turn. Without a figure a pump takes turns, and so gets one."""
        costs, patience = self._costs, self._context.config.control.turn_every - 1
        rivals = [pump for pump in rotation if not (pump.blocked or pump.spec.storm)]
        known = [costs[p.id] for p in rivals if p.id in costs and not p.spec.jockey]
        best = _ALIKE * min(known, default=0.0)

        def rank(pump: Pump) -> tuple[bool, float]:
            return self._passed_over[pump.id] < patience, max(costs.get(pump.id, 0.0), best)

        return sorted(rotation, key=rank)

    def led(self, lead: Pump) -> None:
        """This pump's cycle as the duty is over."""
        if self._context.config.control.alternation != "efficiency":
            return
        for pump in self._pumps:
            self._passed_over[pump.id] += pump.spec.jockey == lead.spec.jockey
        self._passed_over[lead.id] = 0
        measured = {pump.id: self._measured(pump.id) for pump in self._pumps}
        # A data sheet knows nothing of wear, so it is never compared with a measurement.
        in_use = any(measured.values())
        costs = measured if in_use else {p.id: self._by_data_sheet(p) for p in self._pumps}
        self._costs = {name: cost for name, cost in costs.items() if cost}

    def saved(self) -> Saved:
        return {"costs": self._costs, "passed_over": dict(self._passed_over)}

    def _by_data_sheet(self, pump: Pump) -> float | None:
        config = self._context.config
        if not (config.rising_main and pump.spec.curve):
            return None
        level = config.suction_level(abs(self._context.marks.middle))
        duty = duty_point([pump.spec], config.rising_main, level)
        return duty.power / max(duty.flow, 1e-9)

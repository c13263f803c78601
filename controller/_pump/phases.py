"""A motor's three phase currents, and its current to earth."""

from collections.abc import Callable, Sequence

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._pump.motor import Motor
from controller._pump.trip import Trip
from controller._timers import OnDelay

PHASE_CURRENTS = ("current_1", "current_2", "current_3")
_SILENT = 0.1  # of the highest phase: less is no current at all
_LOADED = 0.25  # of the rated current: less is too little to compare
_LEAKAGE_DELAY = 1.0  # s, so that one bad reading trips nothing


def imbalance(currents: Sequence[float]) -> float:
    """The largest difference from the mean, as a share of the mean."""
    mean = sum(currents) / len(currents)
    return max(abs(current - mean) for current in currents) / mean if mean > 0 else 0.0


def read_phases(context: Context, prefix: str, rated: float) -> list[float]:
    """The three currents, or none unless all are good and show a load. A meter may sign them."""
    values = (context.value(prefix + name) for name in PHASE_CURRENTS)
    currents = [abs(value) for value in values if value is not None]
    return currents if len(currents) == 3 and max(currents) > _LOADED * rated else []


class PhaseWatch:
    def __init__(
        self, motor: Motor, add_trip: Callable[[str], Trip], context: Context, alarms: Annunciator
    ) -> None:
        self._motor, self._context = motor, context
        self._imbalance, self._leakage = add_trip("current_imbalance"), add_trip("earth_leakage")
        signals = [f"{motor.id}.{name}" for name in PHASE_CURRENTS]
        self._unmeasured = alarms.add_read_from(f"{motor.id}.phase_current_lost", *signals)
        self._uneven, self._leaking = OnDelay(context.wait), OnDelay(context.wait)

    def update(self, *, past_inrush: bool) -> None:
        context, motor = self._context, self._motor
        limits, rated = context.config.protection, motor.spec.rated_current or 0.0
        currents = read_phases(context, f"{motor.id}.", rated) if past_inrush else []
        share, unmeasured = 0.0, False
        if currents:
            # A motor that has lost a phase overloads the other two. A failed transformer does not.
            highest = max(currents)
            unmeasured = min(currents) < _SILENT * highest and highest <= limits.overcurrent * rated
            share = 0.0 if unmeasured else imbalance(currents)
            self._unmeasured.set(unmeasured)
        uneven = self._uneven.update(
            share > limits.current_imbalance, context.now, limits.imbalance_delay
        )
        self._imbalance.update(uneven, f"{share:.0%}")
        # Inrush saturates the transformers, which then show a leak that is not there.
        leak = abs(context.value(f"{motor.id}.earth_current") or 0.0) * past_inrush
        leaking = self._leaking.update(leak > limits.earth_leakage, context.now, _LEAKAGE_DELAY)
        self._leakage.update(leaking, f"{leak:.2g} A")

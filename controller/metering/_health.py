"""One pump against what it should be, and when it is due for service."""

from statistics import median

from controller._config.metering import Service
from controller._context import Context, Saved
from controller._pump.pump import Pump
from controller.metering._energy import Account
from metering import RUNS, Capacity

RECENT = 5  # runs: their median shows a change after three, and ignores two freaks
_LEAST_READINGS = 50  # of energy, so that one pulse more or less does not matter
_CLOCK_SET = 1.6e9  # a computer without a clock battery starts long before this


class Health:
    def __init__(
        self, capacity: Capacity, data_sheet: float | None, account: Account, saved: Saved
    ) -> None:
        self.capacity, self.data_sheet = capacity, data_sheet
        self.first_capacity: float | None = saved.get("first_capacity")
        self._first_energy: float | None = saved.get("first_energy")  # J/m³
        self.energy: float | None = saved.get("energy")
        self._account = account
        self._energy_since = capacity.count

    @property
    def best(self) -> float | None:
        """The more of what the data sheet promises and what it gave at first."""
        return max(self.data_sheet or 0.0, self.first_capacity or 0.0) or None

    @property
    def energy_rise(self) -> float | None:
        return self.energy / self._first_energy - 1 if self.energy and self._first_energy else None

    def change(self, reference: float | None) -> float | None:
        """Its gain or loss as a share of `reference`, if its last and recent runs agree."""
        changes = self._changes(reference)
        return min(changes, key=abs) if len(changes) == 2 else None

    def hint(self, reference: float | None) -> float | None:
        """As `change`, if either shows it: pumps take turns, so one lags behind another."""
        return max(self._changes(reference), key=abs, default=None)

    def after_run(self) -> None:
        capacity, account = self.capacity, self._account
        if len(capacity.runs) < RECENT or not (mean := capacity.mean):
            return
        steady = (capacity.uncertainty or 0.0) < 0.02 * mean
        if self.first_capacity is None and (steady or len(capacity.runs) >= RUNS):
            self.first_capacity = round(mean, 6)
        if capacity.count - self._energy_since >= RUNS and account.lone_readings >= _LEAST_READINGS:
            self.energy = round(account.lone_energy / account.lone_time / mean)
            self._first_energy = self._first_energy or self.energy
            self._restart_energy()

    def forget(self) -> None:
        self.capacity.forget()
        self.forget_first_runs()

    def forget_first_runs(self) -> None:
        self.first_capacity = self._first_energy = self.energy = None
        self._restart_energy()

    def saved(self) -> Saved:
        return {
            "first_capacity": self.first_capacity,
            "first_energy": self._first_energy,
            "energy": self.energy,
        }

    def _changes(self, reference: float | None) -> list[float]:
        """Over its last two runs and its recent ones. Zero where noise could explain it."""
        runs, noise = list(self.capacity.runs), 3 * self.capacity.error
        if not reference:
            return []
        changes = [median(runs[-count:]) - reference for count in (2, RECENT) if len(runs) >= count]
        return [change / reference if abs(change) > noise else 0.0 for change in changes]

    def _restart_energy(self) -> None:
        account, self._energy_since = self._account, self.capacity.count
        account.lone_energy, account.lone_time, account.lone_readings = 0.0, 0.0, 0


class ServiceRecord:
    """A pump's counters at its last service."""

    def __init__(self, pump: Pump, context: Context, saved: list[float] | None) -> None:
        self._pump, self._context = pump, context
        self._run_seconds, self._starts, self._wall = saved or [0.0, 0.0, context.wall]

    def left(self, service: Service) -> tuple[float | None, int | None, float | None]:
        """The run time, starts and calendar time until it is due. Negative is overdue."""
        pump, wall = self._pump, self._context.wall
        if self._wall < _CLOCK_SET:
            self._wall = wall
        return (
            service.run_time and service.run_time - (pump.run_seconds - self._run_seconds),
            service.starts and service.starts - round(pump.starts - self._starts),
            service.interval and service.interval - max(0.0, wall - self._wall),
        )

    def done(self) -> None:
        self._run_seconds, self._starts = self._pump.run_seconds, self._pump.starts
        self._wall = self._context.wall

    def saved(self) -> list[float]:
        return [round(self._run_seconds), self._starts, round(self._wall)]

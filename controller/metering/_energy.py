"""Energy and its cost, from the best source that is fitted."""

import math
from collections.abc import Sequence

from controller._context import Context, Saved
from controller._metering_status import EnergySource
from controller._pump.pump import Pump
from controller.metering._counter import Counter

KWH = 3.6e6
_MOST_POWER = 5e6  # W: a counter that rises faster has jumped
_MAGNETISING = 0.3  # of rated current, drawn at no load
_OVERLOAD = 1.5  # of rated current: more is inrush, which does little work


class Account:
    """The energy of one pump, or of the station."""

    def __init__(self, context: Context, prefix: str, saved: Saved) -> None:
        self.energy: float = saved.get("energy", 0.0)
        self.cost: float = saved.get("cost", 0.0)
        self.power = 0.0  # as last read or estimated
        self.counter = None
        if f"{prefix}energy" in context.fitted:
            self.counter = Counter(context, f"{prefix}energy", _MOST_POWER, saved)
        self.signal = f"{prefix}power"
        self.metered = bool(self.counter) or self.signal in context.fitted
        self.source: EnergySource | None = "meter" if self.metered else None
        # For kWh/m³ that can be compared: only while it runs alone at full speed.
        self.lone_energy = self.lone_time = 0.0
        self.lone_readings = 0

    def used(self, seconds: float) -> float:
        return self.counter.rise() if self.counter else self.power * seconds

    def saved(self) -> Saved:
        counter = self.counter.saved() if self.counter else {}
        return counter | {"energy": self.energy, "cost": round(self.cost, 6)}


class Energy:
    def __init__(self, context: Context, pumps: Sequence[Pump], saved: Saved) -> None:
        self.station = station = Account(context, "", saved.get("station", {}))
        self.pumps = [
            Account(context, f"{p.id}.", saved.get("pumps", {}).get(p.id, {})) for p in pumps
        ]
        for pump, account in zip(pumps, self.pumps, strict=True):
            if not account.source and (station.metered or pump.has("current")):
                account.source = "estimated"
        sources = {account.source for account in self.pumps}
        if not station.source and None not in sources:
            station.source = "estimated" if "estimated" in sources else "meter"
        self.price = 0.0  # of a kWh, now
        self._context, self._pumps = context, pumps
        self._accounts = [*self.pumps, station]
        self._has_meter = any(account.metered for account in self._accounts)
        self._read_this_run = False
        self._priced: object = None  # the minute and the prices for which `price` holds

    def update(self, speeds: Sequence[float | None], seconds: float, switched: bool) -> None:
        """Counts the last `seconds`, in which the pumps turned at `speeds`.

        If one has just `switched`, the readings no longer belong to that time.
        """
        minute = self._context.wall // 60
        if (priced := (minute, self._context.prices)) != self._priced:
            self._priced = priced
            self.price = self._context.price_at(60 * minute) or 0.0
        running = {i: abs(speed or 1.0) for i, speed in enumerate(speeds) if speed != 0}
        if running or self._has_meter:
            if not (switched and self._read_this_run):
                self._read_powers(running)
            self._count(speeds, running, seconds)
        self._read_this_run = not switched

    def saved(self) -> Saved:
        pumps = zip(self._pumps, self.pumps, strict=True)
        return {"station": self.station.saved(), "pumps": {p.id: a.saved() for p, a in pumps}}

    def _read_powers(self, running: dict[int, float]) -> None:
        for i, account in enumerate(self._accounts):
            if account.metered:
                account.power = max(0.0, self._context.value(account.signal) or 0.0)
            else:
                account.power = self._power(self._pumps[i], running[i]) if i in running else 0.0

    def _count(
        self, speeds: Sequence[float | None], running: dict[int, float], seconds: float
    ) -> None:
        accounts = self._accounts
        used = [account.used(seconds) for account in accounts]
        if not self.station.metered:
            used[-1] = sum(used)
        elif unmetered := [i for i in running if not accounts[i].metered]:
            # They share what the station's meter leaves over.
            guesses = [used[i] for i in unmetered]
            rest = max(0.0, used[-1] - sum(used[:-1]) + sum(guesses))
            weights = guesses if all(guesses) else [running[i] ** 3 for i in unmetered]
            for i, weight in zip(unmetered, weights, strict=True):
                used[i] = rest * weight / sum(weights)
        for account, energy in zip(accounts, used, strict=True):
            if energy:
                account.energy += energy
                account.cost += energy * self.price / KWH
        if len(running) == 1 and 0.98 < (speeds[lone := min(running)] or 0) < 1.02:
            account, energy = accounts[lone], used[lone]
            account.lone_energy += energy
            account.lone_time += seconds
            account.lone_readings += energy > 0

    def _power(self, pump: Pump, speed: float) -> float:
        """From its current. Only the part beyond the magnetising current makes torque."""
        rated, settings = pump.spec.rated_current, self._context.config.metering
        if not (rated and pump.current):
            return 0.0
        load = min(pump.current / rated, _OVERLOAD)
        torque = math.sqrt(max(0.0, load**2 - _MAGNETISING**2) / (1 - _MAGNETISING**2))
        return math.sqrt(3) * settings.voltage * rated * settings.power_factor * torque * speed

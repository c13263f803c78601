"""What planning would save, beside plain level control in the station's own speed mode."""

from collections.abc import Callable
from typing import NamedTuple

from controller import Planning
from controller.planning import SMALLEST_STORE
from study.config import WiredStation
from study.simulation._outcome import Outcome, Totals
from study.simulation._run import simulate
from study.simulation._trial import Trial

_HOUR, _DAY = 3600.0, 86400.0
_LEARNING = 22 * _HOUR  # for which both runs are the same
_SMALL_STORE, _SMALL_SAVING = 2 * _HOUR, 0.03


class Saving(NamedTuple):
    storage: float | None  # s of the mean flow that the first stage holds
    note: str
    too_small: bool = False
    outcome: Outcome | None = None  # of the run with planning, if one was worth making
    a_day: float | None = None
    share: float | None = None

    def as_json(self) -> Totals:
        return {
            "storage_hours": self.storage and self.storage / _HOUR,
            "too_small": self.too_small,
            "saved_cost_per_day": self.a_day,
            "saved_pct": self.share and 100 * self.share,
            "note": self.note,
            "planned": self.outcome and self.outcome.as_json(),
        }


def without_planning(station: WiredStation) -> WiredStation:
    return station.model_copy(update={"planning": None})


def with_planning(station: WiredStation) -> WiredStation | None:
    """None where there is no store, or no cost can be worked out."""
    has_curves = station.rising_main and all(pump.curve for pump in station.pumps)
    if station.pressure or not (station.metering.tariff and has_curves):
        return None
    return station.model_copy(update={"planning": station.planning or Planning(aim="cost")})


def try_planning(
    station: WiredStation,
    trial: Trial,
    plain: Outcome,
    record: bool = False,
    on_progress: Callable[[float], object] = lambda _: None,
) -> Saving | None:
    """`plain` is what came of the same trial without planning."""
    if not ((planned := with_planning(station)) and (tariff := station.metering.tariff)):
        return None
    before, well, levels = plain.totals, station.well, station.levels
    if before["inflow_m3"] <= 0:
        return Saving(None, "There was no flow, so planning was not tried.")
    volume = abs(well.volume_at(levels.start[0]) - well.volume_at(levels.stop[0]))
    storage = volume / before["inflow_m3"] * before["duration_s"]
    holds = _holds(station, storage)
    too_small = f"{holds} That is too small for planning to matter."
    if storage < SMALLEST_STORE:
        return Saving(storage, too_small, too_small=True)
    if trial.duration < 2 * _DAY:
        advice = 'To see what it would save, give --duration "7 d".'
        return Saving(storage, f"{holds} Planning learns for a day before it begins. {advice}")
    outcome = simulate(planned, trial, record=record, on_progress=on_progress)
    a_day = _saved(before, outcome.totals) * _DAY / (trial.duration - _LEARNING)
    share = a_day / abs(before["cost"] * _DAY / trial.duration) if before["cost"] else 0.0
    if storage < _SMALL_STORE and share < _SMALL_SAVING:
        return Saving(storage, too_small, True, outcome, a_day, share)
    amount = f"{abs(a_day):.2f} {tariff.currency}".strip()
    verb = "save about" if a_day >= 0 else "add about"
    note = f"{holds} After a day of learning, planning would {verb} {amount} a day"
    note += f", or {100 * abs(share):.0f} %."
    if (spilt := outcome.totals["overflow_m3"] - before["overflow_m3"]) >= 1:
        note += f" It would spill {spilt:.0f} m³ more in this run."
    return Saving(storage, note, False, outcome, a_day, share)


def _saved(plain: Totals, planned: Totals) -> float:
    """Water that is still to be pumped at the end, or that was spilt, is no saving."""
    undone = plain["pumped_m3"] - planned["pumped_m3"]
    return float(plain["cost"] - planned["cost"] - undone * plain["cost"] / plain["inflow_m3"])


def _holds(station: WiredStation, storage: float) -> str:
    store, flow = ("well", "inflow") if station.station.mode == "empty" else ("tank", "demand")
    time = f"{storage / _HOUR:.1f} h" if storage >= _HOUR else f"{storage / 60:.0f} min"
    return f"Between its stop and start levels, the {store} holds {time} of the mean {flow}."

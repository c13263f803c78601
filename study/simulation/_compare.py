"""The same trial in each speed mode, without planning."""

from collections.abc import Callable
from functools import partial

from hydraulics.errors import InputError
from hydraulics.schema import revise
from study.config import WiredStation
from study.simulation._outcome import Outcome
from study.simulation._planning import with_planning, without_planning
from study.simulation._run import simulate
from study.simulation._trial import Trial


def compare(
    station: WiredStation,
    trial: Trial,
    *,
    source: str = "station file",
    record: bool = False,
    on_progress: Callable[[str, float], object] = lambda *_: None,
) -> dict[str, Outcome]:
    """By the value of `control.speed`. An error calls the station `source`."""
    return {
        speed: simulate(variant, trial, record=record, on_progress=partial(on_progress, speed))
        for speed, variant in _speed_modes(station, source).items()
    }


def _speed_modes(station: WiredStation, source: str) -> dict[str, WiredStation]:
    regulated = ["constant-pressure"] if station.pressure else ["constant-level", "least-energy"]
    modes = {}
    for speed in ("full", *regulated):
        variant, faults = revise(station, {"control.speed": speed})
        if variant is not None:
            modes[speed] = without_planning(variant)
        elif not with_planning(station):  # which would leave nothing to compare
            raise InputError("\n".join(f"{source}: {fault}" for fault in faults))
    return modes

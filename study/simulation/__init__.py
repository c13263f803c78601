"""The control logic run against the plant model: once, or in each speed mode and with planning."""

from study.simulation._compare import compare
from study.simulation._outcome import Outcome, Totals, describe
from study.simulation._planning import Saving, try_planning
from study.simulation._plot import draw
from study.simulation._run import simulate
from study.simulation._trial import Trial, Weather, check_times

__all__ = [
    "Outcome",
    "Saving",
    "Totals",
    "Trial",
    "Weather",
    "check_times",
    "compare",
    "describe",
    "draw",
    "simulate",
    "try_planning",
]

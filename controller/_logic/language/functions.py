"""Every function and block that a rule can call."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from controller._logic.language import blocks
from controller._logic.language.sorts import DURATION, NUMBER, TRUTH, Sort, Value

# Parameters that share a letter must be of one sort, whichever that is.
Wanted = Sort | Literal["a", "b"]


class Function(NamedTuple):
    parameters: dict[str, Wanted]
    result: Wanted
    work: Callable[..., Any]  # gives the result, or is the class of a block
    optional: int = 0  # how many of the last parameters may be left out
    takes_unknown: bool = False  # otherwise one unknown operand makes the result unknown
    takes_any_sort: bool = False  # otherwise a letter stands for a number

    @property
    def remembers(self) -> bool:
        return isinstance(self.work, type) and issubclass(self.work, blocks.Block)


def _select(choice: bool | None, if_false: Value, if_true: Value) -> Value:
    return None if choice is None else if_true if choice else if_false


def _multiplex(choice: float | None, *values: Value) -> Value:
    return None if choice is None or choice not in range(len(values)) else values[int(choice)]


def _limit(least: float, value: float, most: float) -> float:
    value = least if value < least else value
    return most if value > most else value


def _scale(value: float, low: float, high: float, at_low: float, at_high: float) -> float:
    return at_low + (at_high - at_low) * _limit(0.0, (value - low) / (high - low), 1.0)


def _several(first: int) -> dict[str, Wanted]:
    return {f"IN{number}": "a" for number in range(first, first + 8)}


_TIMER: dict[str, Wanted] = {"IN": TRUTH, "PT": DURATION}
FUNCTIONS = {
    "TON": Function(_TIMER, TRUTH, blocks.OnDelay),
    "TOF": Function(_TIMER, TRUTH, blocks.OffDelay),
    "TP": Function(_TIMER, TRUTH, blocks.Pulse),
    "BLINK": Function({"IN": TRUTH, "ON": DURATION, "OFF": DURATION}, TRUTH, blocks.Blink),
    "SR": Function({"S1": TRUTH, "R": TRUTH}, TRUTH, blocks.SetWins),
    "RS": Function({"S": TRUTH, "R1": TRUTH}, TRUTH, blocks.ResetWins),
    "R_TRIG": Function({"CLK": TRUTH}, TRUTH, blocks.RisingEdge),
    "F_TRIG": Function({"CLK": TRUTH}, TRUTH, blocks.FallingEdge),
    "CTU": Function({"CU": TRUTH, "R": TRUTH, "PV": NUMBER}, TRUTH, blocks.CountUp),
    "CTD": Function({"CD": TRUTH, "LD": TRUTH, "PV": NUMBER}, TRUTH, blocks.CountDown),
    "COUNT": Function({"CU": TRUTH, "R": TRUTH}, NUMBER, blocks.Count, optional=1),
    "SEL": Function(
        {"G": TRUTH, "IN0": "a", "IN1": "a"}, "a", _select, takes_unknown=True, takes_any_sort=True
    ),
    "MUX": Function(
        {"K": NUMBER, **_several(0)}, "a", _multiplex, 6, takes_unknown=True, takes_any_sort=True
    ),
    "MIN": Function(_several(1), "a", min, optional=6),
    "MAX": Function(_several(1), "a", max, optional=6),
    "LIMIT": Function({"MN": "a", "IN": "a", "MX": "a"}, "a", _limit),
    "SCALE": Function({"IN": "a", "X1": "a", "X2": "a", "Y1": "b", "Y2": "b"}, "b", _scale),
    "ABS": Function({"IN": "a"}, "a", abs),
    "SQRT": Function({"IN": "a"}, "a", math.sqrt),
    "TRUNC": Function({"IN": NUMBER}, NUMBER, lambda value: float(math.trunc(value))),
    "LN": Function({"IN": NUMBER}, NUMBER, math.log),
    "LOG": Function({"IN": NUMBER}, NUMBER, math.log10),
    "EXP": Function({"IN": NUMBER}, NUMBER, math.exp),
    "BOOL_TO_INT": Function({"IN": TRUTH}, NUMBER, float),
    "GOOD": Function(
        {"IN": "a"}, TRUTH, lambda value: value is not None, takes_unknown=True, takes_any_sort=True
    ),
}

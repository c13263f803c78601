"""Finished text in a reader's units.

Every message is written once, in metric, with the unit after the number: "1.6 m", "3 to 5 L/s".
It is restated where it leaves for a person, so whoever writes a message need do nothing more.
"""

import math
import re
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from itertools import pairwise
from typing import Literal, NamedTuple

from hydraulics.units import Kind, from_si, to_si

Units = Literal["metric", "us"]


class Counterpart(NamedTuple):
    """The unit that stands for another, and the decimals that it has in a table."""

    unit: str
    places: int
    factor: float
    zero: float = 0.0

    def of(self, value: float) -> float:
        return value * self.factor + self.zero


def _pair(old: str, new: str, kind: Kind, places: int) -> tuple[str, Counterpart]:
    zero, one = (from_si(to_si(value, old, kind), new, kind) for value in (0, 1))
    return old, Counterpart(new, places, one - zero, zero)


_TO_US = dict(
    [
        _pair("m", "ft", Kind.LENGTH, 2),
        _pair("mm", "in", Kind.LENGTH, 2),
        _pair("cm", "in", Kind.LENGTH, 2),
        _pair("km", "mi", Kind.LENGTH, 2),
        _pair("m²", "ft²", Kind.AREA, 1),
        _pair("m2", "ft2", Kind.AREA, 1),
        _pair("L", "gal", Kind.VOLUME, 1),
        _pair("m3", "gal", Kind.VOLUME, 0),
        _pair("m³", "gal", Kind.VOLUME, 0),
        _pair("m³/h", "gpm", Kind.FLOW, 0),
        _pair("m3/h", "gpm", Kind.FLOW, 0),
        _pair("L/min", "gpm", Kind.FLOW, 1),
        _pair("L/s", "gpm", Kind.FLOW, 0),
        _pair("m/s", "ft/s", Kind.VELOCITY, 2),
        _pair("mm/s", "in/s", Kind.VELOCITY, 2),
        _pair("kPa", "psi", Kind.PRESSURE, 1),
        _pair("bar", "psi", Kind.PRESSURE, 1),
        _pair("kg", "lb", Kind.MASS, 0),
        _pair("°C", "°F", Kind.TEMPERATURE, 0),
        ("kWh/m³", Counterpart("kWh/Mgal", 0, to_si(1, "Mgal", Kind.VOLUME))),
    ]
)
# The last of several metric units wins. An inch is left, because "in" is more often a word.
_TO_METRIC = {
    us.unit: Counterpart(metric, 2, 1 / us.factor, -us.zero / us.factor)
    for metric, us in _TO_US.items()
    if us.unit != "in"
}
_TABLES = {"us": _TO_US, "metric": _TO_METRIC}

_NUMBER = re.compile(r"-?\d+(?:\.(\d+))?(e[-+]\d+)?")
_PLAIN = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
_ANY_UNIT = "|".join(map(re.escape, sorted({*_TO_US, *_TO_METRIC}, key=len, reverse=True)))
_FIGURES = (
    rf"(?<![\w.:/-])(?<!\d,)(?P<numbers>{_PLAIN}(?:(?: to | and | or | ± |–){_PLAIN}){{0,8}})"
    rf"[ \xa0](?P<unit>{_ANY_UNIT})(?![\w/])"
)
# What stands in quotes is what somebody typed, unless it is offered as an example.
_QUOTED = r'(?<!like )(?<!such as )(?<!about )(?<![^\s(\[=])"[^"\n]*"'
_LABEL_UNIT = re.compile(r"(?:(?<=, )|(?<=\()|^)([^\s,()]+)(?=\)?$|, )")
_TYPED = re.compile(
    r"[-+]?[\d.,]+ ?(?:(?P<us>(?:ft[23]?|feet|foot|in|inch|inches|gpm|gal|mgd|cfs|psi|°F)\b|['′’])"
    r"|(?P<metric>(?:[ckm]?m[23]?|l|lps|m?bar|kPa|°C)\b)).{0,12}",
    re.I,
)
_COARSEST = 0.005  # of a value, as three digits are: "2 m" may be exact, so it is not "7 ft"


class Reader(NamedTuple):
    """`own` are the users' texts, such as names and rules, which stay as they were typed."""

    units: Units = "metric"
    own: Collection[str] = ()

    def restate(self, text: str) -> str:
        """Every figure in the text, in these units, and no more exact than it was."""
        table = _TABLES[self.units]
        kept = map(re.escape, sorted(self.own, key=len, reverse=True))
        pattern = re.compile("|".join([*kept, _QUOTED, _FIGURES]))

        def restated(line: str) -> str:
            figures = (found["numbers"] or "" for found in pattern.finditer(line))
            gaps = _gaps({float(n[0]) for numbers in figures for n in _NUMBER.finditer(numbers)})

            def replace(found: re.Match[str]) -> str:
                if not (new := table.get(found["unit"])):
                    return found[0]
                numbers = _NUMBER.sub(lambda number: _as_exact(number, new, gaps), found["numbers"])
                return f"{numbers} {new.unit}"

            return pattern.sub(replace, line)

        return "\n".join(map(restated, text.split("\n")))

    def say(self, metric: str) -> str:
        """As `restate`, for text that is known to be metric."""
        return self.restate(metric) if self.units == "us" else metric

    def counterpart(self, metric_unit: str) -> Counterpart | None:
        return _TO_US.get(metric_unit) if self.units == "us" else None

    def label(self, metric: str) -> tuple[str, Counterpart | None]:
        """A heading such as "Flow, L/s" or "Flow (L/s)", and what its values turn into."""
        for found in _LABEL_UNIT.finditer(metric):
            if metric not in self.own and (new := self.counterpart(found[0])):
                return metric[: found.start()] + new.unit + metric[found.end() :], new
        return self.say(metric), None

    def unit(self, metric_unit: str) -> str:
        return us_unit(metric_unit) if self.units == "us" else metric_unit

    def number(self, value: float, metric_unit: str, places: int) -> str:
        """For a table, in `unit(metric_unit)`. It is converted first, and so is rounded once."""
        if new := self.counterpart(metric_unit):
            value, places = new.of(value), new.places
        return f"{value:z.{places}f}"


# Who a command prints for. Nothing that serves several people at once may use it.
READER = ContextVar("reader", default=Reader())  # noqa: B039 - a Reader cannot be changed


def us_unit(metric_unit: str) -> str:
    return new.unit if (new := _TO_US.get(metric_unit)) else metric_unit


def typed_units(typed: object) -> Units | None:
    """Those of most quantities in this text, list or table: one 8 in pipe makes no US station."""
    parts = (part.strip() for text in _texts(typed) for part in re.split("[=;]", text))
    found = [quantity.lastgroup for part in parts if (quantity := _TYPED.fullmatch(part))]
    lead = found.count("us") - found.count("metric")
    return "us" if lead > 0 else "metric" if lead < 0 else None


def own_texts(typed: object) -> frozenset[str]:
    """The texts in it that hold a figure among other words, and so could be taken for ours."""
    lines = (line.strip() for text in _texts(typed) for line in text.splitlines())
    return frozenset(
        line for line in lines if (found := re.search(_FIGURES, line)) and found[0] != line
    )


def _texts(value: object) -> Iterator[str]:
    waiting = [value]
    while waiting:
        match waiting.pop():
            case str(text):
                yield text
            case dict(table):
                waiting += [*table, *table.values()]
            case list(items) | tuple(items):
                waiting += items


def _gaps(values: set[float]) -> dict[float, float]:
    """How far each is from the nearest other."""
    steps = [high - low for low, high in pairwise([-math.inf, *sorted(values), math.inf])]
    return dict(zip(sorted(values), map(min, pairwise(steps)), strict=True))


def _as_exact(number: re.Match[str], new: Counterpart, gaps: dict[float, float]) -> str:
    """The roundest figure that agrees with the digits given, and stays apart from the others.

    So 31.5 L/s is 500 gpm, and 1.52 m is 5 ft, unless 1.524 m stands beside it.
    """
    old = float(number[0])
    value = new.of(old)
    if number[2] or not math.isfinite(value):
        return f"{value:g}"
    doubt = min(0.5 * 0.1 ** len(number[1] or ""), _COARSEST * abs(old), gaps[old] / 3)
    doubt *= new.factor
    places = next((n for n in range(-3, 9) if abs(round(value, n) - value) <= doubt + 1e-9), 9)
    return f"{round(value, places):z.{max(places, 0)}f}"

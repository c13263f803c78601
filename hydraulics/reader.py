"""Finished text in a reader's units.

Every message is written once, in metric, with the unit after the number: "1.6 m", "3 to 5 L/s".
It is restated where it leaves for a person, so whoever writes a message need do nothing more.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from contextvars import ContextVar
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
    rf"(?<![\w.:/-])(?P<numbers>{_PLAIN}(?:(?: to | and | or | ± |–){_PLAIN}){{0,8}})"
    rf"[ \xa0](?P<unit>{_ANY_UNIT})(?![\w/])"
)
# What stands in quotes is what somebody typed, unless it is offered as an example.
_QUOTED = r'(?<!like )(?<!such as )(?<!about )(?<![^\s(\[=])"[^"\n]*"'
_LABEL_UNIT = re.compile(r"(?:(?<=, )|(?<=\()|^)([^\s,()]+)(?=\)?$|, )")
_TYPED_IN_US = re.compile(
    r"[-+]?[\d.,]+ ?(?:(?:ft|feet|foot|in|inch|inches|gpm|gal|mgd|cfs|psi)\b|['′’]).{0,12}", re.I
)
_COARSEST = 0.004  # of a value: "2 m" may be exact, so it does not become "7 ft"


class Reader(NamedTuple):
    """`own` are the users' texts, such as names and rules, which stay as they were typed."""

    units: Units = "metric"
    own: Collection[str] = ()

    def restate(self, text: str) -> str:
        """Every figure in the text, in these units, and no more exact than it was."""
        table = _TABLES[self.units]

        def replace(found: re.Match[str]) -> str:
            if not (new := table.get(found["unit"])):
                return found[0]
            numbers = _NUMBER.sub(lambda number: _as_exact(number, new), found["numbers"])
            return f"{numbers} {new.unit}"

        kept = map(re.escape, sorted(self.own, key=len, reverse=True))
        return re.sub("|".join([*kept, _QUOTED, _FIGURES]), replace, text)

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

    def table(
        self, header: Sequence[str], rows: Sequence[Sequence[str]]
    ) -> tuple[list[str], list[list[str]]]:
        """Each column whose heading names a unit is converted."""
        labels = [self.label(heading) for heading in header]

        def cell(column: int, text: str) -> str:
            if labels and (new := labels[column][1]):
                return _NUMBER.sub(lambda old: f"{new.of(float(old[0])):z.{new.places}f}", text)
            return self.say(text)

        body = [[cell(column, text) for column, text in enumerate(row)] for row in rows]
        return [heading for heading, _ in labels], body


# Who a command prints for. Nothing that serves several people at once may use it.
READER = ContextVar("reader", default=Reader())  # noqa: B039 - a Reader cannot be changed


def typed_in_us(typed: object) -> bool:
    """Whether any quantity in this text, list or table is in US units."""
    return any(_TYPED_IN_US.fullmatch(text.strip()) for text in _texts(typed))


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


def _as_exact(number: re.Match[str], new: Counterpart) -> str:
    """The fewest decimals that agree with the digits given: 1.52 m is 5 ft, not 4.99 ft."""
    old = float(number[0])
    doubt = new.factor * min(0.5 / 10 ** len(number[1] or ""), _COARSEST * abs(old))
    value = new.of(old)
    places = next((n for n in range(9) if abs(round(value, n) - value) <= doubt + 1e-9), 9)
    return f"{value:z.{places}f}"

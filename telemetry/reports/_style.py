"""Figures in a reader's units and language. A key, such as `pumped_m3`, ends in its unit."""

import csv
import io
import math
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple

from hydraulics.units import Kind, to_si
from telemetry._cells import inert

Units = Literal["metric", "us"]
Language = Literal["en", "es"]
UNKNOWN = "–"


class _Unit(NamedTuple):
    ending: str
    symbol: str
    places: int
    size: float = 1.0  # in the metric unit


_GALLON = to_si(1, "gal", Kind.VOLUME)
_US = {
    _Unit("_kwh_m3", "kWh/m³", 3): _Unit("_kwh_kgal", "kWh/kgal", 3, 1 / (1000 * _GALLON)),
    _Unit("_m3", "m³", 1): _Unit("_gal", "gal", 0, _GALLON),
    _Unit("_lps", "L/s", 1): _Unit("_gpm", "gpm", 0, 1000 * to_si(1, "gpm", Kind.FLOW)),
    _Unit("_mm", "mm", 1): _Unit("_in", "in", 2, 1000 * to_si(1, "in", Kind.LENGTH)),
    _Unit("_bar", "bar", 2): _Unit("_psi", "psi", 1, to_si(1, "psi", Kind.PRESSURE) / 1e5),
    _Unit("_m", "m", 2): _Unit("_ft", "ft", 2, to_si(1, "ft", Kind.LENGTH)),
}
_UNITS = (
    *_US,
    _Unit("_kwh", "kWh", 1),
    _Unit("_hours", "h", 2),
    _Unit("_pct", "%", 1),
    _Unit("cost", "", 2),
    _Unit("", "", 0),
)
# In print, these are as on the web page. A CSV file keeps its released columns and decimals.
_PRINTED = {
    "_kwh_kgal": _Unit("", "kWh/Mgal", 0, 1 / (1e6 * _GALLON)),
    "_m3": _Unit("", "m³", 0),
    "_pct": _Unit("", "%", 0),
    "run_hours": _Unit("", "h", 1),
}
_FINE = 10  # under this, a figure in a coarse unit keeps a decimal
# The user's signals keep their own units, however their names end.
_OF_THE_USER = re.compile(r"(min_|max_)?(in|out)puts\.")


class Style:
    def __init__(self, units: Units, language: Language = "en") -> None:
        self.language = language
        self._units = units

    def say(self, phrase: str, /, **values: object) -> str:
        return _phrases()[phrase][self.language].format(**values)

    def number(self, key: str, value: float | None) -> str:
        if value is None:
            return UNKNOWN
        unit = self._printed(key)
        shown = value / unit.size
        fine = unit.symbol and not unit.places and 0 < abs(shown) < _FINE
        return self._digits(shown, 1 if fine else unit.places)

    def share(self, part: float) -> str:
        """Rounded down, so that a record with a gap is never said to be 100 %."""
        return f"{self._digits(math.floor(1000 * part + 1e-6) / 10, 1)}\u00a0%"

    def figure(self, value: float) -> str:
        """To four digits, or to its last whole one, for a unit that we know nothing of."""
        return self._digits(
            value, max(0, 3 - math.floor(math.log10(abs(value)))) if value % 1 else 0
        )

    def _digits(self, value: float, places: int) -> str:
        text = f"{value * (1 + 1e-12):z,.{places}f}"  # a half goes up, as in a browser
        if self.language == "es":  # which groups digits only from 10.000
            return text.translate(str.maketrans(",.", ".,", "," * (round(abs(value)) < 10_000)))
        return text

    def quantity(self, key: str, value: float | None) -> str:
        symbol = "" if value is None else self._printed(key).symbol
        return f"{self.number(key, value)}\u00a0{symbol}".strip()

    def heading(self, key: str) -> str:
        symbol = self._printed(key).symbol
        return f"{self.say(key)} ({symbol})" if symbol else self.say(key)

    def csv(self, keys: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
        """With a byte-order mark if it has accents, which Excel would garble without one."""
        buffer = io.StringIO()
        writer, units = csv.writer(buffer), [self._unit(key) for key in keys]
        pairs = list(zip(keys, units, strict=True))
        writer.writerow(
            inert(key.removesuffix(old.ending) + new.ending) for key, (old, new) in pairs
        )
        for row in rows:
            writer.writerow(_cell(row.get(key), unit) for key, (_, unit) in pairs)
        text = buffer.getvalue()
        return text if text.isascii() else f"\ufeff{text}"

    def _printed(self, key: str) -> _Unit:
        unit = self._unit(key)[1]
        name = "run_hours" if unit.ending and key.endswith("run_hours") else unit.ending
        return _PRINTED.get(name, unit)

    def _unit(self, key: str) -> tuple[_Unit, _Unit]:
        """The one that the figure is in, and the one to show it in."""
        if _OF_THE_USER.match(key):
            return _UNITS[-1], _UNITS[-1]
        metric = next(unit for unit in _UNITS if key.endswith(unit.ending))
        return metric, _US.get(metric, metric) if self._units == "us" else metric


def _cell(value: object, unit: _Unit) -> object:
    if isinstance(value, float):
        return f"{value / unit.size:z.{unit.places + 2}f}" if unit.ending else f"{value:z.7g}"
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return inert(value) if isinstance(value, str) else value


@cache
def _phrases() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("phrases.toml").read_text("utf-8"))

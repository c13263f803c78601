"""A calculator's result, and its three forms: a table, JSON, and a part of a page.

Values are SI under keys that end in the unit to show them in, such as `flow_lps`. The key also
gives the label, so the forms cannot drift apart. A list of dicts is a table.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hydraulics.reader import READER
from study.page import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

# The ending of a key: the unit's name, its size in SI, and the decimals to show.
_UNITS = {
    "_kwh_per_m3": ("kWh/m³", 3.6e6, 4),
    "_per_hour": ("per hour", 1.0, 1),
    "_per_year": ("per year", 1.0, 0),
    "_lps": ("L/s", 1e-3, 1),
    "_lpm": ("L/min", 1e-3 / 60, 1),
    "_mps": ("m/s", 1.0, 2),
    "_m": ("m", 1.0, 2),
    "_mm": ("mm", 1e-3, 1),
    "_m2": ("m²", 1.0, 2),
    "_m3": ("m³", 1.0, 2),
    "_litres": ("L", 1e-3, 1),
    "_kg": ("kg", 1.0, 0),
    "_kw": ("kW", 1e3, 2),
    "_kwh": ("kWh", 3.6e6, 0),
    "_hz": ("Hz", 1.0, 2),
    "_pct": ("%", 0.01, 1),
    "_bar": ("bar", 1e5, 2),
    "_s": ("s", 1.0, 1),
    "_min": ("min", 60.0, 1),
    "_years": ("years", 1.0, 1),
}
_WORDS = {"npsh": "NPSH", "bep": "BEP", "reynolds": "Reynolds"}


@dataclass(frozen=True)
class Sheet:
    title: str
    method: str
    values: Row
    notes: list[str] = field(default_factory=list)
    draw: "Callable[[], Figure] | None" = None
    shown: Row = field(default_factory=dict)  # what people see instead of a value; None hides it
    shown_notes: list[str] | None = None  # likewise

    def as_json(self) -> Row:
        return {"method": self.method, **_convert("", self.values), "notes": self.notes}

    def add_to(self, page: Page) -> None:
        page.heading(self.title)
        for header, rows in self.tables():
            page.table([f"{name} ({unit})" if unit else name for name, unit in header], rows)
        for text in self.shown_notes or self.notes:
            page.text(text)
        if self.draw:
            page.figure(self.draw())
        page.note(f"Method: {self.method}")

    def tables(self) -> Iterator[tuple[list[tuple[str, str]], list[list[str]]]]:
        """Each table as text: its columns' names and units, if it has a header, and its rows."""
        values = _convert("", self.values | self.shown)
        tables = {key: rows for key, rows in values.items() if _is_table(rows)}
        facts = [
            [_label(key)[0], f"{_cell(key, value)} {_label(key)[1]}".strip()]
            for key, value in values.items()
            if key not in tables and value not in (None, [])
        ]
        if facts:
            yield [], facts
        for rows in tables.values():
            keys = [key for key in rows[0] if not _is_table(rows[0][key])]
            keys = [key for key in keys if any(row[key] is not None for row in rows)]
            yield [*map(_label, keys)], [[_cell(key, row[key]) for key in keys] for row in rows]


def _is_table(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _unit(key: str) -> tuple[str, str, float, int | None]:
    found = ((ending, *unit) for ending, unit in _UNITS.items() if key.endswith(ending))
    return next(found, ("", "", 1.0, None))


def _convert(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _convert(name, item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_convert(key, item) for item in value]
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        raise OverflowError(key)
    return float(f"{value / _unit(key)[2]:.9g}")


def _label(key: str) -> tuple[str, str]:
    ending, unit, _, _ = _unit(key)
    text = " ".join(_WORDS.get(word, word) for word in key.removesuffix(ending).split("_"))
    return text[0].upper() + text[1:], READER.get().unit(unit)


def _cell(key: str, value: object) -> str:
    if isinstance(value, list):
        joint = "+" if key == "pumps" else " to " if "range" in key else ", "
        return joint.join(_cell(key, item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    _, unit, _, decimals = _unit(key)
    if new := READER.get().counterpart(unit):
        value, decimals = new.of(value), new.places
    if decimals is None:
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    # A small station's 0.26 L/s must not be shown as 0.3.
    return f"{value:.2g}" if 1e-3 < abs(value) < 10 ** (1 - decimals) else f"{value:.{decimals}f}"

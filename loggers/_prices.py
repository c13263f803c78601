"""A table of prices over time, as suppliers, exchanges and spreadsheets write it."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from statistics import mode
from typing import NamedTuple
from zoneinfo import ZoneInfo

from hydraulics.errors import InputError
from loggers._cells import Numbers, fold, split_number
from loggers._headings import says
from loggers._options import ReadOptions
from loggers._reader import first_table, naming
from loggers._source import Row
from loggers._stamps import is_clock, is_date
from loggers._table import Table
from loggers._time_columns import with_partner
from loggers._times import Times

_HOUR = 3600.0
_MOST_BYTES, _MOST_ROWS = 5_000_000, 40_000  # a year of quarter-hours fits
_PRICE = re.compile(r"pri[cjsx]|preis|preco|prezzo|tarif|rate|cost|[km]wh")
_END = frozenset({"end", "ending", "to", "until", "fin", "hasta", "bis", "ende"})
_PERIOD = frozenset({"hour", "hora", "period", "periodo", "stunde"})
_NO_PRICE = ("", "-", "--", "n/a", "n/e", "na", "#n/a", "nan", "null")
_RANGE = re.compile(r"(.*?\d:\d\d(?: \(\w+\))?)(?: [-–] .*\d:\d\d.*)|(\d\d?:\d\d)[-–]\d\d?:\d\d")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s]{1,8}/[km]wh)", re.IGNORECASE)
_SIGNS = re.compile(r"\s*[€£$]\s*")


class PriceTable(NamedTuple):
    heading: str  # of the prices, after any unit that their cells give
    spans: list[tuple[float, float, float]]  # a start, an end, and the price as it is written


class _Entry(NamedTuple):
    start: float
    end: float | None
    price: float | None
    line: int


def read_prices(path: Path, options: ReadOptions, zone: str) -> PriceTable:
    """`zone` is the station's, for times that carry none."""
    with naming(path):
        if path.stat().st_size > _MOST_BYTES:
            raise InputError("is over the limit of 5 MB; remove the old prices")
    units: set[str] = set()
    with first_table(path, options, partial(_plain, units)) as table:
        rows = list(islice(table.rows(), _MOST_ROWS + 1))
        if len(rows) > _MOST_ROWS:
            raise InputError(f"has more than the limit of {_MOST_ROWS} rows; remove the old ones")
        reader = _Reader(table, rows, options, ZoneInfo(zone))
        spans = list(_spans(reader.entries()))
        if not spans:
            raise InputError("holds no price; export it again")
        if len(units) > 1:
            raise InputError("has several units in its cells; keep one column of prices, in one")
        return PriceTable(" ".join([*units, table.headings[reader.price]]), spans)


def _plain(units: set[str], cell: str) -> str:
    """Of "10:00 - 11:00" the start is kept, and of "0,12 €" the number. It notes `units`."""
    if len(cell) > 80:
        return cell
    if both := _RANGE.fullmatch(cell.strip()):
        return (both[1] or both[2]).replace("(", "").replace(")", "")
    if (priced := _WITH_UNIT.fullmatch(cell.strip())) and split_number(priced[1]):
        units.add(priced[2])
        return priced[1]
    return bare if split_number(bare := _SIGNS.sub("", cell)) else cell


class _Reader:
    def __init__(self, table: Table, rows: list[Row], options: ReadOptions, home: ZoneInfo) -> None:
        self._table, self._rows = table, rows
        starts, ends = _time_columns(table)
        self._period = _period_column(table, starts, rows)
        self._first = starts[0]
        self.price = _price_column(table, options, {*starts, *ends, self._period})
        self._numbers = Numbers(
            options.decimal, table.sheet.separator, lambda: (r[self.price] for _, r in rows), []
        )
        starts = starts if self._period is None else starts[:1]
        self._starts = Times(table, starts, options, home, self._numbers)
        self._ends = Times(table, ends, options, home, self._numbers) if ends else None
        if self._starts.elapsed:
            raise InputError("has no dates; put prices that repeat each day in [metering.tariff]")

    def entries(self) -> list[_Entry]:
        found = []
        for line, cells in self._rows:
            try:
                if (start := self._starts.read(cells)) is not None:
                    found.append((_Entry(start, self._end(cells), self._price(cells), line), cells))
                elif split_number(cells[self.price]) and re.match(r"\s*\d", cells[self._first]):
                    raise InputError("its time cannot be read; write it like 2026-03-02 14:00")
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        if self._period is None:
            return [entry for entry, _ in found]
        return list(_numbered([(entry, cells[self._period].strip()) for entry, cells in found]))

    def _end(self, cells: list[str]) -> float | None:
        """An end may name the hour that the clocks skip, or the last minute, as 23:59 does."""
        with suppress(InputError):
            if self._ends and (end := self._ends.read(cells)):
                return math.ceil(end / 300) * 300
        return None

    def _price(self, cells: list[str]) -> float | None:
        if fold(cell := cells[self.price]) in _NO_PRICE:
            return None
        digits, unit = split_number(cell) or ("", "")
        if unit or not math.isfinite(price := self._numbers.read(digits, may_be_thousands=False)):
            raise InputError(f'"{cell:.40}" is not a price; write a number, or leave it blank')
        return price


def _time_columns(table: Table) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Those of a row's start, and those of its end, if it has one with a date."""
    dated = table.columns_of(is_date) or table.columns_of(is_clock)
    ends = [index for index in dated if says(table.headings[index], _END)]
    starts = [index for index in dated if index not in ends] or ([] if dated else [0])
    if not starts:
        raise InputError("gives only the times at which prices end; add those at which they start")
    start = with_partner(table, starts[0])
    clocks = [i for i in table.columns_of(is_clock) if not says(table.headings[i], _END)]
    if clocks and clocks[0] != start[0] and all(":" not in c for c in table.columns[start[0]]):
        start = (start[0], clocks[0])
    return start, with_partner(table, ends[0]) if ends else ()


def _period_column(table: Table, starts: Sequence[int], rows: list[Row]) -> int | None:
    """Markets number the hours or the quarter-hours of a day from 1."""
    for index in table.columns_of(str.isdecimal):
        if says(table.headings[index], _PERIOD) and set(starts[1:]) <= {index}:
            timed = any(re.search(r"[1-9]\d?:\d\d", cell) for cell in table.columns[starts[0]])
            if not timed and all(cells[index].strip() not in ("0", "00") for _, cells in rows):
                return index
    return None


def _numbered(entries: list[tuple[_Entry, str]]) -> Iterator[_Entry]:
    """Each entry starts at its day's midnight. The count of a day's periods gives their length."""
    counts = Counter(start for start, _ in {(entry.start, number) for entry, number in entries})
    for entry, number in entries:
        count = counts[entry.start]
        each_hour = next((n for n in (1, 2, 4) if count in (23 * n, 24 * n, 25 * n)), 0)
        if not (each_hour and number.isdecimal() and 1 <= int(number[:9]) <= count):
            raise InputError(
                f"line {entry.line}: the periods of this day do not run from 1 to its end; "
                "give the whole day, or write times like 14:00"
            )
        start = entry.start + (int(number) - 1) * _HOUR / each_hour
        yield entry._replace(start=start, end=start + _HOUR / each_hour)


def _price_column(table: Table, options: ReadOptions, taken: set[int | None]) -> int:
    if name := options.columns.get("price"):
        return table.index_of(name, "price")
    numeric = [i for i, cells in enumerate(table.columns) if any(map(split_number, cells))]
    numeric = [index for index in numeric if index not in taken]
    named = [index for index in numeric if _PRICE.search(fold(table.headings[index]))]
    if len(found := named or numeric) == 1:
        return found[0]
    if not found:
        raise InputError("has no column of prices; export it again")
    raise InputError(f"--column price: name one of {', '.join(map(table.label, found[:10]))}")


def _spans(entries: list[_Entry]) -> Iterator[tuple[float, float, float]]:
    by_start: dict[float, _Entry] = {}
    for entry in entries:
        if (first := by_start.setdefault(entry.start, entry)).price != entry.price:
            raise InputError(
                f"lines {first.line} and {entry.line} give two prices for one time; remove one"
            )
    starts = sorted(by_start)
    steps = [after - before for before, after in pairwise(starts)]
    is_regular = bool(steps) and mode(steps) <= _HOUR
    length = _HOUR
    for place, start in enumerate(starts):
        entry, room = by_start[start], steps[place] if place < len(steps) else math.inf
        if entry.end and entry.end > start:
            length = min(entry.end - start, room)
        elif room < math.inf:
            # Among hours or quarter-hours, a missing row is a gap and not a longer price.
            beside = steps[max(place - 1, 0) : place] + steps[place + 1 : place + 2]
            length = min(room, _HOUR, max(beside, default=room)) if is_regular else room
        if entry.price is not None:
            yield start, start + length, entry.price

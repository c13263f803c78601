"""Which columns hold a row's time."""

import re
from itertools import pairwise

from hydraulics.errors import InputError
from loggers._cells import split_number
from loggers._headings import TIME, names_a_reading, says, words_of
from loggers._options import ReadOptions
from loggers._stamps import DAY, is_clock, is_date, read_stamp
from loggers._table import Table
from loggers._zones import zone_named

_PARTS = "year ano, month mes, day dia, hour hora, minute min minuto, second sec segundo"
_HOUR = frozenset({"time", "hour", "hora", "uhrzeit"})
_ZONE = frozenset({"tz", "timezone", "zone", "huso"})
_PART_OF_A_DAY = re.compile(r"0[.,]\d+|[1-9](?:[.,]\d+)?[eE]-\d+")


def time_columns(table: Table, options: ReadOptions) -> list[tuple[int, ...]]:
    """The columns that make up the time. Some exports have such a group before every value."""
    if named := [role for role in ("date", "time") if role in options.columns]:
        chosen = tuple(table.index_of(options.columns[role], role) for role in named)
        return [with_partner(table, chosen[0]) if len(chosen) == 1 else chosen]
    groups = [with_partner(table, i) for i in table.columns_of(is_date)]
    groups = [group for group in groups if _varies(table, group)] or groups[:1]
    if len(groups) > 1 and not _paired(table, groups):
        groups.sort(key=lambda group: not says(table.headings[group[0]], TIME))
        universal = [g for g in groups if says(table.headings[g[0]], frozenset({"utc", "gmt"}))]
        return (universal or groups)[:1]
    return groups or [_undated(table)]


def _varies(table: Table, group: tuple[int, ...]) -> bool:
    return any(len(set(table.columns[index])) > 1 for index in group)


def _paired(table: Table, groups: list[tuple[int, ...]]) -> bool:
    gaps = {after[0] - before[-1] for before, after in pairwise(groups)}
    return len(gaps) == 1 and min(gaps) > 1 and groups[-1][-1] < len(table.headings) - 1


def with_partner(table: Table, index: int) -> tuple[int, ...]:
    """A column of bare dates with its column of times of day, or the other way round."""
    clocks, dates = table.columns_of(is_clock), table.columns_of(is_date)
    if index in clocks:
        return (min(dates, key=lambda i: abs(i - index)), index) if dates else (index,)
    cells = table.columns[index]
    if index in dates:
        bare = not any(s.clock and s.clock.seconds for s in map(read_stamp, cells) if s)
    else:
        bare = all(cell.isdecimal() and len(cell) <= 5 for cell in cells)
    partners = [i for i in clocks if not table.headings[i] or _is_time(table.headings[i])]
    partners = partners or [
        i
        for i in table.columns_of(split_number)
        if i == index + 1 and says(table.headings[i], _HOUR) and _is_time(table.headings[i])
    ]
    return (
        (index, min(partners, key=lambda i: abs(i - index - 0.5)))
        if bare and partners
        else (index,)
    )


def _is_time(heading: str) -> bool:
    """Not so "Flow (m3/day)" or "Run time"."""
    return says(heading, TIME) and not names_a_reading(heading)


def time_of_day(cell: str) -> str:
    """A time that has a column to itself may be a whole hour, or a spreadsheet's part of a day."""
    cell = cell.strip()
    if cell.isdecimal() and len(cell) <= 2:
        return f"{cell}:00"
    if _PART_OF_A_DAY.fullmatch(cell):
        minutes, seconds = divmod(round(DAY * float(cell.replace(",", "."))), 60)
        return f"{minutes // 60}:{minutes % 60}:{seconds}"
    return cell


def zone_column(table: Table) -> int | None:
    """The column that gives each row's zone, as "CEST" or "+02:00"."""
    named = (i for i, h in enumerate(table.headings) if says(h, _ZONE) and table.columns[i])
    return next((i for i in named if zone_named(table.columns[i][0])), None)


def _undated(table: Table) -> tuple[int, ...]:
    names = [" ".join(words_of(heading)) for heading in table.headings]
    wanted = map(str.split, _PARTS.split(","))
    parts = [next((i for i, name in enumerate(names) if name in w), -1) for w in wanted] + [-1]
    if parts.index(-1) >= 4:
        return tuple(parts[: parts.index(-1)])
    numeric = table.columns_of(split_number)
    timed = [i for i in numeric if _is_time(table.headings[i])]
    clocks = table.columns_of(is_clock)
    if clocks and not (timed and timed[0] < clocks[0]):
        return (clocks[0],)
    if timed or not table.header:
        return with_partner(table, (timed or numeric)[0])
    raise InputError(
        "has no column of dates and times that can be read; write them like 2026-03-02 14:05:00, "
        "or name a column of elapsed time, as in --column time=1 --unit time=min"
    )

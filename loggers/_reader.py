"""Reads the chosen columns of a file, each into a series."""

import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import IO
from zoneinfo import ZoneInfo

from hydraulics.errors import InputError
from hydraulics.schema import suggest
from loggers._cells import Numbers, is_value
from loggers._channel import Channel, Choice, Tally
from loggers._columns import LAYOUT_ROLES, Offer, offer_of
from loggers._header import is_text
from loggers._headings import TIME, names_a_reading, says
from loggers._options import ReadOptions
from loggers._series import Series
from loggers._source import Progress, Row, Sheet, Tidy, text_sheet
from loggers._table import Table, find_table
from loggers._time_columns import time_columns
from loggers._times import Times
from loggers._wide_rows import WideRows
from loggers._workbook import workbook_sheets

_MOST_CONFLICTS = 0.05
_MOST_UNTIMED = 0.1
_LONGEST_GAP = 366 * 86400.0


@dataclass(frozen=True)
class Contents:
    choices: Mapping[str, Choice]
    series: Mapping[str, Series]
    elapsed: bool
    notes: list[str]


# A time, the first of its columns, and the channels that it times: by tag, or all under None.
_Group = tuple[Times, int, dict[str | None, list[Channel]]]
Chooser = Callable[[Offer, list[str]], Mapping[str, Choice]]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        remedy = "check the path, and that the temporary folder has room"
        raise InputError(f"{path}: cannot be read: {error.strerror}; {remedy}") from None


@contextmanager
def read_file(
    path: Path,
    options: ReadOptions,
    roles: Collection[str],
    choose: Chooser,
    zone: str,
    on_progress: Progress,
) -> Iterator[Contents]:
    """The series that `choose` picks. They can be read until the context ends."""
    with tempfile.TemporaryFile() as spool:
        with naming(path), ExitStack() as stack:
            options = replace(
                options,
                columns=_by_role("--column", options.columns, (*roles, *LAYOUT_ROLES)),
                units=_by_role("--unit", options.units, (*roles, "time")),
            )
            reader = _only_reader(_sheets(path, options, stack), options, choose)
            contents = reader.read(ZoneInfo(zone), spool, on_progress)
        yield contents


@contextmanager
def first_table(path: Path, options: ReadOptions, tidy: Tidy = str) -> Iterator[Table]:
    """Of the first sheet that has one. A complaint within the context gets the file's name."""
    with naming(path), ExitStack() as stack:
        *earlier, last = (sheet.tidied(tidy) for sheet in _sheets(path, options, stack, tidy))
        for sheet in earlier:
            with suppress(InputError):  # a sheet of notes
                table = find_table(sheet)
                break
        else:
            table = find_table(last)
        yield table


def read_cells(path: Path, most_rows: int) -> tuple[list[str], list[Row]]:
    """The headings of a short table of any numbers, and its rows of text with their lines."""
    with first_table(path, ReadOptions()) as table:
        rows = list(islice(replace(table, full_rows=False).rows(), most_rows + 1))
        if len(rows) > most_rows:
            raise InputError(f"has more than the limit of {most_rows} rows; remove some")
        return table.headings, rows


def _by_role(option: str, given: Mapping[str, str], roles: Collection[str]) -> dict[str, str]:
    known = {role.lower(): role for role in roles}
    for role in given:
        if role.lower() not in known:
            raise InputError(f'{option}: "{role}" is not a role; {suggest(role, roles)}')
    return {known[role.lower()]: value for role, value in given.items()}


def _sheets(path: Path, options: ReadOptions, stack: ExitStack, tidy: Tidy = str) -> list[Sheet]:
    if path.exists() and not path.is_file():
        raise InputError("is a folder or a pipe; give a file, which can be read twice")
    with path.open("rb") as file:
        zipped = file.read(4) == b"PK\x03\x04"
    if zipped:
        sheets = stack.enter_context(workbook_sheets(path, options.sheet))
    else:
        sheets = [text_sheet(path, options, tidy)]
    return [sheet.from_line(options.from_line) for sheet in sheets]


def _only_reader(sheets: list[Sheet], options: ReadOptions, choose: Chooser) -> "_Reader":
    if len(sheets) == 1:
        return _Reader(find_table(sheets[0]), options, choose)
    readers, complaints = {}, []
    for sheet in sheets:
        try:
            readers[sheet.name] = _Reader(find_table(sheet), options, choose)
        except InputError as error:
            complaints.append(f'sheet "{sheet.name}" {error}')
    if not readers:
        raise InputError("\n".join(complaints[:10]))
    if len(readers) > 1:
        raise InputError(f"several sheets hold readings; give --sheet one of: {', '.join(readers)}")
    ((name, reader),) = readers.items()
    reader.notes.insert(0, f'Read the sheet "{name}" (--sheet).')
    return reader


class _Reader:
    def __init__(self, table: Table, options: ReadOptions, choose: Chooser) -> None:
        self._table, self._options = table, options
        self.notes = [table.sheet.note] if not "".join(table.headings).isascii() else []
        self.notes.append(table.note)
        self._timing = time_columns(table, options)
        self._offer = offer_of(table, set(chain(*self._timing)), options)
        self._choices = choose(self._offer, self.notes)
        self._untimed, self._other = Tally(), Tally()

    def read(self, home: ZoneInfo, spool: IO[bytes], on_progress: Progress) -> Contents:
        table, options = self._table, self._options
        numbers = Numbers(options.decimal, table.sheet.separator, self._numeric_cells, self.notes)
        channels = {r: Channel(c, self._offer, numbers, spool) for r, c in self._choices.items()}
        groups: dict[tuple[int, ...], dict[str | None, list[Channel]]] = {}
        for channel in channels.values():
            column = channel.choice.column
            before = [group for group in self._timing if group[0] < column.index]
            group = groups.setdefault((before or self._timing[:1])[-1], {})
            group.setdefault(column.tag, []).append(channel)
        clocks = [(Times(table, g, options, home, numbers), g[0], groups[g]) for g in groups]
        rows = self._read_rows(clocks, on_progress)
        self.notes += chain.from_iterable(times.notes() for times, _, _ in clocks)
        self._account_for_rows(rows)
        elapsed = clocks[0][0].elapsed
        for channel in channels.values():
            channel.series.finish()
            self._account_for(channel, None if elapsed else home)
        series = {role: channel.series for role, channel in channels.items()}
        return Contents(
            self._choices, series, elapsed, list(dict.fromkeys(filter(None, self.notes)))
        )

    def _read_rows(self, groups: list[_Group], on_progress: Progress) -> int:
        tag, width = self._offer.tag_index, len(self._table.headings)
        used = [choice.column.index for choice in self._choices.values()]
        rows, wide = 0, WideRows(self._table, max(used))
        for line, cells in self._table.rows(on_progress):
            rows += 1
            if len(cells) > width and wide.is_damaged(cells):
                self._untimed.add(line, ",".join(cells))
                continue
            try:
                for times, index, by_tag in groups:
                    if not (channels := by_tag.get(None if tag is None else cells[tag].strip())):
                        continue
                    if (time := times.read(cells)) is None:
                        self._skip(line, cells, index, channels)
                        continue
                    for channel in channels:
                        channel.take(line, time, cells)
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
        return rows

    def _skip(self, line: int, cells: list[str], index: int, channels: list[Channel]) -> None:
        names = list(filter(None, map(str.strip, cells)))
        is_header = any(says(c, TIME) for c in names) and any(map(names_a_reading, names[1:]))
        valued = any(is_value(cells[channel.choice.column.index]) for channel in channels)
        if valued and not (is_header and is_text(names)):  # "No" and "Run" are also states
            self._untimed.add(line, cells[index])
        elif len(self._timing) == 1:
            self._other.add(line, " ".join(names))
            known = [list(filter(None, row)) for row in self._table.header]
            goes_on = any(row and names[: len(row)] == row for row in known)  # or has grown
            if known and is_header and len(names) >= len(known[0]) - 1 and not goes_on:
                raise InputError(
                    "a different header starts here; split the file at this line, or read only "
                    f"what follows with --from-line {line}"
                )

    def _numeric_cells(self) -> Iterator[str]:
        indices = {choice.column.index for choice in self._choices.values()} | {self._timing[0][0]}
        return (cells[index] for _, cells in self._table.rows() for index in sorted(indices))

    def _account_for_rows(self, rows: int) -> None:
        untimed, other = self._untimed, self._other
        if untimed.count > max(3, _MOST_UNTIMED * rows):
            raise InputError(
                f"{untimed.count} of {rows} rows have no time that can be read, or too many cells, "
                f"the first at {untimed.first}; write the times like 2026-03-02 14:05:00"
            )
        for tally, why in ((untimed, "a broken time or stray cells"), (other, "no readings")):
            if tally.count:
                self.notes.append(f"Skipped {tally.count} row(s) with {why}, first {tally.first}.")

    def _account_for(self, channel: Channel, zone: ZoneInfo | None) -> None:
        series, bad, label = channel.series, channel.bad, channel.choice.column.label

        def when(time: float) -> str:
            return (
                f"{datetime.fromtimestamp(time, zone):%Y-%m-%d %H:%M:%S}" if zone else f"{time} s"
            )

        if series.conflicts > max(2 * (series.count > 10), _MOST_CONFLICTS * series.count):
            raise InputError(
                f"{label} has different values for one time, {series.conflicts} times from "
                f"{when(series.first_conflict)}. The times may have lost their seconds or their AM "
                "and PM, or the file may hold two stations; export full times, for one station"
            )
        before, after = series.widest_gap() if series.end - series.start > _LONGEST_GAP else (0, 0)
        if after - before > _LONGEST_GAP:
            raise InputError(
                f"{label} jumps more than a year, from {when(before)} to {when(after)}, as when a "
                "logger's clock is reset; remove the rows on one side of the jump"
            )
        if (flags := channel.flags) and (flagged := channel.flagged).count:
            where = f"{flags.label} flags as not good, first {flagged.first}"
            if flagged.count + bad.count >= series.count + series.repeats:
                raise InputError(
                    f"{label} has only values that {where}; name the flag that means good with "
                    "--good-flag FLAG, or leave the flags out with --column quality=none"
                )
            skipped = f"Skipped {flagged.count} value(s) of {label} that {where} (--good-flag)."
            self.notes += [flags.note, skipped]
        if bad.count:
            self.notes.append(f"Skipped {bad.count} bad value(s) of {label}, first {bad.first}.")
        if channel.blanks and series.count:
            self.notes.append(f"Passed over {channel.blanks} blank cell(s) of {label}.")
        if series.repeats:
            self.notes.append(
                f"Skipped {series.repeats} value(s) of {label} at a time already read; "
                f"{series.conflicts} of them differed."
            )
        elif not series.in_order:
            self.notes.append("Put the rows in order of time.")

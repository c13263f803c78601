"""A file as rows of text, whatever its packing, encoding and separator."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, dropwhile, islice
from pathlib import Path

from hydraulics.errors import InputError
from hydraulics.text import detect_encoding
from loggers._cells import is_value
from loggers._options import ReadOptions
from loggers._stamps import is_clock, is_date

Row = tuple[int, list[str]]  # the line number, and the cells
Progress = Callable[[float], object]
Tidy = Callable[[str], str]  # rewrites a cell

HEAD_ROWS = 1000
_MOST_BYTES = 2_000_000_000
_LONGEST_LINE = 100_000
_GZIP = b"\x1f\x8b"
_SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_ALIGNED = "  "  # columns lined up with spaces
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"%PDF": "a PDF",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"SQLite format": "a database",
}


def no_progress(share: float) -> None:
    pass


@dataclass(frozen=True)
class Sheet:
    """A table that can be read from the top any number of times. Blank rows are left out."""

    rows: Callable[[Progress], Iterator[Row]]
    separator: str | None = None  # None in a workbook
    name: str = ""
    note: str = ""

    def from_line(self, first: int) -> "Sheet":
        def rows(on_progress: Progress) -> Iterator[Row]:
            return dropwhile(lambda row: row[0] < first, self.rows(on_progress))

        return replace(self, rows=rows)

    def tidied(self, tidy: Tidy) -> "Sheet":
        def rows(on_progress: Progress) -> Iterator[Row]:
            return ((line, list(map(tidy, cells))) for line, cells in self.rows(on_progress))

        return replace(self, rows=rows)


def text_sheet(path: Path, options: ReadOptions, tidy: Tidy = str) -> Sheet:
    """The separator is the one that gives readings, once `tidy` has had each cell."""
    _check_size(path)
    with _unpacked(path) as (file, _):
        start = file.read(1 << 16)
    encoding = _encoding(start, options.encoding)
    lines = dropwhile(lambda line: line[0] < options.from_line, _lines(path, encoding, no_progress))
    head = [line for _, line in islice(lines, HEAD_ROWS)]
    separator = _separator(head, options.separator, tidy)

    def rows(on_progress: Progress) -> Iterator[Row]:
        for number, line in _lines(path, encoding, on_progress):
            if any(cells := _split(line, separator)):
                yield number, cells

    guessed = encoding == "cp1252" and not options.encoding
    return Sheet(rows, separator, note="Took the text to be Windows-1252." if guessed else "")


def _check_size(path: Path) -> None:
    size = path.stat().st_size
    with path.open("rb") as file:
        if size > 18 and file.read(2) == _GZIP:
            file.seek(-4, io.SEEK_END)  # gzip ends with the unpacked size
            if (stated := int.from_bytes(file.read(4), "little")) < 1032 * size:  # else cut short
                size = max(size, stated)
    _refuse_past_limit(size)


def _refuse_past_limit(size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError("holds more than the limit of 2 GB of text; export a shorter period")


@contextmanager
def _unpacked(path: Path) -> Iterator[tuple[io.BufferedReader | gzip.GzipFile, Callable[[], int]]]:
    """The content, and a function that tells how many bytes of the file itself have been read."""
    try:
        with path.open("rb") as raw:
            if raw.peek(2).startswith(_GZIP):
                with gzip.GzipFile(fileobj=raw) as content:
                    yield content, raw.tell
            else:
                yield raw, raw.tell
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip file is damaged or cut short; copy it again") from None


def _encoding(start: bytes, chosen: str | None) -> str:
    for mark, what in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InputError(f"is {what}; save the table as CSV or as a plain .xlsx")
    try:
        encoding = codecs.lookup(chosen).name if chosen else detect_encoding(start)
        b"time".decode(encoding, "replace")
    except (LookupError, UnicodeError):
        raise InputError(f'--encoding: "{chosen}" is unknown; name one such as cp1250') from None
    return encoding


def _lines(path: Path, encoding: str, on_progress: Progress) -> Iterator[tuple[int, str]]:
    size, characters = path.stat().st_size, 0
    with (
        _unpacked(path) as (file, position),
        io.TextIOWrapper(file, encoding, errors="replace") as text,
    ):
        lines = enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1)
        for number, line in chain(_mend_headings(islice(lines, 100)), lines):
            if len(line) >= _LONGEST_LINE:
                raise InputError(
                    f"line {number} is longer than the limit of {_LONGEST_LINE} characters; "
                    "export a table with one time to a row"
                )
            characters += len(line)
            if not number % 4096:
                _refuse_past_limit(characters)
                on_progress(position() / size)
            yield number, line.strip("\n\0\ufeff")  # a power cut leaves zeros in a logger's file


def _mend_headings(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Joins a quoted heading that holds a line break. A stray quote swallows no readings."""
    rest = list(lines)
    while rest:
        number, line = rest.pop(0)
        while (
            line.count('"') % 2 and rest and re.match(r'[^"\d]*+\d?[^"\d]*+"([,;\t]|$)', rest[0][1])
        ):
            line = f"{line.rstrip()} {rest.pop(0)[1]}"
        yield number, line


def _split(line: str, separator: str) -> list[str]:
    if separator == _ALIGNED:
        return re.split(r"\s{2,}", line.strip())
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split() if separator == " " else line.split(separator)


def _separator(head: list[str], chosen: str | None, tidy: Tidy) -> str:
    if chosen:
        separator = _SEPARATORS.get(chosen.lower(), "\t" if chosen == r"\t" else chosen)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(f"--separator: give one sign, or one of {', '.join(_SEPARATORS)}")
        return separator

    def rows_of_readings(separator: str) -> int:
        rows = (map(tidy, _split(line, separator)[:40]) for line in head[:: len(head) // 200 + 1])
        return sum(sum(is_value(c) or is_date(c) or is_clock(c) for c in row) > 1 for row in rows)

    # Commas and spaces also stand inside cells, so they are tried last.
    scores = {separator: rows_of_readings(separator) for separator in (*"\t;,|", _ALIGNED, " ")}
    return next(mark for mark, score in scores.items() if 2 * score >= max(scores.values()))

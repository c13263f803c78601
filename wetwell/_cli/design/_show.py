"""A calculator's result on the terminal."""

from pathlib import Path

from study.design import Sheet
from study.plot import save_figure
from wetwell._cli._common import console, print_json


def show(sheet: Sheet, as_json: bool, plot: Path | None = None, *, instead: str = "") -> None:
    result = sheet.as_json()
    if plot and sheet.draw:
        save_figure(sheet.draw(), plot)
    if as_json:
        print_json(result)
        return
    if instead:
        print(instead)
        return
    out = console()
    out.print(sheet.title, style="bold")
    for header, rows in sheet.tables():
        out.print(_lay_out(header, rows), soft_wrap=True)
    for text in (*(sheet.shown_notes or sheet.notes), f"Method: {sheet.method}"):
        out.print(f"\n{text}", soft_wrap=not out.is_terminal)


def _lay_out(header: list[tuple[str, str]], rows: list[list[str]]) -> str:
    """Plain columns, which a narrow terminal may wrap but never cuts short."""
    numeric = [
        bool(header) and all(cell[:1] in "-0123456789" for cell in column)
        for column in zip(*rows, strict=True)
    ]
    if header:
        names = [label.rpartition(" ") for label, _ in header]
        top = [[a for a, _, _ in names], [b for _, _, b in names], [unit for _, unit in header]]
        rows = [*filter(any, top), *rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        )
        for row in rows
    )
    return "".join(f"\n  {line}".rstrip() for line in lines)

"""wetwell analyze"""

from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.table import Table

from hydraulics.errors import InputError
from hydraulics.units import Kind, parse
from loggers import ReadOptions, Scales, open_log
from study import analysis
from study.blame import blaming
from study.plot import new_figure
from wetwell._cli._common import AsJson, StationFile, console, print_json, quantity
from wetwell._cli._log_options import print_notes, reading_bar, reading_option, with_log_options
from wetwell._station import load_station

app = typer.Typer()

_READING_SHARE = 0.3  # of the progress bar


@app.command()
@with_log_options
def analyze(
    station_file: StationFile,
    log_file: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, TSV or xlsx level log.")],
    as_json: AsJson = False,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Also write a report with plots.")
    ] = None,
    level_span: Annotated[
        str | None, reading_option("--level-span", "LENGTH", "The span of a level in % or mA.")
    ] = None,
    level_offset: Annotated[
        str | None, reading_option("--level-offset", "LENGTH", "Added to every level.")
    ] = None,
    sensor_height: Annotated[
        str | None,
        reading_option(
            "--sensor-height", "LENGTH", "Above the floor, if the log holds the distance down."
        ),
    ] = None,
    nominal_rpm: Annotated[
        int | None, reading_option("--nominal-rpm", "N", "Full speed, for a speed in rpm.")
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Work out flows, pump capacities and spills from a level log."""
    station = load_station(station_file)
    with blaming(station_file):
        analysis.need_emptied_well(station)
    scales = _scales(level_span, level_offset, sensor_height, nominal_rpm)
    if report:
        if report.suffix.lower() not in (".html", ".htm") or not report.parent.is_dir():
            raise InputError(f"--report: {report} should be a .html file in a folder that exists")
        new_figure()  # without matplotlib, fail before the long read
    with (
        reading_bar(log_file) as show,
        open_log(log_file, reading, station, scales, lambda s: show(_READING_SHARE * s)) as log,
    ):
        found = analysis.analyse(log, station, lambda s: show(s + _READING_SHARE * (1 - s)))
    print_notes(log_file, found.reading_notes)
    if report:
        analysis.report(found, log_file.name).write(report)
    if as_json:
        print_json(analysis.as_json(found))
    else:
        _print_summary(found)


def _scales(span: str | None, offset: str | None, height: str | None, rpm: int | None) -> Scales:
    if rpm is not None and rpm <= 0:
        raise InputError(f"--nominal-rpm: {rpm} must be more than zero; write it like 1450")
    try:
        shift = parse(offset, Kind.LENGTH) if offset else 0.0
    except InputError as error:
        raise InputError(f"--level-offset: {error}") from None
    length = quantity("--level-span", span, Kind.LENGTH, positive=True) if span else None
    above = quantity("--sensor-height", height, Kind.LENGTH) if height else None
    return Scales(level_span=length, level_offset=shift, sensor_height=above, nominal_rpm=rpm)


def _print_summary(found: analysis.Analysis) -> None:
    out = console()
    out.print(
        f"{analysis.title_of(found)}, {analysis.period_of(found)}", style="bold", soft_wrap=True
    )
    for section in (analysis.volumes(found), analysis.pumps(found), analysis.spills(found)):
        if section.rows:
            table = Table(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
            )
            for heading in section.header:
                table.add_column(heading, justify="right")
            for row in section.rows:
                table.add_row(*row)
            out.print()
            out.print(table)
    out.print()
    for line in (analysis.spill_count(found), *found.cautions):
        out.print(line, soft_wrap=True)

"""wetwell io"""

import logging
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from hal.devices import WiredDevice, in_use, open_devices
from hydraulics.errors import InputError
from hydraulics.reader import READER, Reader
from hydraulics.units import Kind
from study.commissioning import survey
from study.commissioning.hints import find_hints
from study.commissioning.pulse import need_in_service, pulse, what_it_does
from wetwell._cli._common import (
    AsJson,
    StationFile,
    console,
    print_json,
    quantity,
)
from wetwell._cli._consent import SavedFolder, Yes, confirm
from wetwell._signals import run_until_stopped
from wetwell._station import Station, load_station

if TYPE_CHECKING:
    from rich.console import Console, Group

app = typer.Typer()
_LONGEST_PULSE = 10.0  # s


@app.command()
def io(
    station_file: StationFile,
    once: Annotated[bool, typer.Option("--once", help="Print the table once.")] = False,
    as_json: AsJson = False,
    output: Annotated[
        str | None, typer.Option("--pulse", metavar="OUTPUT", help="Turn this on for a moment.")
    ] = None,
    length: Annotated[
        str, typer.Option("--for", metavar="TIME", help="The length of the pulse, up to 10 s.")
    ] = "2 s",
    yes: Yes = False,
    data: SavedFolder = None,
) -> None:
    """Show every signal live, with hints on wiring; or pulse one output."""
    station = load_station(station_file)
    devices = survey.need_signals(station, station_file)
    if output is None:
        live = sys.stdout.isatty() and not (once or as_json)
        run_until_stopped(_show(station, devices, live=live, as_json=as_json))
        return
    duration = quantity("--for", length, Kind.TIME, positive=True)
    if duration > _LONGEST_PULSE:
        raise InputError(f'--for: "{length}" is over the limit of {_LONGEST_PULSE:g} s; shorten it')
    what = f"This {what_it_does(station, output)} for {duration:g} s, and every other output off."
    need_in_service(output, confirm(station, what, yes, data))
    run_until_stopped(_pulse(station, output, duration, as_json))


async def _pulse(station: Station, output: str, duration: float, as_json: bool) -> None:
    changed = await pulse(station, output, duration)
    if as_json:
        print_json({"pulsed": output, "duration_s": duration, "changed": changed})
        return
    effects = ", ".join(f"{name} went {'on' if on else 'off'}" for name, on in changed.items())
    print(f"Pulsed {output}: {effects or 'no contact changed'}")


async def _show(station: Station, wired: list[WiredDevice], *, live: bool, as_json: bool) -> None:
    from rich.live import Live

    logging.getLogger("hal").setLevel(logging.ERROR)  # the table says it all
    # A serial bus has one master, and a pin one owner.
    held = [d for d in wired if d.settings.protocol not in ("modbus-tcp", "opcua") and in_use([d])]
    devices = survey.as_inputs([device for device in wired if device not in held])
    async with open_devices(devices, survey.timing(station)) as field:
        inputs = await survey.first_look(field)
        rows = survey.rows(field, inputs)
    hints = [f"{device.name}: not read, since the controller is using it" for device in held]
    hints += await find_hints(station, devices, inputs)
    if as_json:
        signals = {row.signal: dict(list(row._asdict().items())[1:]) for row in rows}
        print_json({"signals": signals, "hints": hints})
    elif not live:
        screen = _screen()
        screen.width = screen.width if screen.is_terminal else 200
        screen.print(_table(rows, hints))
    else:
        async with open_devices(devices, survey.timing(station)) as field:
            with Live(_table(rows, hints), console=_screen(), refresh_per_second=4) as view:
                await survey.first_look(field)
                while True:
                    view.update(_table(survey.rows(field, await field.read()), hints))


def _screen() -> "Console":
    """A signal of the user's keeps its own unit, so the table is not restated as a whole."""
    return console(Reader())


def _table(rows: Sequence[survey.Row], hints: Sequence[str]) -> "Group":
    from rich.console import Group
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    labels = ["Label"] * any(row.label for row in rows)
    for heading in ("Signal", "Device", "Address", "Raw", "Value", "Quality", "Age", *labels):
        numeric = heading in ("Raw", "Value", "Age")
        table.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        age = "" if row.age_s is None else f"{row.age_s:.1f} s"
        raw = "" if row.raw is None else str(row.raw) if row.raw % 1 == 0 else f"{row.raw:.7g}"
        cells = (row.signal, row.device, row.address, raw[:20], _value(row), row.quality, age)
        table.add_row(
            *map(Text, [*cells, *[row.label] * len(labels)]),
            style="" if row.quality == "good" else "red",
        )
    notes = (f"{r.device if r.quality == 'stale' else r.signal}: {r.note}" for r in rows if r.note)
    return Group(
        table, *(Text(READER.get().say(line), "yellow") for line in [*dict.fromkeys(notes), *hints])
    )


def _value(row: survey.Row) -> str:
    if row.value is None:
        return ""
    if row.contact:
        return "on" if row.value else "off"
    if not row.label and (new := READER.get().counterpart(row.unit)):
        return f"{new.of(row.value):.{new.places + 1}f} {new.unit}"
    if row.unit or row.label:
        return f"{row.value:.{1 if abs(row.value) >= 1000 else 3}f} {row.unit}".rstrip()
    return f"0x{int(row.value):04X}"

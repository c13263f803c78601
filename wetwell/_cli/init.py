"""wetwell init"""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from hydraulics.errors import InputError
from hydraulics.reader import Units, typed_units
from hydraulics.schema import suggest
from hydraulics.units import Kind
from study.commissioning.starter import PROTOCOLS, Facts, station_text
from wetwell._cli._common import quantity
from wetwell._station import parse_station

app = typer.Typer()
_USUAL = Facts("lift-1", "", "UTC", 2, "2.5 m", "3.2 m", "34 L/s", "11 A", "modbus-tcp", "")
_USUAL_IN_US = {"diameter": "8 ft", "overflow": "10 ft", "flow": "500 gpm"}
_ADDRESSES = {"modbus-rtu": "/dev/ttyUSB0", "opcua": "opc.tcp://127.0.0.1:4840"}
_QUESTIONS = {
    "id": "The station's id: letters, digits, - and _",
    "name": "Its name for people",
    "timezone": "Its time zone, such as Europe/Madrid",
    "pumps": "How many pumps it has, 1 to 8",
    "diameter": "The well's diameter, in metres or feet",
    "overflow": "The level at which it spills",
    "flow": "One pump's flow",
    "current": "One pump's rated current",
    "protocol": f"The I/O module's protocol: {', '.join(PROTOCOLS)}",
    "address": "Its HOST:PORT, serial port or URL",
}
_KINDS = {"diameter": Kind.LENGTH, "overflow": Kind.LENGTH}
_KINDS |= {"flow": Kind.FLOW, "current": Kind.CURRENT}


def _option(key: str, metavar: str = "TEXT") -> object:
    return typer.Option(f"--{key}", metavar=metavar, help=f"{_QUESTIONS[key]}.")


@app.command()
def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path(
        "station.toml"
    ),
    station_id: Annotated[str | None, _option("id")] = None,
    name: Annotated[str | None, _option("name")] = None,
    timezone: Annotated[str | None, _option("timezone")] = None,
    pumps: Annotated[str | None, _option("pumps", "N")] = None,
    diameter: Annotated[str | None, _option("diameter", "LENGTH")] = None,
    overflow: Annotated[str | None, _option("overflow", "LENGTH")] = None,
    flow: Annotated[str | None, _option("flow", "FLOW")] = None,
    current: Annotated[str | None, _option("current", "CURRENT")] = None,
    protocol: Annotated[str | None, _option("protocol")] = None,
    address: Annotated[str | None, _option("address")] = None,
    units: Annotated[
        Units | None, typer.Option(help="Those of the defaults. Without it, those that you type.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Ask nothing: take the defaults.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Write a commented station file. On a terminal, it asks for what the options leave out."""
    if path.exists() and not force:
        raise InputError(f"{path}: already exists; choose another name, or add --force")
    given = (
        station_id,
        name,
        timezone,
        pumps,
        diameter,
        overflow,
        flow,
        current,
        protocol,
        address,
    )
    facts = _USUAL._replace(address="127.0.0.1:5020")
    units = units or typed_units([diameter, overflow, flow])
    for key, answer in zip(Facts._fields, given, strict=True):
        if units == "us" and key in _USUAL_IN_US:
            facts = _with_answer(facts, key, _USUAL_IN_US[key])

        def taken(text: str, key: str = key, facts: Facts = facts) -> Facts:
            return _with_answer(facts, key, text)

        if answer is not None:
            facts = taken(answer)
        elif sys.stdin.isatty() and not yes:
            facts = _ask(_QUESTIONS[key], str(getattr(facts, key)), taken)
        if key == "diameter":
            units = units or typed_units(facts.diameter)
    try:
        path.write_text(station_text(facts), "utf-8")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    word = shlex.quote(str(path))
    print(f"Wrote {path}. Set its levels and addresses, then try:")
    print(f"  wetwell check {word}")
    inflow = "150 gpm" if facts.units == "us" else "10 L/s"
    print(f'  wetwell simulate {word} --inflow "{inflow}" --duration "24 h"')


def _ask(question: str, usual: str, taken: Callable[[str], Facts]) -> Facts:
    while True:
        try:
            return taken(typer.prompt(question, usual, show_default=bool(usual)))
        except InputError as error:
            print(str(error).partition(": ")[2], file=sys.stderr)


def _with_answer(facts: Facts, key: str, text: str) -> Facts:
    """Each answer is tried in a whole file, so that what is written always loads."""
    option, text = f"--{key}", text.strip().encode(errors="replace").decode()
    changes: dict[str, object] = {key: text}
    if kind := _KINDS.get(key):
        quantity(option, text, kind, positive=True)
    elif key == "pumps":
        if text not in list("12345678"):
            raise InputError(f'{option}: "{text:.20}" is not from 1 to 8; give one of those')
        changes[key] = int(text)
    elif key == "protocol":
        if text not in PROTOCOLS:
            raise InputError(f"{option}: unknown protocol; {suggest(text, PROTOCOLS)}")
        changes["address"] = _ADDRESSES.get(text, facts.address)
    facts = facts._replace(**changes)  # type: ignore[arg-type]
    parse_station(station_text(facts), option)
    return facts

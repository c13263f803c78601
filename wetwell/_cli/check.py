"""wetwell check"""

import sys
from collections.abc import Iterator
from importlib.util import find_spec

import typer

from study.commissioning.device_notes import needed_settings, speed_scale_warnings
from wetwell._cli._common import AsJson, StationFile, print_json
from wetwell._station import Station, check_station

app = typer.Typer()


@app.command()
def check(station_file: StationFile, as_json: AsJson = False) -> None:
    """Validate a station file, and warn of poor design. Warnings do not fail the check."""
    from study.design import Concern, Study, review

    station = check_station(station_file)
    found = review(Study(station, station.design))
    found.warnings.extend(Concern("extra", lack) for lack in _missing_extras(station))
    found.warnings.extend(Concern("shared_input", pair) for pair in _shared_inputs(station))
    found.warnings.extend(Concern("pump_signal", text) for text in _pump_signals(station))
    found.warnings.extend(Concern("full_speed", text) for text in speed_scale_warnings(station))
    needs = needed_settings(station)
    if as_json:
        verdict = {"station": station.station.id, "valid": True, "device_settings": needs}
        print_json(verdict | found.as_json())
        return
    print(f"{station_file}: valid, with {len(station.pumps)} pump(s)")
    for _, message in found.warnings:
        print(f"warning: {message}")
    for skipped in found.skipped():
        print(f"not checked: {skipped}")
    for device, settings in needs.items():
        for setting in settings:
            print(f"set in {device}: {setting}")


def _shared_inputs(station: Station) -> Iterator[str]:
    """One relay may have two meanings, but more often a line was copied and not changed."""
    for first, second, _ in station.shared_inputs():
        yield f"{first} and {second} are on the same input; if that is not meant, give each its own"


def _pump_signals(station: Station) -> Iterator[str]:
    fitted = station.fitted()
    for pump in station.pumps:
        if f"{pump.id}.reverse" in station.signal and not pump.reversible:
            yield (
                f"{pump.id}.reverse never comes on, because {pump.id} may not run backwards; "
                "set reversible = true if its maker allows that"
            )
    moisture = f"{station.pumps[0].id}.moisture_ok"
    if len(station.pumps) == 1 and moisture in fitted and "phase_ok" not in fitted:
        yield (
            f"if the relay of {moisture} is fed from the mains, a power cut can look like water in "
            "the motor and lock out the only pump; fit a phase relay, and list it as phase_ok"
        )


def _missing_extras(station: Station) -> Iterator[str]:
    """Better now than at the first alarm. It is no fault: the file may be for another computer."""
    contacts = station.notify.contact if station.notify else {}
    pins = [f"device.{name}" for name, one in station.device.items() if one.protocol == "gpio"]
    urls = [f"notify.contact.{name}.url" for name, contact in contacts.items() if contact.url]
    for keys, extra, package in ((pins, "gpio", "gpiozero"), (urls, "apprise", "apprise")):
        if keys and find_spec(package) is None:
            remedy = f"install the [{extra}] extra, or run: {sys.executable} -m pip install"
            yield f"{keys[0]} needs {package}, which is not installed; {remedy} {package}"
    if station.notify and (trunk := station.notify.voice):
        yield from (f"notify.voice cannot call: {lack}" for lack in trunk.missing_programs())

"""One output, on for a moment, to prove its wiring."""

import time

from hal import Inputs, Quality, link_signal
from hal.devices import open_devices
from hydraulics.errors import InputError
from hydraulics.schema import suggest
from study.commissioning.saved import SavedPumps
from study.commissioning.survey import first_look, timing
from study.config import WiredStation

_TURNS = ("run", "reverse")
# The contacts that keep a motor from running, and how each reads when all is well.
_SUPPLY = {"phase_ok": 1, "phase_sequence_ok": 1}
_MOTOR = {"overload": 0, "drive_fault": 0, "protection_ok": 1, "thermal_ok": 1, "moisture_ok": 1}


def outputs_for(station: WiredStation, name: str) -> dict[str, float]:
    """A drive gets its lowest speed, and any other analogue output the middle of its range."""
    known = [s for s in station.fitted() if (kind := station.kind_of(s)) and kind.output]
    if name not in known:
        raise InputError(f'--pulse: "{name:.60}" is not an output here; {suggest(name, known)}')
    outputs = {name: 1.0}
    if (table := station.user_signals().get(name)) and table.nature == "analogue":
        if not ((table.range or table.valid) and (span := station.span(name))):
            raise InputError(f"--pulse: {name} has no range to take a value from; give it valid")
        outputs[name] = sum(span) / 2
    for pump in station.pumps:
        if pump.drive and name in (f"{pump.id}.run", f"{pump.id}.speed"):
            outputs[f"{pump.id}.speed"] = pump.drive.min
    return outputs


def what_it_does(station: WiredStation, name: str) -> str:
    """As in "This turns P1.run on"."""
    value, table = outputs_for(station, name)[name], station.user_signals().get(name)
    if table and table.nature == "analogue":
        return f"sets {name} to {table.user_unit.shown(value):.4g} {table.user_unit.text}".rstrip()
    return f"turns {name} on"


def need_in_service(name: str, saved: SavedPumps) -> None:
    pump, _, output = name.rpartition(".")
    if output in _TURNS and (why := saved.why_held(pump)):
        raise InputError(f"{name}: {why}")


async def pulse(station: WiredStation, name: str, duration: float) -> dict[str, bool]:
    """Gives the contacts that changed meanwhile, and what to."""
    outputs, device = outputs_for(station, name), station.fitted()[name]
    async with open_devices(station.wired_devices(), timing(station)) as field:
        inputs = before = await first_look(field)
        contacts = [p.name for d in field.drivers for p in d.inputs if p.contact]
        changed: dict[str, bool] = {}
        end = time.monotonic() + duration
        while time.monotonic() < end:
            if inputs[link_signal(device)].value != 1:
                raise InputError(f"{name}: {device} does not answer; look at it with wetwell io")
            if name not in station.user_signals():
                _need_permission(name, inputs)
            field.write(outputs)
            inputs = await field.read()
            for signal in contacts:
                if {before[signal].value, inputs[signal].value} == {0, 1}:
                    changed[signal] = bool(inputs[signal].value)
        for driver in field.drivers:
            if refusal := driver.refusals.get(name):
                raise InputError(f"{name}: {device} refuses it: {refusal}; check its address")
    return changed


def _need_permission(name: str, inputs: Inputs) -> None:
    pump, _, output = name.rpartition(".")
    healthy = _SUPPLY | {f"{pump}.{signal}": state for signal, state in _MOTOR.items()}
    for signal, state in healthy.items() if output in _TURNS else ():
        if (reading := inputs.get(signal)) and reading[:2] != (state, Quality.GOOD):
            shows = "shows a fault" if reading.quality is Quality.GOOD else "cannot be read"
            raise InputError(f"{name}: {signal} {shows}; put that right, or check its wiring")

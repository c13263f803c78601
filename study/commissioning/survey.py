"""Looking at the field without writing to it."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hal import NEVER_READ, Inputs, Quality, link_signal
from hal.devices import LiveField, Point, Timing, WiredDevice
from hydraulics.errors import InputError
from hydraulics.units import Kind, from_si
from study.config import WiredStation

_UNITS = {
    Kind.LENGTH: "m",
    Kind.FLOW: "L/s",
    Kind.POWER: "kW",
    Kind.ENERGY: "kWh",
    Kind.PRESSURE: "bar",
    Kind.VELOCITY: "mm/s",
}


class Row(NamedTuple):
    signal: str
    device: str
    address: str
    raw: float | None
    value: float | None
    unit: str
    quality: str
    age_s: float | None
    note: str
    label: str  # of a signal of the user's
    contact: bool


def timing(station: WiredStation) -> Timing:
    return Timing(station.station.scan, station.stale_after)


def as_inputs(devices: Sequence[WiredDevice]) -> list[WiredDevice]:
    """Outputs are read back, except pins, which would have to be claimed."""
    readable = (
        (
            d,
            tuple(
                replace(p, output=False) for p in d.points if not (p.output and p.table == "pin")
            ),
        )
        for d in devices
    )
    return [replace(device, points=points) for device, points in readable if points]


async def first_look(field: LiveField) -> Inputs:
    """The inputs, once every device has answered or has had its time."""
    while True:
        inputs = await field.read()
        if all(inputs[link_signal(d.device.name)] is not NEVER_READ for d in field.drivers):
            return inputs


def rows(field: LiveField, inputs: Inputs) -> list[Row]:
    found, now = [], time.monotonic()
    for driver in field.drivers:
        for point in driver.inputs:
            value, quality, read_at = inputs[point.name]
            shown, unit = in_usual_unit(point, value)
            stale = quality is Quality.STALE
            raw = None if stale else driver.raws.get(point.name)
            found.append(
                Row(
                    point.name,
                    driver.device.name,
                    address_of(point),
                    raw if raw is not None and abs(raw) < float("inf") else None,
                    shown if quality is Quality.GOOD else None,
                    unit,
                    quality.value,
                    None if read_at == NEVER_READ.time else round(now - read_at, 3),
                    driver.trouble if stale else driver.refusals.get(point.name, ""),
                    point.kind.meaning if point.kind and point.user else "",
                    point.contact,
                )
            )
    return found


def in_usual_unit(point: Point, value: float) -> tuple[float, str]:
    signal = point.kind
    if signal and (own := signal.user_unit):
        return own.shown(value), own.text
    if not (signal and (kind := signal.unit)):
        return value, ""
    unit = _UNITS.get(kind) or kind.value.partition(" ")[2]
    unit = "mm" if kind is Kind.LENGTH and signal.total else unit
    return from_si(value, unit, kind), unit


def address_of(point: Point) -> str:
    place = point.source.node or f"{point.table} {point.address}"
    return place if point.source.bit is None else f"{place} bit {point.source.bit}"


def need_signals(station: WiredStation, name: object) -> list[WiredDevice]:
    if not (devices := station.wired_devices()):
        raise InputError(f"{name}: signal: missing; add the [device] and [signal] tables")
    return devices

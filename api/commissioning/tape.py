"""Checking a level sensor against a tape, and the change to the file that makes them agree."""

from statistics import fmean
from typing import Any, NamedTuple

import tomlkit
from fastapi import HTTPException

from hal.devices import Point
from hydraulics.errors import InputError
from hydraulics.units import Kind, from_si, parse
from study.config import WiredStation
from telemetry.hub import Hub

_SAMPLES = 8
_APART = 0.3  # m: two readings that are nearer tell nothing of the range
_SAME_VISIT = 12 * 3600.0  # s
_LIKELY_GAIN = (0.8, 1.25)


class Check(NamedTuple):
    raw: float
    tape_m: float


async def check(hub: Hub, point: Point, tape: float, user: str) -> list[Check]:
    """Journals a new check. Gives it, after the one of this visit that is farthest from it."""
    readings = []
    for _ in range(_SAMPLES):
        status = await hub.next_status()
        signal = status.diagnostics.signals.get(point.name) if status.diagnostics else None
        if signal is None or signal.value is None:
            raise HTTPException(409, f"{point.name} has no good reading; mend that first")
        readings.append(signal.value)
    if max(readings) - min(readings) > 0.1:
        raise HTTPException(409, "the level is moving too much; wait until the pumps have stopped")
    shown = fmean(readings)
    new = Check((shown - point.zero) / point.gain, tape)
    earlier = [
        Check(entry.detail["raw"], entry.detail["tape_m"])
        for entry in await hub.store.journal.read(kinds=["level_checked"], limit=10)
        if entry.detail["signal"] == point.name and hub.now() - entry.time < _SAME_VISIT
    ]
    hub.note("level_checked", signal=point.name, shown_m=shown, **new._asdict(), user=user)
    # The latest, since a reading that was mistyped is put right by taking it again.
    apart = [each for each in earlier if abs(shown - reads(point, each.raw)) >= _APART]
    return [*apart[-1:], new]


def reads(point: Point, raw: float) -> float:
    return point.zero + point.gain * raw


def corrected(
    text: str, station: WiredStation, point: Point, checks: list[Check], unit: str
) -> str:
    """One check moves the zero. Two also correct the range."""
    shown, gain = [reads(point, each.raw) for each in checks], 1.0
    if len(checks) == 2:
        gain = (checks[1].tape_m - checks[0].tape_m) / (shown[1] - shown[0])
        if not _LIKELY_GAIN[0] <= gain <= _LIKELY_GAIN[1]:
            raise InputError(
                f"between the last two checks, the tape moved {100 * gain:.0f} % as far as the "
                "sensor; check both readings, and the sensor's range in the file"
            )
    source = point.source
    offset, mounted = (_length(each) for each in (source.offset, source.mounted_at))
    measured = shown[-1] - offset - mounted
    new_offset = checks[-1].tape_m - gain * measured - mounted
    changes: dict[str, Any] = {"offset": f"{from_si(new_offset, unit, Kind.LENGTH):z.3f} {unit}"}
    if len(checks) == 2:
        top, bottom = source.ratio or (1, 1)
        changes["ratio"] = [round(gain * top / bottom, 4), 1]
    if point.name not in station.signal:
        raise InputError(f"{point.name} comes from a profile; list it in [signal] to correct it")
    try:
        document: Any = tomlkit.parse(text)
        for key, value in changes.items():
            document["signal"][point.name][key] = value
    except (KeyError, TypeError, ValueError):
        raise InputError("the station file has been edited by hand; apply or mend it") from None
    return str(document.as_string())


def _length(text: str | None) -> float:
    """A probe's may be written as a pressure."""
    try:
        return parse(text, Kind.LENGTH) if text else 0.0
    except InputError:
        return parse(text or "", Kind.PRESSURE) / parse("1 mH2O", Kind.PRESSURE)

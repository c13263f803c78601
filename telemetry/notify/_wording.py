"""What the messages say. Our own words keep to the GSM alphabet, in which a text holds most."""

import unicodedata
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from controller import AlarmStatus, PumpStatus, Status
from hydraulics.units import Kind, from_si, to_si
from telemetry.notify._config import Units
from telemetry.notify._watched import Watched

_LISTED = 5  # alarms in one message
_LATELY = 12 * 3600  # s for which a time needs no date
_NAME, _LINE = 60, 140  # characters
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling of some scripts
_US = {
    "m": ("ft", Kind.LENGTH),
    "bar": ("psi", Kind.PRESSURE),
    "L/s": ("gpm", Kind.FLOW),
    "m3": ("gal", Kind.VOLUME),
}


class Message(NamedTuple):
    title: str  # for channels that have one
    body: str


def compose(name: str, headline: str, *lines: str) -> Message:
    """Every line is cleaned here, so nothing in a name can pass for a line of its own."""
    name, *rest = _plain(name, _NAME), *(_plain(line, _LINE) for line in (headline, *lines))
    return Message(f"{name}: {rest[0]}", "\n".join([name, *filter(None, rest)]))


def alarm_message(
    watched: Watched,
    alarms: Mapping[str, AlarmStatus],
    cleared: Mapping[str, AlarmStatus],
    code: str,
) -> Message:
    """`alarms` are to be acknowledged: with `code`, or without one on the page."""
    lines = [_alarm_line(alarm, watched) for key, alarm in alarms.items() if key not in cleared]
    lines += [f"Cleared: {alarm.message}" for alarm in cleared.values()]
    how = f"Reply {code} to acknowledge" if code else f"Acknowledge on {watched.page}"
    around = watched.state([*alarms, *cleared])
    return compose(watched.name, *_listed(lines), *around, how if alarms else "")


def summary(watched: Watched, alarms: Sequence[AlarmStatus]) -> Message:
    lines = [
        _alarm_line(alarm, watched) + (", acknowledged" if alarm.acknowledged else "")
        if alarm.active
        else f"Cleared: {alarm.message}"
        for alarm in alarms
    ]
    return compose(watched.name, *_listed(lines) or ["No alarms"], *watched.state([]))


def acknowledgement(name: str, alarms: Sequence[AlarmStatus]) -> Message:
    return compose(name, *_listed([f"Acknowledged: {alarm.message}" for alarm in alarms]))


def figures(units: Units, *rows: tuple[str, float | None, int, str]) -> str:
    """Those that are known. Each is a name, a value, its decimal places and its metric unit."""
    known = []
    for name, value, places, unit in rows:
        if value is None:
            continue
        if units == "us" and unit in _US:
            other, kind = _US[unit]
            value, unit = from_si(to_si(value, unit, kind), other, kind), other
        known.append(f"{name} {value:.{places}f} {unit}".strip())
    return ", ".join(known)


def duration(seconds: float) -> str:
    if seconds < 60:
        return "under 1 min"
    # Rounded down: it is better to be early.
    return f"{seconds // 60:.0f} min" if seconds < 7200 else f"{seconds // 3600:.0f} h"


def _plain(text: str, longest: int) -> str:
    unseen = ("Cc", "Cf", "Cs")
    chars = (
        " " if unicodedata.category(char) in unseen and char not in _JOINERS else char
        for char in unicodedata.normalize("NFC", text).replace("³", "3")
    )
    line = " ".join("".join(chars).split())
    return line if len(line) <= longest else f"{line[: longest - 3]}..."


def _listed(lines: list[str]) -> list[str]:
    if len(lines) <= _LISTED:
        return lines
    return [*lines[: _LISTED - 1], f"and {len(lines) - _LISTED + 1} more"]


def _alarm_line(alarm: AlarmStatus, watched: Watched) -> str:
    since = f" {_clock(alarm.since, watched)}" if alarm.since else ""
    return f"{alarm.priority.upper()}{since} {alarm.message}"


def _clock(moment: datetime, watched: Watched) -> str:
    local = moment.astimezone(watched.zone)
    lately = watched.host.now() - moment.timestamp() < _LATELY
    return f"{local:%H:%M}" if lately else f"{local.day} {local:%b %H:%M}"


def state(status: Status, units: Units) -> list[str]:
    """The level and the pumps."""
    pumps = ", ".join(f"{key} {_doing(pump)}" for key, pump in status.pumps.items())
    if status.mode == "pressure":
        pressure = figures(units, ("Pressure", status.pressure_bar, 1, "bar"))
        return [pressure or "Pressure unknown", pumps]
    if status.level_m is None:
        wet = [name.replace("_", " ") for name, up in status.floats.items() if up]
        level = "Level unknown" + (f" ({', '.join(wet)} up)" if wet else "")
    else:
        level = figures(units, ("Level", status.level_m, 2, "m"))
    return [f"{level}, {_outlook(status)}" if status.mode == "empty" else level, pumps]


def _outlook(status: Status) -> str:
    metering = status.metering
    if metering and metering.spilling:
        return "OVERFLOWING"
    if metering and metering.time_to_overflow_s is not None:
        return f"overflow in {duration(metering.time_to_overflow_s)}"
    unknown = None in (metering, status.level_m, status.inflow_lps, status.outflow_lps)
    return "time to overflow unknown" if unknown else "not rising"


def _doing(pump: PumpStatus) -> str:
    if pump.running:
        return "running in hand" if pump.mode == "hand" else "running"
    if pump.trips:
        return "tripped"
    if pump.running is None:
        return "unknown"
    if pump.mode == "off":
        return "off"
    return "stopped" if pump.available else "unavailable"

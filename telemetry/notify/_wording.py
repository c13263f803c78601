"""What the messages say. Our own words keep to the GSM alphabet, in which a text holds most."""

import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from controller import AlarmStatus, PumpStatus, Status
from telemetry.notify._config import Route, Units
from telemetry.notify._style import Phrase, Style, alarm_words, joined, phrase, quantity
from telemetry.notify._watched import Watched

KEY = "1"  # that accepts a call
# Why a test call proves nothing, by its outcome.
UNPROVED: dict[str | None, str] = {
    "no_answer": "nobody answered",
    "no_key": f"it was answered, but the key {KEY} was not heard",
}
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_LISTED = 5  # alarms in one message
_LATELY = 12 * 3600  # s for which a time needs no date
_NAME, _LINE = 60, 140  # characters
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling of some scripts


class Message(NamedTuple):
    name: str
    lines: Sequence[str]
    # What a call says when the key is pressed. Without it, the call asks for none.
    thanks: str = ""

    def said(self, style: Style) -> list[str]:
        """Every line is cleaned here, so nothing in a name can pass for a line of its own."""
        lines = (_plain(style.say(line), _LINE) for line in self.lines)
        return [_plain(self.name, _NAME), *filter(None, lines)]


def compose(name: str, *lines: str) -> Message:
    return Message(name, lines)


def alarm_message(
    watched: Watched,
    alarms: Mapping[str, AlarmStatus],
    cleared: Mapping[str, AlarmStatus],
    route: Route,
    code: str,
) -> Message:
    """`alarms` are to be acknowledged, in the way that the route allows."""
    lines = [_alarm_line(alarm, watched) for key, alarm in alarms.items() if key not in cleared]
    lines += [_cleared_line(alarm) for alarm in cleared.values()]
    how = {
        "sms": phrase("Reply {} to acknowledge", code),
        "voice": phrase("Press {} to acknowledge", KEY),
        "apprise": phrase("Acknowledge on {}", phrase(watched.page)),
    }[route.channel]
    around = watched.state([*alarms, *cleared])
    lines = [*_listed(lines), *around, how if alarms else ""]
    return Message(watched.name, lines, phrase("Acknowledged. Goodbye"))


def trial(name: str, route: Route) -> Message:
    if route.channel == "voice":
        lines = phrase("This is a test call"), phrase("Press {} if you can hear it", KEY)
        return Message(name, lines, phrase("Thank you. Goodbye"))
    hint = phrase("Reply STATUS for a summary") if route.channel == "sms" else ""
    return compose(name, phrase("Test message"), hint)


def summary(watched: Watched, alarms: Sequence[AlarmStatus]) -> Message:
    lines: list[str] = [
        joined([_alarm_line(alarm, watched), phrase("acknowledged") if alarm.acknowledged else ""])
        if alarm.active
        else _cleared_line(alarm)
        for alarm in alarms
    ]
    return compose(watched.name, *_listed(lines) or [phrase("No alarms")], *watched.state([]))


def acknowledgement(name: str, alarms: Sequence[AlarmStatus]) -> Message:
    return compose(name, *_listed([phrase("Acknowledged: {}", alarm_words(a)) for a in alarms]))


def figures(units: Units, *rows: tuple[str, float | None, int, str]) -> Phrase:
    """Those that are known. Each is a name, a value, its decimal places and its metric unit."""
    return joined(
        joined([phrase(name), quantity(value, places, unit, units)], " ")
        for name, value, places, unit in rows
        if value is not None
    )


def duration(seconds: float) -> Phrase:
    if seconds < 60:
        return phrase("under {}", quantity(1, 0, "min"))
    # Rounded down: it is better to be early.
    return (
        quantity(seconds // 60, 0, "min") if seconds < 7200 else quantity(seconds // 3600, 0, "h")
    )


def day_and_month(day: date) -> Phrase:
    return phrase("{} {}", day.day, phrase(MONTHS[day.month - 1]))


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
    return [*lines[: _LISTED - 1], phrase("and {} more", len(lines) - _LISTED + 1)]


def _alarm_line(alarm: AlarmStatus, watched: Watched) -> str:
    since, words = _clock(alarm.since, watched) if alarm.since else "", alarm_words(alarm)
    written = joined([phrase(alarm.priority.upper()), since, words], " ")
    spoken = phrase("{} priority alarm. {}", phrase(alarm.priority), words)
    return Phrase(written, lambda style: style.say(spoken if style.spoken else written))


def _cleared_line(alarm: AlarmStatus) -> str:
    return phrase("Cleared: {}", alarm_words(alarm))


def _clock(moment: datetime, watched: Watched) -> str:
    local = moment.astimezone(watched.zone)
    lately = watched.host.now() - moment.timestamp() < _LATELY
    return joined(["" if lately else day_and_month(local), f"{local:%H:%M}"], " ")


def state(status: Status, units: Units) -> list[str]:
    """The level and the pumps."""
    pumps = joined(phrase("{} {}", key, _doing(pump)) for key, pump in status.pumps.items())
    if status.mode == "pressure":
        pressure = figures(units, ("Pressure", status.pressure_bar, 1, "bar"))
        return [pressure or phrase("Pressure unknown"), pumps]
    if status.level_m is not None:
        level = figures(units, ("Level", status.level_m, 2, "m"))
    elif wet := [_float(name) for name, up in status.floats.items() if up]:
        level = phrase("Level unknown ({} up)", joined(wet))
    else:
        level = phrase("Level unknown")
    return [joined([level, _outlook(status)]) if status.mode == "empty" else level, pumps]


def _float(signal: str) -> str:
    stage = signal.removeprefix("start_float_")
    if stage != signal:
        return phrase("start float {}", stage)
    return phrase(signal.replace("_", " ")) if signal.isidentifier() else signal


def _outlook(status: Status) -> str:
    metering = status.metering
    if metering and metering.spilling:
        return phrase("OVERFLOWING")
    if metering and metering.time_to_overflow_s is not None:
        return phrase("overflow in {}", duration(metering.time_to_overflow_s))
    inflow, outflow = status.inflow_lps, status.outflow_lps
    if metering is None or status.level_m is None or inflow is None or outflow is None:
        return phrase("time to overflow unknown")
    if inflow <= outflow:
        return phrase("not rising")
    return phrase("no overflow expected" if metering.flow_source else "time to overflow unknown")


def _doing(pump: PumpStatus) -> str:
    if pump.running:
        return phrase("running in hand") if pump.mode == "hand" else phrase("running")
    if pump.trips:
        return phrase("tripped")
    if pump.running is None:
        return phrase("unknown")
    if pump.mode == "off":
        return phrase("off")
    return phrase("stopped") if pump.available else phrase("unavailable")

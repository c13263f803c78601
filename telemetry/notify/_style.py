"""Each contact's language and units. A phrase is written once in English, and said in any style."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

from controller import AlarmStatus, alarm_definitions
from hydraulics.reader import Reader
from hydraulics.units import Kind, from_si, to_si
from telemetry.languages import SPANISH_ALARMS, clause_in_spanish, clauses
from telemetry.notify._config import Channel, Language, Units

_US = {
    "m": ("ft", Kind.LENGTH),
    "bar": ("psi", Kind.PRESSURE),
    "L/s": ("gpm", Kind.FLOW),
    "m3": ("gal", Kind.VOLUME),
}
_SPOKEN = {
    "m": "metres",
    "ft": "feet",
    "psi": "P S I",
    "L/s": "litres a second",
    "gpm": "gallons a minute",
    "m3": "cubic metres",
    "m³": "cubic metres",
    "gal": "gallons",
    "kWh": "kilowatt hours",
    "h": "hours",
    "min": "minutes",
    "s": "seconds",
}
_FIGURE = re.compile(
    r"(?<![\w.:/-])(\d+(?:\.(\d+))?) (m3|m³|m|bar|L/s|ft|psi|gpm|gal|h|min|s)(?![\w/])"
)
# One letter outside the GSM alphabet would cut a text from 160 characters to 70.
_TO_GSM = str.maketrans("áíóúÁÍÓÚ", "aiouAIOU")


class Style(NamedTuple):
    language: Language = "en"
    units: Units = "metric"
    channel: Channel = "apprise"

    @property
    def spoken(self) -> bool:
        return self.channel == "voice"

    def say(self, value: object) -> str:
        """What is not a phrase, such as a name, stays as it is."""
        return value.in_style(self) if isinstance(value, Phrase) else str(value)

    def translate(self, english: str) -> str:
        return self._spelt(_spanish().get(english, english)) if self.language == "es" else english

    def quantity(self, value: float, places: int, unit: str) -> str:
        if self.units == "us" and unit in _US:
            other, kind = _US[unit]
            value, unit = from_si(to_si(value, unit, kind), other, kind), other
        number = f"{value:.{places}f}".replace(".", "," if self.language == "es" else ".")
        if self.spoken:
            unit = _SPOKEN.get(unit, unit)
            if number == "1" and unit in ("hours", "minutes", "seconds"):
                unit = unit.removesuffix("s")
        return f"{number} {self.translate(unit)}".strip()

    def alarm(self, alarm: AlarmStatus) -> str:
        """A station's name may stand before the table's words, and a detail after them."""
        if alarm.is_users:
            return alarm.message
        subject = alarm.id.rpartition(".")[0]
        parts = alarm.message.split(": ")
        for place, part in enumerate(parts):
            general = re.sub(rf"\b{re.escape(subject)}\b", "{}", part, count=1) if subject else part
            for english in (part, general):
                if english in _alarm_messages():
                    spanish = self._spelt(_alarm_messages()[english]).format(subject)
                    said = clauses(": ".join(parts[place + 1 :]))
                    detail = "; ".join(filter(None, map(self._clause, said)))
                    words = spanish if self.language == "es" else part
                    return ": ".join(filter(None, [*parts[:place], words, detail]))
        return alarm.message

    def _clause(self, english: str) -> str:
        """Of a detail. One that has no Spanish is written in English, and left out of a call."""
        english = Reader(self.units).restate(english)
        if self.language == "es":
            if spanish := clause_in_spanish(english):
                return self._spelt(self._figures(spanish))
            if self.spoken:
                return ""
        return self._replace(language="en")._figures(english)

    def _figures(self, text: str) -> str:
        return _FIGURE.sub(lambda it: self.quantity(float(it[1]), len(it[2] or ""), it[3]), text)

    def _spelt(self, spanish: str) -> str:
        return spanish.translate(_TO_GSM) if self.channel == "sms" else spanish


class Phrase(str):
    """English text that also knows how it is said in any other style."""

    __slots__ = ("in_style",)
    in_style: Callable[[Style], str]

    def __new__(cls, english: str, in_style: Callable[[Style], str]) -> Self:
        self = super().__new__(cls, english)
        self.in_style = in_style
        return self


def phrase(english: str, /, *values: object) -> Phrase:
    """Each `{}` stands for a value. The Spanish is in `es.toml`."""
    return Phrase(
        english.format(*values),
        lambda style: style.translate(english).format(*map(style.say, values)),
    )


def quantity(value: float, places: int, unit: str, units: Units = "metric") -> Phrase:
    """`value` and `unit` are metric. `units` are for a reader who has no style."""
    english = Style(units=units).quantity(value, places, unit)
    return Phrase(english, lambda style: style.quantity(value, places, unit))


def alarm_words(alarm: AlarmStatus) -> Phrase:
    return Phrase(alarm.message, lambda style: style.alarm(alarm))


def joined(parts: Iterable[str], between: str = ", ") -> Phrase:
    said = [part for part in parts if part]
    return Phrase(between.join(said), lambda style: between.join(map(style.say, said)))


@cache
def _catalogue() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("es.toml").read_text("utf-8"))


def _spanish() -> dict[str, str]:
    return _catalogue()["phrases"]


@cache
def _alarm_messages() -> dict[str, str]:
    """By their English, since the centre's alarms and a station's may have the same id."""
    spanish = json.loads(SPANISH_ALARMS.read_bytes())
    messages = dict(_catalogue()["centre_alarms"])
    for kind, row in alarm_definitions().items():
        for key, english in (
            (f"{kind}.in_a_tank", row.in_a_tank.get("message")),
            (kind, row.message),
        ):
            if english and key in spanish:
                messages[english] = spanish[key][0]
    return messages

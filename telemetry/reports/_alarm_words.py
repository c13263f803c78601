"""A stored alarm's message, as the page words it."""

import json
import re
from functools import cache

from controller import alarm_definitions
from hydraulics.reader import Reader, Units
from telemetry.languages import SPANISH_ALARMS, in_spanish

_POINT = re.compile(r"(?<=\d)\.(?=\d+ (?:m|m³|L/s|bar|ft|gal|gpm|psi|Hz)(?!\w))")


def alarm_words(alarm_id: str, message: str, units: Units, language: str) -> str:
    subject, _, kind = alarm_id.rpartition(".")
    if subject == "user":
        return message
    head, colon, detail = message.partition(": ")
    detail = Reader(units).restate(detail)
    if language == "es" and (row := alarm_definitions().get(kind)):
        in_a_tank = head == row.in_a_tank.get("message", "").format(subject)
        spanish = _spanish().get(f"{kind}.in_a_tank" if in_a_tank else kind, [head])
        head, detail = spanish[0].replace("{}", subject), _POINT.sub(",", in_spanish(detail))
    return head + colon + detail


@cache
def _spanish() -> dict[str, list[str]]:
    return dict(json.loads(SPANISH_ALARMS.read_bytes()))

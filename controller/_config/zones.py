"""Time zones, and what to offer for a name that is not one."""

from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator

from hydraulics.schema import suggest

# An abbreviation says nothing of summer time, and several stand for more than one place.
_ABBREVIATED = {
    "America/New_York": "ET EST EDT EASTERN",
    "America/Chicago": "CT CST CDT CENTRAL",
    "America/Mexico_City": "CST",
    "America/Denver": "MT MST MDT MOUNTAIN",
    "America/Los_Angeles": "PT PST PDT PACIFIC",
    "America/Anchorage": "AKST AKDT",
    "America/Halifax": "AST ADT",
    "America/Puerto_Rico": "AST",
    "America/Sao_Paulo": "BRT",
    "Europe/London": "BST",
    "Europe/Dublin": "IST",
    "Europe/Lisbon": "WET WEST",
    "Europe/Madrid": "CET CEST",
    "Europe/Berlin": "CET CEST MEZ MESZ",
    "Europe/Athens": "EET EEST",
    "Africa/Johannesburg": "SAST",
    "Asia/Kolkata": "IST",
    "Asia/Shanghai": "CST",
    "Asia/Tokyo": "JST",
    "Australia/Sydney": "AEST AEDT",
    "Australia/Perth": "AWST",
    "Pacific/Auckland": "NZST NZDT",
}


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'unknown time zone "{name:.60}"; {_remedy(name.strip())}') from None
    return name


def _remedy(name: str) -> str:
    """A name that only looks alike, as "UCT" does for "CST", may be hours out."""
    word, zones = name.upper().replace(" ", "_"), sorted(available_timezones())
    first = word.partition("_")[0] if word.endswith("_TIME") else word
    meant = [zone for zone, short in _ABBREVIATED.items() if first in short.split()]
    meant = meant or [z for z in zones if word in (z.upper(), z.upper().rpartition("/")[2])][:1]
    if meant:
        listed = '" or "'.join(meant)
        return f'did you mean "{listed}"?'
    places = [zone for zone in zones if "/" in zone and not zone.startswith("Etc/")]
    return suggest(name, places if "/" in name else (), 'name one such as "Europe/Madrid"')


Zone = Annotated[str, AfterValidator(_known_zone)]

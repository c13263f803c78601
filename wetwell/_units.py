"""Which units a station's people read."""

from typing import Any

from hydraulics.reader import Reader, own_texts, typed_units


def reader_of(raw: dict[str, Any]) -> Reader:
    """The file may say. If it does not, they are those in which its levels are written."""
    tables = (raw.get("station"), raw.get("http"))
    said = next((t["units"] for t in tables if isinstance(t, dict) and "units" in t), None)
    units = said or typed_units([raw.get("levels"), raw.get("pressure")])
    return Reader("us", own_texts(raw)) if units == "us" else Reader()


def hand_down(raw: dict[str, Any], reader: Reader) -> None:
    """The page and the messages take the station's units, unless their tables name others."""
    if reader.units == "us":
        for table in (raw.get("station"), raw.setdefault("http", {}), raw.get("notify")):
            if isinstance(table, dict):
                table.setdefault("units", reader.units)

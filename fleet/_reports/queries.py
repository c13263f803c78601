"""The daily rows of many stations at once."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, and_, func, select

from fleet._store._tables import descriptions, shelves
from telemetry.store.parts import DAY, lead

_BEFORE_PUMP, _AFTER_PUMP = "metering.pumps.", ".capacity_lps"


def gains(
    names: Sequence[str], stations: Sequence[int], start: float, end: float, connection: Connection
) -> dict[int, dict[str, float]]:
    """What each station's counters gained. One that has no row is left out."""
    days, series = shelves.totals[DAY], shelves.series
    sums = (func.sum(days.c.amount).filter(series.c.name == name) for name in names)
    query = (
        select(days.c.station, *sums)
        # An outer join, or SQLite would go through the days once for each name.
        .select_from(days.outerjoin(series, series.c.id == days.c.series))
        .where(_within(days, stations, start, end))
        .group_by(days.c.station)
    )
    return {
        station: {name: sum_ for name, sum_ in zip(names, row, strict=True) if sum_ is not None}
        for station, *row in connection.execute(query)
    }


def capacities(
    stations: Sequence[int], start: float, end: float, connection: Connection
) -> dict[tuple[int, str], list[tuple[float, float]]]:
    """By station and pump, when each day begins and its mean capacity, in no order."""
    days, series = shelves.samples[DAY], shelves.series
    theirs = series.c.station.in_(stations), series.c.name.like(f"{_BEFORE_PUMP}%{_AFTER_PUMP}")
    pumps = {
        number: (station, name.removeprefix(_BEFORE_PUMP).removesuffix(_AFTER_PUMP))
        for number, station, name in connection.execute(
            select(*series.c["id", "station", "name"]).where(*theirs)
        )
    }
    query = select(days.c.series, days.c.time, days.c.total / days.c.slots).where(
        _within(days, stations, start, end),
        # As a sum, so that it is checked for each row and not looked up for each day.
        (days.c.series + 0).in_(select(series.c.id).where(*theirs)),
    )
    found: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)
    for number, time, mean in connection.execute(query):
        found[number].append((time, mean))
    return {pump: found[number] for number, pump in pumps.items() if number in found}


def currencies(connection: Connection) -> dict[int, str]:
    priced = select(descriptions).where(descriptions.c.text.contains("currency"))
    found: dict[int, Any] = {}
    for station, text in connection.execute(priced):
        with suppress(ValueError, LookupError, TypeError):  # it is whatever the station sent
            found[station] = json.loads(text)["tables"]["metering"]["tariff"]["currency"]
    return {station: name[:8] for station, name in found.items() if isinstance(name, str)}


def _within(days: Table, stations: Sequence[int], start: float, end: float) -> ColumnElement[bool]:
    first, stop = (math.ceil(time - lead(DAY)) for time in (start, end))
    return and_(days.c.station.in_(stations), days.c.time >= first, days.c.time < stop)

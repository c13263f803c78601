"""The daily rows of many stations at once."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, Table, and_, func, select

from fleet._store._tables import descriptions, shelves
from telemetry.store.parts import DAY, lead

_BEFORE_PUMP, _AFTER_PUMP = "metering.pumps.", ".capacity_lps"
_Query = Select[*tuple[Any, ...]]


def gains(
    names: Sequence[str], stations: Sequence[int], start: float, end: float, connection: Connection
) -> dict[int, dict[str, float]]:
    """What each station's counters gained. One that has no row is left out."""
    days, wanted = shelves.totals[DAY], _series(stations, shelves.series.c.name.in_(names))
    query = select(days.c.series, func.sum(days.c.amount)).group_by(days.c.series)
    rows = connection.execute(query.where(_within(days, wanted, stations, start, end)))
    sums = {row[0]: row[1] for row in rows}
    found: defaultdict[int, dict[str, float]] = defaultdict(dict)
    for number, station, name in connection.execute(wanted):
        if number in sums:
            found[station][name] = sums[number]
    return found


def capacities(
    stations: Sequence[int], start: float, end: float, connection: Connection
) -> dict[tuple[int, str], list[tuple[float, float]]]:
    """By station and pump, when each day begins and its mean capacity, in no order."""
    days = shelves.samples[DAY]
    wanted = _series(stations, shelves.series.c.name.like(f"{_BEFORE_PUMP}%{_AFTER_PUMP}"))
    query = select(days.c.series, days.c.time, days.c.total / days.c.slots)
    found: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)
    rows = connection.execute(query.where(_within(days, wanted, stations, start, end)))
    for number, time, mean in rows:
        found[number].append((time, mean))
    return {
        (station, name.removeprefix(_BEFORE_PUMP).removesuffix(_AFTER_PUMP)): found[number]
        for number, station, name in connection.execute(wanted)
        if number in found
    }


def currencies(connection: Connection) -> dict[int, str]:
    priced = select(descriptions).where(descriptions.c.text.contains("currency"))
    found: dict[int, Any] = {}
    for station, text in connection.execute(priced):
        with suppress(ValueError, LookupError, TypeError):  # it is whatever the station sent
            found[station] = json.loads(text)["tables"]["metering"]["tariff"]["currency"]
    return {station: name[:8] for station, name in found.items() if isinstance(name, str)}


def _series(stations: Sequence[int], named: ColumnElement[bool]) -> _Query:
    series = shelves.series
    return select(*series.c["id", "station", "name"]).where(series.c.station.in_(stations), named)


def _within(
    days: Table, wanted: _Query, stations: Sequence[int], start: float, end: float
) -> ColumnElement[bool]:
    first, stop = (math.ceil(time - lead(DAY)) for time in (start, end))
    # As a sum, or the series would each be searched for among all of their station's days.
    is_wanted = (days.c.series + 0).in_(wanted.with_only_columns(shelves.series.c.id))
    return and_(days.c.station.in_(stations), days.c.time >= first, days.c.time < stop, is_wanted)

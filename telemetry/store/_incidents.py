"""Each alarm and each spill from its start to its end, drawn from the events as they are stored."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, String, case, func, or_

from telemetry.store._database import Database
from telemetry.store._events import Entry
from telemetry.store._rollup import Rollup
from telemetry.store._shelf import Shelf

RAISED = "alarms"  # the total of those raised, which outlives their rows
_SETTLING = 60.0  # s by which the journal and the status may be out of step


class Occurrence(NamedTuple):
    """`seq` is that of its `alarm_raised`. It counts as cleared once it is silenced."""

    seq: int
    alarm: str
    priority: str
    message: str
    raised: float
    cleared: float | None
    acknowledged: float | None
    acknowledged_by: str | None


class Offender(NamedTuple):
    alarm: str
    priority: str
    message: str  # the latest
    times: int
    active_s: float


class Alarms:
    def __init__(self, database: Database, shelf: Shelf) -> None:
        self._database, self._shelf = database, shelf

    async def history(
        self,
        start: float | None = None,
        end: float | None = None,
        alarm: str | None = None,
        before: int | None = None,
        limit: int = 100,
        *,
        priorities: Collection[str] = (),
        pump: str | None = None,
    ) -> list[Occurrence]:
        """Those that were active between `start` and `end`, newest first. `before` is a `seq`."""
        alarms = self._shelf.alarms
        query = self._shelf.select(alarms).order_by(alarms.c.seq.desc()).limit(limit)
        if start is not None:
            query = query.where(or_(alarms.c.cleared.is_(None), alarms.c.cleared >= start))
        if end is not None:
            query = query.where(alarms.c.raised < end)
        if alarm is not None:
            query = query.where(alarms.c.alarm == alarm)
        if priorities:
            query = query.where(alarms.c.priority.in_(priorities))
        if pump is not None:  # its id may hold dots, and so begin with another's
            head = func.substr(alarms.c.alarm, 1, len(pump) + 1)
            tail = func.substr(alarms.c.alarm, len(pump) + 2, type_=String)
            query = query.where(head == f"{pump}.", ~tail.contains("."))
        if before is not None:
            query = query.where(alarms.c.seq < before)
        return [Occurrence(*row) for row in await self._database.rows(query)]

    async def worst(self, start: float, end: float, limit: int = 10) -> list[Offender]:
        """Those raised most often between `start` and `end`, and then those active longest."""
        alarms = self._shelf.alarms
        raised, cleared = alarms.c.raised, func.coalesce(alarms.c.cleared, end)
        span = case((cleared < end, cleared), else_=end) - case(
            (raised > start, raised), else_=start
        )
        summed = (
            self._shelf.select(
                alarms,
                func.max(alarms.c.seq).label("latest"),
                func.sum(case((raised >= start, 1), else_=0)).label("times"),
                func.sum(case((span > 0, span), else_=0.0)).label("active"),
            )
            .where(raised < end, or_(raised >= start, cleared > start))
            .group_by(alarms.c.alarm)
            .subquery()
        )
        query = (
            self._shelf.select(alarms, *alarms.c["alarm", "priority", "message"])
            .add_columns(summed.c.times, summed.c.active)
            .join(summed, summed.c.latest == alarms.c.seq)
            .order_by(summed.c.times.desc(), summed.c.active.desc(), alarms.c.alarm)
            .limit(limit)
        )
        return [Offender(*row) for row in await self._database.rows(query)]

    async def close_all_but(self, active: Collection[str], now: float) -> None:
        """Ends those that no event will, such as the alarms of a pump that has been removed."""
        alarms = self._shelf.alarms
        orphans = self._shelf.update(alarms).where(
            alarms.c.cleared.is_(None),
            alarms.c.alarm.not_in(active),
            alarms.c.raised < now - _SETTLING,
        )
        await self._database.read(lambda it: it.execute(orphans.values(cleared=now)).close())


class Spills:
    def __init__(self, database: Database, shelf: Shelf) -> None:
        self._database, self._shelf = database, shelf

    async def between(self, start: float, end: float) -> list[dict[str, Any] | float]:
        """Each that overlaps: the detail of its `spill_ended`, or without one just its start."""
        spills = self._shelf.spills
        query = self._shelf.select(spills).where(spills.c.start < end).order_by(spills.c.start)
        return [
            row.detail or row.start
            for row in await self._database.rows(query)
            if row.start >= start or (row.detail and _seconds(row.detail["end"]) > start)
        ]


def digest(rollup: Rollup, connection: Connection, entry: Entry) -> None:
    note_incident(rollup.shelf, connection, entry)
    if entry.kind == "alarm_raised" and "alarm" in entry.detail:
        rollup.write(connection, (), [(entry.time, RAISED, 1)])


def note_incident(shelf: Shelf, connection: Connection, entry: Entry) -> None:
    """The events of one alarm, and those of spills, must come in their order."""
    (seq, time, kind, detail), spills = entry, shelf.spills
    if kind == "spill_started":
        shelf.put(connection, spills, [{"seq": seq, "start": time}])
    elif kind == "spill_ended" and "start" in detail and "end" in detail:
        latest = shelf.select(spills, func.max(spills.c.seq)).scalar_subquery()
        begun = shelf.delete(spills).where(spills.c.seq == latest, spills.c.detail.is_(None))
        connection.execute(begun)
        start = _seconds(detail["start"])
        shelf.put(connection, spills, [{"seq": seq, "start": start, "detail": detail}])
    elif kind.startswith("alarm_") and "alarm" in detail:
        _note_alarm(shelf, connection, entry)


def _note_alarm(shelf: Shelf, connection: Connection, entry: Entry) -> None:
    (seq, time, kind, detail), alarms = entry, shelf.alarms
    newest = shelf.select(alarms, func.max(alarms.c.seq)).where(alarms.c.alarm == detail["alarm"])
    latest = shelf.update(alarms).where(alarms.c.seq == newest.scalar_subquery())
    if kind == "alarm_cleared":
        connection.execute(latest.values(cleared=time))
    elif kind == "alarm_acknowledged":
        first = latest.where(alarms.c.acknowledged.is_(None))  # not that of a reminder
        connection.execute(first.values(acknowledged=time, acknowledged_by=detail.get("user")))
    elif kind in ("alarm_raised", "alarm_shelved", "alarm_out_of_service"):
        connection.execute(latest.where(alarms.c.cleared.is_(None)).values(cleared=time))
    if kind == "alarm_raised":
        texts = {key: detail.get(key, "") for key in ("alarm", "priority", "message")}
        shelf.put(connection, alarms, [{"seq": seq, "raised": time, **texts}])


def _seconds(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()

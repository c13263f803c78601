"""Keeps the store under its size. Nothing is dropped for its age alone: the clock may be wrong.

Daily figures and spills are never dropped.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import Literal

from sqlalchemy import Connection, Delete, delete, func, select

from telemetry.store import _sqlite
from telemetry.store._calendar import DAY, HOUR, MINUTE, SLOT
from telemetry.store._tables import FLEETING, cursors, events, shelf

# What goes first is whatever is oldest for its kind, so the spans keep these proportions.
_YEAR = 365 * DAY
_SPANS = {
    shelf.samples[SLOT]: 14 * DAY,
    shelf.samples[MINUTE]: 90 * DAY,
    shelf.samples[HOUR]: 5 * _YEAR,
    shelf.totals[HOUR]: 5 * _YEAR,
}
_EVENTS_SPAN, _FLEETING_SPAN, _ALARMS_SPAN = 2 * _YEAR, 14 * DAY, 10 * _YEAR
_PROMISED = 31 * DAY  # for which an event waits for every cursor
_LAST_EVENTS = 1000  # always stay, since the outbox may offer them again
_HEADROOM = _sqlite.LOG_SIZE + 500_000  # bytes, for the log and the growth until the next trim
_ROWS, _EVENTS = 2000, 400  # dropped at a time, so that the journal never waits long
_SHRINK = 500_000  # bytes at a time, for the same


def trim_once(size: int, now: float, connection: Connection) -> Literal["fits", "more", "stuck"]:
    whole, used = _sqlite.sizes(connection)
    too_large = used > size - _HEADROOM
    if too_large and (drops := list(_drops(connection, now))):
        connection.execute(max(drops, key=lambda drop: drop[0])[1])
        return "more"
    if whole > max(size - _sqlite.LOG_SIZE, used):  # the size has been lowered
        _sqlite.shrink(connection, min(whole - used, _SHRINK))
        if _sqlite.sizes(connection)[0] < whole:
            return "more"
    return "stuck" if too_large else "fits"


def _drops(connection: Connection, now: float) -> Iterator[tuple[float, Delete]]:
    """The oldest rows of each kind that may go, and their age for that kind."""
    for table, span in _SPANS.items():
        first = select(table.c.time).order_by(table.c.time).limit(_ROWS)
        if times := connection.scalars(first).all():
            yield (now - times[-1]) / span, delete(table).where(table.c.time <= times[-1])

    alarms = shelf.alarms
    over = alarms.c.cleared.is_not(None)
    first = select(alarms.c.seq, alarms.c.raised).where(over).order_by(alarms.c.seq).limit(_EVENTS)
    if rows := connection.execute(first).all():
        last = rows[-1]
        yield (
            (now - last.raised) / _ALARMS_SPAN,
            delete(alarms).where(over, alarms.c.seq <= last.seq),
        )

    yield from _event_drops(connection, now)


def _event_drops(connection: Connection, now: float) -> Iterator[tuple[float, Delete]]:
    seq, key = events.c.seq, events.c.key
    passed = connection.scalar(select(func.min(cursors.c.seq)))
    kept = select(seq).order_by(seq.desc()).offset(_LAST_EVENTS).limit(1).scalar_subquery()
    for order, among, span in (
        (seq, seq <= kept, _EVENTS_SPAN),
        (key, key.between(FLEETING, f"{FLEETING}g") & (seq <= kept), _FLEETING_SPAN),
    ):
        first = select(seq, events.c.time).where(among).order_by(order).limit(_EVENTS)
        # Only from the front, so that an event with a wrong time is shielded by those before it.
        free = takewhile(
            lambda row: passed is None or row.seq <= passed or abs(now - row.time) > _PROMISED,
            connection.execute(first).all(),
        )
        if rows := list(free):
            oldest = seq.in_([row.seq for row in rows])
            yield abs(now - rows[-1].time) / span, delete(events).where(oldest)

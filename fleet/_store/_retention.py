"""Drops a station's old detail. Daily figures, alarms and spills are never dropped."""

from sqlalchemy import Connection

from fleet._store._tables import QUARTER, events
from telemetry.store.parts import HOUR, Shelf

_AT_ONCE = 2000  # rows of each table, which bounds the ingest's wait
_HOURS_LAST = 5  # times as long


def trim(shelf: Shelf, keep: float, now: float, connection: Connection) -> None:
    first = shelf.select(events, *events.c["seq", "stored"]).order_by(events.c.seq).limit(_AT_ONCE)
    # By the time of storing, since a station's clock may be wrong. The last always stays.
    old = events.c.stored < now - keep
    if len(rows := connection.execute(first).all()) > 1 and any(
        r.stored < now - keep for r in rows
    ):
        before = events.c.seq < rows[-1].seq
        connection.execute(shelf.delete(events).where(before, old, events.c.pending.is_(False)))
    spans = {shelf.samples[QUARTER]: keep}
    spans |= dict.fromkeys((shelf.samples[HOUR], shelf.totals[HOUR]), _HOURS_LAST * keep)
    for table, span in spans.items():
        expired = shelf.select(table, table.c.time).where(table.c.time < int(now - span))
        if times := connection.scalars(expired.order_by(table.c.time).limit(_AT_ONCE)).all():
            connection.execute(shelf.delete(table).where(table.c.time <= times[-1]))

"""Draws trends, totals, alarms and spills from stored events, to the same end in any order.

It runs behind the ingest: every station sends its sample at the same round time, and an alarm
must not wait for those.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Select, func, select

from fleet._messages import SAMPLE, SPILL, Sample
from fleet._store._journal import ERA
from fleet._store._tables import IS_PENDING, QUARTER, events
from telemetry.store import RAISED, RECORDED, Entry
from telemetry.store.parts import (
    DAY,
    SLOT,
    Gain,
    Rollup,
    Shelf,
    Slot,
    note_incident,
    series_ids,
    steps,
)

_AT_ONCE = 50  # events or quarter-hours, which bounds the ingest's wait
_MOST_SERIES = 1000  # of one station
_ENTRY = events.c[Entry._fields]


def waiting_stations(connection: Connection) -> Sequence[int]:
    return connection.scalars(select(events.c.station).where(IS_PENDING).distinct()).all()


def digest(rollup: Rollup, connection: Connection) -> bool:
    """Some of one station's pending events. It tells whether there may be more."""
    shelf = rollup.shelf
    oldest = shelf.select(events, *events.c["subject", "inherited"], *_ENTRY).where(IS_PENDING)
    rows = connection.execute(oldest.order_by(events.c.seq).limit(_AT_ONCE)).all()
    slots: list[Slot] = []
    gained: list[Gain] = []
    since: dict[str, int] = {}
    for subject, inherited, *fields in rows:
        if len(slots) >= _AT_ONCE:
            break
        entry = Entry(*fields)
        if subject == SAMPLE:
            slots += () if inherited else _slots(entry)
            gained += _sample_gains(rollup, connection, entry, counts=not inherited)
        else:
            since.setdefault(subject, entry.seq)
            gained += [(entry.time, RAISED, 1)] * (entry.kind == "alarm_raised" and not inherited)
        connection.execute(
            shelf.update(events).where(events.c.seq == entry.seq).values(pending=False)
        )
    for subject, seq in since.items():
        _retell(rollup, connection, subject, seq)
    if slots or gained:
        _write(rollup, connection, slots, gained)
    return max(len(rows), len(slots)) >= _AT_ONCE


def last_sample(shelf: Shelf, connection: Connection) -> Entry | None:
    """The latest whose gains are in the totals."""
    newest = _digested(shelf, SAMPLE, *_ENTRY).order_by(events.c.seq.desc()).limit(1)
    row = connection.execute(newest).first()
    return Entry(*row) if row else None


def _digested(shelf: Shelf, subject: str, *columns: Any) -> Select[*tuple[Any, ...]]:
    return shelf.select(events, *columns).filter_by(subject=subject, pending=False)


def _retell(rollup: Rollup, connection: Connection, subject: str, seq: int) -> None:
    """Makes an alarm's rows, or the spills', afresh from the last that began before `seq`."""
    shelf, is_spill = rollup.shelf, subject == SPILL
    beginning = "spill_started" if is_spill else "alarm_raised"
    before = _digested(shelf, subject, func.max(events.c.seq))
    first = connection.scalar(before.where(events.c.seq < seq, events.c.kind == beginning)) or seq
    table = shelf.spills if is_spill else shelf.alarms
    theirs = () if is_spill else (table.c.alarm == subject.partition(" ")[2],)
    connection.execute(shelf.delete(table).where(table.c.seq >= first, *theirs))
    story = _digested(shelf, subject, *_ENTRY).where(events.c.seq >= first)
    for fields in connection.execute(story.order_by(events.c.seq)).all():
        note_incident(shelf, connection, Entry(*fields))


def _parts(entry: Entry) -> list[tuple[float, float]]:
    """The middle and the length of each part of a sample's period, none over a quarter-hour."""
    period = min(Sample.model_validate(entry.detail).period_s, DAY)
    count = max(math.ceil(period / QUARTER), 1)
    return [(entry.time - (n + 0.5) * period / count, period / count) for n in range(count)]


def _slots(entry: Entry) -> Iterator[Slot]:
    series = Sample.model_validate(entry.detail).series
    for middle, length in _parts(entry):
        slot = Slot(int(middle), weight=max(length, 1) / SLOT)
        for name, (low, mean, high) in series.items():
            slot.tallies[name].add(low, high, mean)
        yield slot


def _sample_gains(
    rollup: Rollup, connection: Connection, entry: Entry, *, counts: bool
) -> Iterator[Gain]:
    """A late sample takes its share from the next one, which had stood for both."""
    seq, era = events.c.seq, entry.seq // ERA * ERA
    others = _digested(rollup.shelf, SAMPLE, *_ENTRY).limit(1)
    earlier = others.where(seq >= era, seq < entry.seq).order_by(seq.desc())
    later = others.where(seq > entry.seq, seq < era + ERA).order_by(seq)
    row = connection.execute(earlier).first()
    before = Entry(*row) if row else None
    if counts:
        yield from _gains(before, entry)
        yield from ((middle, RECORDED, length) for middle, length in _parts(entry))
    following = connection.execute(later.add_columns(events.c.inherited)).first()
    if following and not following.inherited:
        after = Entry(*following[:-1])
        yield from ((time, name, -amount) for time, name, amount in _gains(before, after))
        yield from _gains(entry, after)


def _gains(before: Entry | None, entry: Entry) -> Iterator[Gain]:
    sample, parts = Sample.model_validate(entry.detail), _parts(entry)
    last = Sample.model_validate(before.detail).totals if before else {}
    if not last or any(
        reading < last.get(name, reading) for name, reading in sample.opening.items()
    ):
        last = sample.opening  # the counters have been put back, by a restore
    for name, step in steps(last, sample.totals).items():
        yield from ((middle, name, step / len(parts)) for middle, _ in parts)


def _write(rollup: Rollup, connection: Connection, slots: list[Slot], gained: list[Gain]) -> None:
    known = set(series_ids(rollup.shelf, connection))
    named = {name for slot in slots for name in slot.tallies} | {name for _, name, _ in gained}
    refused = set(sorted(named - known)[max(_MOST_SERIES - len(known), 0) :])
    for slot in slots:
        for name in refused.intersection(slot.tallies):
            del slot.tallies[name]
    rollup.write(connection, slots, [gain for gain in gained if gain[1] not in refused])

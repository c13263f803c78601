"""The centre's store, on SQLite and on PostgreSQL."""

import asyncio
import json
import os
import random
import signal
import time
from contextlib import asynccontextmanager

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

import fleet
from fleet import _messages
from fleet._store._tables import metadata
from telemetry.store import StoreError
from tests.fleet.town import stamp

T = 1_767_225_600  # the start of 2026
QUARTER = 900


@asynccontextmanager
async def opened(folder, database):
    location = fleet.postgres_url(database) if database else folder / "centre.db"
    store = fleet.NetworkStore(location, lambda *_, **__: None, in_charge=True)
    try:
        yield store
    finally:
        await store.close()


async def deliver(store, station, events):
    said = [m for one in events for m in _messages.read(station, "event", json.dumps(one).encode())]
    await store.write({station: said})
    while await store.digest(lambda _: "UTC"):
        pass


async def records(store, station):
    (row,) = (row for row in await store.changed({}) if row.id == station)
    return store.records(row.number, "UTC")


def journal(name="a", start=T, quarters=8):
    """In each quarter-hour: an alarm from raising to clearing, a spill, and 10 m³ more pumped."""
    events = []
    for quarter in range(quarters):
        at, alarm = start + QUARTER * quarter, {"alarm": "high_level"}
        spill = {"start": stamp(at + 20), "end": stamp(at + 50), "volume_m3": 1.5}
        sample = {"period_s": QUARTER, "series": {"level_m": [0.5, 1 + quarter / 8, 2.5]}}
        sample["totals"] = {"pumped_m3": 10.0 * (quarter + 1)}
        events += [
            (at + 10, "alarm_raised", alarm | {"priority": "critical", "message": "High level"}),
            (at + 20, "spill_started", {}),
            (at + 30, "alarm_acknowledged", alarm | {"user": "fitter"}),
            (at + 60, "spill_ended", spill),
            (at + 70, "alarm_cleared", alarm),
            (at + QUARTER, "sample", sample | ({} if quarter else {"opening": {"pumped_m3": 0}})),
        ]
    return [
        {"journal": name, "seq": seq, "time": stamp(at), "kind": kind, **detail}
        for seq, (at, kind, detail) in enumerate(events, 1)
    ]


async def test_migrations_build_the_tables_that_the_code_uses(tmp_path, database):
    async with opened(tmp_path, database) as store:
        differences = await store.read(
            lambda it: compare_metadata(MigrationContext.configure(it), metadata)
        )
    assert differences == []


async def test_the_figures_are_the_same_however_late_and_often_events_come(tmp_path, database):
    async with opened(tmp_path, database) as store:
        for seed in range(4):
            dice, station, events = random.Random(seed), f"station-{seed}", journal()
            if seed:
                events += dice.choices(events, k=20)
                dice.shuffle(events)
            while events:
                size = dice.randint(1, 12)
                await deliver(store, station, events[:size])
                del events[:size]

            own = await records(store, station)
            assert [entry.seq for entry in await own.journal.read()] == list(range(1, 49))
            totals = await own.history.totals(["pumped_m3", "alarms"], T, T + 86400, "hour")
            assert totals == {hour: {"pumped_m3": 40, "alarms": 4} for hour in (T, T + 3600)}
            trend = await own.history.query(["level_m"], T, T + 7199, 8)
            assert trend.series["level_m"].mean == [1 + quarter / 8 for quarter in range(8)]
            starts = [T + QUARTER * quarter for quarter in range(8)]
            assert [one[4:] for one in reversed(await own.alarms.history())] == [
                (at + 10, at + 70, at + 30, "fitter") for at in starts
            ]
            spills = await own.spills.between(T, T + 86400)
            assert [spill["start"] for spill in spills] == [stamp(at + 20) for at in starts]


@pytest.mark.parametrize("names", [("old", "new"), ("", "")], ids=["named", "unnamed"])
async def test_a_replaced_data_folder_adds_to_the_history(tmp_path, database, names):
    old, new = journal(names[0], quarters=3), journal(names[1], T + 3600, quarters=2)
    async with opened(tmp_path, database) as store:
        for events in (old, new, old if names[0] else new):
            await deliver(store, "north-lift", events)
        own = await records(store, "north-lift")
        times = [entry.time for entry in await own.journal.read()]
        assert (len(times), times) == (30, sorted(times))
        totals = await own.history.totals(["pumped_m3"], T, T + 86400, "hour")
        assert totals == {T: {"pumped_m3": 30}, T + 3600: {"pumped_m3": 20}}
        assert (await own.alarms.worst(T, T + 86400))[0].times == 5


async def test_old_detail_goes_and_the_daily_figures_stay(tmp_path, database):
    async with opened(tmp_path, database) as store:
        await deliver(store, "north-lift", journal())
        own = await records(store, "north-lift")
        await store.trim(1, keep=1e9, now=time.time())
        assert len(await own.journal.read()) == 48
        await store.trim(1, keep=0, now=time.time())
        await deliver(store, "north-lift", journal())  # and it is not counted anew
        assert len(await own.journal.read()) == 1
        assert await own.history.totals(["pumped_m3"], T, T + 86400, "hour") == {}
        assert await own.history.totals(["pumped_m3"], T, T + 86400, "day") == {
            T: {"pumped_m3": 80}
        }
        assert (await own.history.query(["level_m"], T, T + 7199, 8)).step == 86400
        assert len(await own.alarms.history()) == 8


async def test_a_folder_put_back_from_a_card_image_loses_no_event(tmp_path):
    before, later = journal(quarters=3), journal(start=T + 3600, quarters=2)
    # The image was taken after the first quarter-hour, whose events it still holds.
    anew = [one | {"seq": one["seq"] + 6} for one in later]
    async with opened(tmp_path, None) as store:
        for events in (before, anew[1:], before[:6] + anew):
            await deliver(store, "north-lift", events)
        own = await records(store, "north-lift")
        assert [entry.kind for entry in await own.journal.read()] == [
            one["kind"] for one in before + later
        ]


async def test_counters_that_a_restore_has_put_back_lose_no_volume(tmp_path):
    restored = [one | {"seq": one["seq"] + 10**6} for one in journal(start=T + 3600, quarters=2)]
    async with opened(tmp_path, None) as store:
        await deliver(store, "north-lift", journal(quarters=3) + restored)
        own = await records(store, "north-lift")
        totals = await own.history.totals(["pumped_m3"], T, T + 86400, "day")
        assert totals == {T: {"pumped_m3": 50}}


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
async def test_closing_does_not_wait_for_a_frozen_server(tmp_path, database, monkeypatch):
    monkeypatch.setattr("fleet._store._LAST_WAIT", 0.1)
    async with opened(tmp_path, database) as store:
        backend = await store.read(
            lambda it: it.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        )
        os.kill(backend, signal.SIGSTOP)
        asking = asyncio.create_task(store.drops())
        await asyncio.sleep(0.1)
    os.kill(backend, signal.SIGCONT)
    with pytest.raises(StoreError):
        await asking

import asyncio
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import NullPool, create_engine

from controller import Event
from telemetry.store import StoreError
from telemetry.store._migrations import migrated
from tests.telemetry.stores import T, opened


def batch(*numbers):
    return [(f"key-{n}", Event(T + n, "odd" if n % 2 else "even", {"n": n})) for n in numbers]


async def numbered(store, **which):
    return [(entry.seq, entry.detail["n"]) for entry in await store.journal.read(**which)]


async def test_migrations_build_the_same_tables_as_a_new_store_has(tmp_path):
    async with opened(tmp_path) as store:
        await store.journal.read()
    migrated(create_engine(f"sqlite:///{tmp_path}/migrated.db", poolclass=NullPool))
    layouts = []
    for name in ("store.db", "migrated.db"):
        with closing(sqlite3.connect(tmp_path / name)) as database:
            layouts.append(sorted(database.iterdump()))
    assert layouts[0] == layouts[1]


async def test_events_offered_again_are_dropped_and_cursors_last(tmp_path):
    async with opened(tmp_path) as store:
        await store.journal.append(batch(1, 2))
        await store.journal.move_cursor("mqtt", 1)
        await store.journal.move_cursor("mqtt", 2)
    async with opened(tmp_path) as store:
        await store.journal.append(batch(1, 2, 3, 3))
        assert await numbered(store) == [(1, 1), (2, 2), (3, 3)]
        assert [await store.journal.cursor(name) for name in ("mqtt", "sms")] == [2, 0]


async def test_the_journal_pages_both_ways_and_can_be_followed(tmp_path):
    async with opened(tmp_path) as store:
        await store.journal.append(batch(*range(1, 10)))
        assert await numbered(store, limit=2) == [(8, 8), (9, 9)]
        assert await numbered(store, limit=2, before=8) == [(6, 6), (7, 7)]
        assert await numbered(store, limit=2, after=2, kinds=["even"]) == [(4, 4), (6, 6)]
        following = asyncio.create_task(store.journal.follow(9))
        await store.journal.read()
        assert not following.done()
        await store.journal.append(batch(10))
        assert [entry.published() for entry in await following] == [
            {"seq": 10, "time": "2026-01-05T00:00:10.000Z", "kind": "even", "n": 10}
        ]


DAMAGE = {
    "overwritten": lambda data: b"junk" * 999,
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "holed": lambda data: data[:20_000] + b"\xff" * 4096 + data[24_096:],
}


@pytest.mark.parametrize("damage", DAMAGE)
async def test_a_damaged_store_is_set_aside_and_no_seq_repeats(tmp_path, damage):
    async with opened(tmp_path) as store:
        await store.journal.append(batch(*range(1, 501)))
    damaged = DAMAGE[damage]((tmp_path / "store.db").read_bytes())
    (tmp_path / "store.db").write_bytes(damaged)
    async with opened(tmp_path) as store:
        await store.journal.append(batch(501))
        assert await numbered(store) == [(501, 501)]
        assert store.reported == {
            "store_damaged": "see store.db.corrupt-1",
            "store_not_written": None,
        }
    assert (tmp_path / "store.db.corrupt-1").read_bytes() == damaged


async def test_no_seq_repeats_even_if_the_count_is_ruined_too(tmp_path):
    async with opened(tmp_path) as store:
        await store.journal.append(batch(1, 2))
    for path in tmp_path.iterdir():
        path.write_bytes(b"v1 1 junk")
    async with opened(tmp_path) as store:
        await store.journal.append(batch(3))
        ((seq, _),) = await numbered(store)
    assert 2 < seq < 2**53


async def test_damage_that_comes_while_running_is_found_when_it_is_read(tmp_path):
    async with opened(tmp_path) as store:
        await store.journal.append([(str(n), Event(T, "x", {"n": "x" * 700})) for n in range(3000)])
        with (tmp_path / "store.db").open("r+b") as file:
            file.seek(10_000)
            file.write(b"\xff" * 200_000)
        assert await store.journal.read(after=0) == []
        await store.journal.append(batch(1))
        assert await numbered(store) == [(3001, 1)]
        assert store.reported["store_damaged"]
    assert (tmp_path / "store.db.corrupt-1-wal").exists()


async def test_a_store_that_cannot_be_opened_alarms_and_recovers(tmp_path):
    (tmp_path / "store.db").mkdir()
    async with opened(tmp_path) as store:
        store.history.add(T, {"level_m": 1.0})
        store.history.add(T + 10, {"level_m": 2.0})
        with pytest.raises(StoreError):
            await store.history.flush()
        assert store.reported == {"store_not_written": "Is a directory"}
        (tmp_path / "store.db").rmdir()
        await store.history.flush()
        assert store.reported == {"store_not_written": None}
        found = await store.history.query(["level_m"], T, T + 10, 9)
        assert found.series["level_m"].mean == [1, 2]


async def test_a_store_from_a_later_release_is_left_alone(tmp_path):
    async with opened(tmp_path) as store:
        await store.journal.append(batch(1))
    with closing(sqlite3.connect(tmp_path / "store.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    async with opened(tmp_path) as store:
        with pytest.raises(StoreError, match="later release"):
            await store.journal.append(batch(2))
    assert not list(tmp_path.glob("*corrupt*"))


async def test_a_journal_keeps_its_identity_until_its_folder_is_replaced(tmp_path):
    async def position():
        async with opened(tmp_path) as store:
            await store.journal.append(batch(1))
            return await store.journal.position()

    first = await position()
    (tmp_path / "store.db").write_bytes(b"junk")
    assert await position() == (first.journal, 2)
    for path in tmp_path.iterdir():
        path.unlink()
    journal, seq = await position()
    assert (journal != first.journal, seq) == (True, 1)

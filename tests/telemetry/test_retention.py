import pytest

from controller import Event
from hydraulics.schema import read_table
from telemetry.store_config import Storage
from tests.telemetry.stores import DAY, T, opened


def bulky(times):
    return [(str(time), Event(time, "note", {"text": "x" * 800})) for time in times]


async def test_fine_figures_go_first_and_ten_years_of_days_stay(tmp_path):
    size, then = 3_300_000, T - 3653 * DAY
    async with opened(tmp_path) as store:
        for day in range(3653):
            for second in (0, 10):
                values = {"level_m": day + second / 7, "flow": day / 7}
                store.history.add(then + day * DAY + second, values, {"days": day + 1})
            if day % 500 == 0:
                await store.history.flush()
        await store.history.flush()
        assert (await store.history.query(["level_m"], then, then + 60, 99)).step == 10
        await store.trim(size, T)
        assert store.reported["store_too_large"] is None
        assert len(await store.history.totals(["days"], then, T, "day")) == 3653
        old = await store.history.query(["level_m"], then, then + 60, 99)
        assert old.step > 60
        assert old.series["level_m"].max == [10 / 7]


async def test_a_lower_size_gives_the_space_back(tmp_path):
    async with opened(tmp_path) as store:
        await store.journal.append(bulky(range(T - 6000, T)))
        await store.trim(4_500_000, T)
        assert 1000 < await store.journal.count(after=0) < 2000
        assert (await store.journal.read())[-1].seq == 6000
        assert (await store.usage()).store_bytes > 0
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 2_500_000


async def test_events_wait_thirty_days_for_every_cursor_whatever_the_size(tmp_path):
    async with opened(tmp_path) as store:
        await store.journal.append(bulky(range(T - 40 * DAY, T, DAY // 100)))
        await store.journal.move_cursor("sms", 4000)
        for cursor, first in ((0, 901), (2000, 2001)):
            await store.journal.move_cursor("mqtt", cursor)
            await store.trim(1, T)
            assert (await store.journal.read(after=0))[0].seq == first
            assert store.reported["store_too_large"] is not None


async def test_fleeting_events_go_before_older_ones_but_wait_for_every_cursor(tmp_path):
    async with opened(tmp_path) as store:
        journal = store.journal
        await journal.append(bulky([T - 300 * DAY]))
        for day in range(8):
            await journal.append_fleeting(Event(T - (20 - day) * DAY, "points", {"x": "x" * 10**5}))
            await journal.append(bulky([T - (20 - day) * DAY]))
        await journal.append([(f"new-{n}", Event(T, "note", {})) for n in range(1000)])
        await journal.move_cursor("master", 13)
        await store.trim(3_100_000, T)
        assert store.reported["store_too_large"] is None
        assert [entry.seq for entry in await journal.read(kinds=["points"])] == [14, 16]
        assert len(await journal.read(before=18, kinds=["note"])) == 9


@pytest.mark.parametrize(
    ("text", "size"),
    [("250 MB", 250e6), ("1,5gb", 1.5e9), ("64 MiB", 2**26), ("1,000 MB", None), ("5 MB", None)],
)
def test_sizes_are_read_as_people_write_them(text, size):
    table, faults = read_table(Storage, {"size": text})
    assert (table and table.size, len(faults)) == (size, size is None)


async def test_history_is_written_in_batches_and_the_log_stays_small(tmp_path):
    def files():
        return [(tmp_path / name).read_bytes() for name in ("store.db", "store.db-wal")]

    def log_size():
        return (tmp_path / "store.db-wal").stat().st_size

    async with opened(tmp_path) as store:
        await store.journal.append(bulky([T]))
        before = files()
        for second in range(300):
            store.history.add(T + second, {"level_m": second}, {"starts": second})
        await store.history.query(["level_m"], T, T + 300, 10)
        assert files() == before
        await store.history.flush()
        assert files() != before

        for hour in range(1, 8):
            await store.journal.append(bulky(range(T + 3600 * hour, T + 3600 * hour + 500)))
            assert log_size() < 3e6
        await store.journal.append(bulky(range(T + DAY, T + DAY + 4000)))  # one large write
        await store.journal.append(bulky([T + 2 * DAY]))
        assert log_size() < 3e6

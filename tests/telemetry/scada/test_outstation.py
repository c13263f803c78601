"""What DNP3 and IEC 104 share: the tags, the events and the commands."""

import asyncio
import csv
from contextlib import asynccontextmanager
from itertools import pairwise

import pytest

from controller import Event, SetMode, Shelve
from hydraulics.errors import InputError
from telemetry.scada import Outstation
from telemetry.scada._map import Snapshot, tags
from telemetry.scada._outstation import Desk, Feed, snapshot, watch
from tests.support import EXAMPLES, example, wetwell
from tests.telemetry.bench import open_bench, running, until


def tag(hub, name, kind=None):
    return next(t for t in tags(hub.config) if t.name == name and kind in (None, t.kind))


@asynccontextmanager
async def feeding(hub, *names, window=10_000):
    feed = Feed(hub, "test", [tag(hub, name) for name in names], lambda: None, window)
    async with running(feed.run()):
        yield feed


@asynccontextmanager
async def watched(folder, add=""):
    async with (
        open_bench(folder, example(add=add)) as bench,
        running(watch.serve(bench.hub, bench.hub.config.scada)),
    ):
        await bench.hub.store.journal.position()
        await asyncio.sleep(0.3)
        yield bench


async def journal_starts(hub, count, age=0):
    kinds, first = ("pump_started", "pump_stopped"), hub.now() - age
    events = [Event(first + n, kinds[n % 2], {"pump": "P1"}) for n in range(count)]
    await hub.store.journal.append([(f"{age}-{n}", event) for n, event in enumerate(events)])
    return [event.time for event in events]


def values(feed):
    return [change.value for change in feed.waiting]


@pytest.mark.parametrize("station", ["duplex", "booster"])
def test_no_two_tags_share_a_number(station):
    found = tags(example(station))
    assert len({(t.kind, t.index) for t in found}) == len(found)
    assert len({t.object_address for t in found}) == len(found)
    assert max(t.index for t in found) < 2**16


def test_each_protocol_has_its_list():
    def listed(protocol, *columns):
        out = wetwell("scada-map", EXAMPLES / "duplex.toml", "--protocol", protocol).out
        return {tuple(row[c] for c in columns) for row in csv.DictReader(out.splitlines())}

    assert listed("dnp3", "kind", "index", "name", "scale", "class") >= {
        ("analogue", "0", "level_m", "0.001", "2"),
        ("binary", "641", "alarms.high_level", "", "1"),
        ("counter", "1040", "pumps.P1.starts", "1", "3"),
        ("control", "1101", "pumps.P2.mode.off", "", "0"),
        ("set_point", "304", "settings.start_1_m", "0.001", "0"),
    }
    assert listed("iec104", "kind", "address", "name") >= {
        ("analogue", "1000", "level_m"),
        ("binary", "10641", "alarms.high_level"),
        ("counter", "2040", "pumps.P1.starts"),
        ("control", "6101", "pumps.P2.mode.off"),
        ("set_point", "5304", "settings.start_1_m"),
    }


async def test_the_cursor_stops_before_the_oldest_that_is_not_confirmed(tmp_path):
    async with open_bench(tmp_path) as bench:
        hub = bench.hub
        await journal_starts(hub, 4, age=86400)  # from before there was a master
        times = await journal_starts(hub, 30)
        async with feeding(hub, "pumps.P1.running", window=10) as feed:
            await until(lambda: feed.waiting)
            assert [change.time for change in feed.waiting] == times[:10]
            feed.confirm(feed.waiting[:3] + feed.waiting[4:])
            await until(lambda: len(feed.waiting) == 10)
        async with feeding(hub, "pumps.P1.running") as feed:
            await until(lambda: feed.waiting)
            assert [change.time for change in feed.waiting] == times[3:]
            assert not feed.gaps


async def test_a_clock_that_is_not_set_does_not_bring_the_whole_past(tmp_path):
    async with open_bench(tmp_path) as bench:
        await journal_starts(bench.hub, 4, age=-365 * 86400)
        times = await journal_starts(bench.hub, 2)
        async with feeding(bench.hub, "pumps.P1.running") as feed:
            await until(lambda: feed.waiting)
            assert [change.time for change in feed.waiting] == times


async def test_a_start_after_a_power_cut_is_told_though_no_stop_came_between(tmp_path):
    async with open_bench(tmp_path) as bench:
        times = [*await journal_starts(bench.hub, 1, 60), *await journal_starts(bench.hub, 2)]
        async with feeding(bench.hub, "pumps.P1.running") as feed:
            await until(lambda: feed.waiting)
            assert [change.time for change in feed.waiting] == times


async def test_the_level_is_journalled_by_its_deadband_with_no_master(tmp_path):
    async with watched(tmp_path, '[scada.deadband]\nlevel = "30 mm"') as bench:
        seen = {}
        for _ in range(40):
            await bench.run(2)
            status = bench.hub.status()
            seen[status.time.timestamp()] = status.level_m
    async with open_bench(tmp_path) as bench, feeding(bench.hub, "level_m") as feed:
        await until(lambda: feed.waiting)
    levels = values(feed)
    assert len(levels) >= 3
    assert all(0.03 <= b - a < 0.06 for a, b in pairwise(levels))
    for change in feed.waiting:
        assert change.value == pytest.approx(seen.get(change.time, change.value), abs=1e-4)


async def test_alarms_modes_and_silence_are_events(tmp_path):
    async with watched(tmp_path) as bench:
        hub = bench.hub
        async with (
            feeding(hub, "alarms.store_too_large") as alarm,
            feeding(hub, "pumps.P1.mode") as mode,
        ):
            bench.report("store_too_large", True)
            await bench.run(120)
            for _ in range(2):
                bench.simulation.step(Shelve(alarm="store_too_large", duration_s=600))
            bench.simulation.step(SetMode(pump="P1", mode="off"))
            await bench.run(1)
            bench.silent = True
            await until(lambda: len(mode.waiting) == 2)
            bench.silent = False
            await until(lambda: len(mode.waiting) == 3)
    assert (values(alarm), values(mode)) == ([1, 0], [2, None, 2])


async def test_an_event_that_the_controller_never_wrote_is_made_up_for(tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "_GRACE", 0.2)
    async with watched(tmp_path) as bench, feeding(bench.hub, "pumps.P1.running") as feed:
        await journal_starts(bench.hub, 1)
        await until(lambda: values(feed) == [1, 0])


async def test_none_is_made_up_for_ahead_of_those_that_a_full_disk_held_up(tmp_path):
    async with open_bench(tmp_path) as bench:
        hub, name = bench.hub, "pumps.P1.running"
        watcher, now = watch.Watch([tag(hub, name)], hub.config.scada), snapshot(hub)
        watcher.told[name] = 1
        assert [watcher.news(now, second) for second in (0, 5)] == [{}, {name: 0}]
        watcher.wait_for_the_store()
        assert [watcher.news(now, second) for second in (6, 600)] == [{}, {}]
        watcher.hear([])
        assert [watcher.news(now, second) for second in (601, 605)] == [{}, {name: 0}]


async def test_waves_make_one_event_in_ten_seconds_and_the_last_level_is_still_told(tmp_path):
    async with open_bench(tmp_path) as bench:
        hub, told = bench.hub, []
        watcher = watch.Watch([tag(hub, "level_m")], hub.config.scada)
        for second in range(3620):
            level = 1 + second % 2 / 2 if second < 3600 else 3
            status = hub.status().model_copy(update={"level_m": level, "live": True})
            watcher.told |= (news := watcher.news(Snapshot(hub.config, status), second))
            told += news.values()
    assert 360 < len(told) <= 100 + 362
    assert told[-1] == 3


async def test_commands_are_off_until_the_file_turns_them_on(tmp_path):
    async with open_bench(tmp_path) as bench:
        hub = bench.hub
        off = [(tag(hub, "pumps.P1.mode.off"), 1)]
        start, stop = (tag(hub, f"settings.{key}_1_m", "set_point") for key in ("start", "stop"))

        async def cause(orders, **keys):
            refusal = await Desk(hub, Outstation(port=1, **keys), "test").carry_out(orders, "::1")
            return refusal and refusal.cause

        assert await cause(off) == "forbidden"
        assert await cause(off, writes=True, write_points="acknowledge_all") == "forbidden"
        assert await cause([(off[0][0], 0)], writes=True) == "invalid"
        assert await cause([(start, 0.1)], writes=True) == "invalid"
        assert hub.status().pumps["P1"].mode == "auto"
        assert await cause([*off, (start, 1.7), (stop, 0.7)], writes=True) is None
        assert hub.status().pumps["P1"].mode == "off"
        assert hub.status().levels.start_m[0] == 1.7


def test_a_deadband_for_no_point_is_refused():
    with pytest.raises(InputError, match='did you mean "level_m"'):
        example(add="[scada.deadband.point]\nlevel = 0.1")

import asyncio

from controller import CheckIn, Request
from telemetry.recorder import record
from tests.support import example
from tests.telemetry.bench import Bench, open_bench, running


def station_with_gauge():
    current = 'current = { device = "io", input_register = 1,'
    gauge = 'winding_temperature = { device = "io", input_register = 7, raw = [0, 2000], '
    return example(replace={current: f'{gauge}range = ["0 °C", "200 °C"] }}\n{current}'})


async def test_a_silent_controller_leaves_no_old_value_and_clears_no_alarm(tmp_path):
    async with open_bench(tmp_path, station_with_gauge()) as bench:
        bench.plant.inject("overload", "P2")
        await bench.run(20)
        before = bench.hub.status()
        bench.silent = True
        bench.publish()
        after = bench.hub.status()
        reply = await bench.hub.submit(Request(command=CheckIn(), user="fitter", source="test"))

    def readings(status):
        pump = status.pumps["P1"]
        gauge = pump.condition["winding_temperature"].value
        return [status.level_m, pump.running, pump.current_a, gauge, *status.floats.values()]

    assert None not in readings(before)
    assert set(readings(after)) == {None}
    assert (before.live, after.live, after.level_quality) == (True, False, "stale")
    assert after.alarms == before.alarms != []
    assert after.levels == before.levels
    assert not reply.accepted


async def test_a_bad_sensor_and_an_outage_are_gaps_in_the_history(tmp_path):
    async with open_bench(tmp_path, station_with_gauge()) as bench, running(record(bench.hub)):
        start, store = bench.simulation.start, bench.hub.store
        await bench.run(50)
        bench.plant.inject("open_loop", "level")
        await bench.run(80)
        bench.plant.mend("open_loop", "level")
        await bench.run(105)
        bench.silent = True
        await bench.run(70)
        bench.silent = False
        await bench.run(30)

        names = ["level_m", "pumps.P1.running", "pumps.P1.condition.winding_temperature"]
        found = await store.history.query(names, start, start + 359, 6)
        gaps = [[i for i, v in enumerate(t.mean) if v is None] for t in found.series.values()]
        assert gaps == [[1, 4], [4], [4]]
        assert "pumps.P1.starts" not in await store.history.names()

        kinds = ["controller_silent", "controller_resumed"]
        while len(noted := await store.journal.read(kinds=kinds)) < 2:  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        assert [entry.kind for entry in noted] == kinds


async def test_a_pause_of_the_services_is_not_blamed_on_the_controller(tmp_path):
    bench = Bench(tmp_path, example())
    async with running(record(bench.hub)):
        for bench.silent in (False, True, True, True, False):  # three have waited in the socket
            bench.simulation.step()
            bench.publish()
            await asyncio.sleep(0.01)
    await bench.hub.store_notes()
    assert await bench.hub.store.journal.read() == []
    await bench.hub.close()

"""The scan loop on a real disk."""

import asyncio
import shutil
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import pytest

from controller import ChangeSettings, Event, Request, SetMode
from controller.metering import Meter
from controller.runtime import Outbox, ScanLoop, claim_folder, read_state
from hydraulics.errors import InputError
from sim import Plant, SimulatedField, constant
from tests.controller.rig import duplex, fit

OFF = Request(command=SetMode(pump="P1", mode="off"), user="operator", source="test")


@asynccontextmanager
async def running(folder):
    station = duplex()
    plant = Plant(station, fit(station), constant(0.02), level=1.7)
    field = SimulatedField(plant, speed=500)
    loop = ScanLoop(station, plant.fitted, field, folder, field)
    loop.plant = plant
    task = asyncio.create_task(loop.run())
    try:
        yield loop
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)


def active(loop):
    return [alarm.id for alarm in loop.status().alarms if alarm.active]


async def test_a_command_and_its_event_are_on_disk_before_it_is_answered(tmp_path):
    async with running(tmp_path / "live") as loop:
        assert (await loop.submit(OFF)).accepted
        shutil.copytree(tmp_path / "live", tmp_path / "as-if-killed")
    async with running(tmp_path / "as-if-killed") as loop:
        assert loop.status().pumps["P1"].mode == "off"
        assert "command" in [event.kind for _, event in loop.outbox.oldest(100)]


async def test_a_latch_and_a_setting_outlive_a_kill(tmp_path, monkeypatch):
    def trips_on_disk():
        return (read_state(tmp_path / "live") or {}).get("pumps", {}).get("P2", {}).get("trips")

    monkeypatch.setattr("controller.runtime._loop._CHECKPOINT", 3600)  # they must not wait for it
    changes = {"levels.stop": "0.7 m"}
    async with running(tmp_path / "live") as loop:
        await loop.submit(OFF.model_copy(update={"command": ChangeSettings(changes=changes)}))
        loop.plant.inject("overload", "P2")
        await until(trips_on_disk)
        shutil.copytree(tmp_path / "live", tmp_path / "as-if-killed")
    async with running(tmp_path / "as-if-killed") as loop:
        await until(lambda: loop.plant.time > 60)
        status = loop.status()
        assert (status.pumps["P2"].trips, status.changed_settings) == (["overload"], changes)


async def test_a_state_of_two_pages_is_saved_half_as_often(tmp_path, monkeypatch):
    waits, timeout = set(), asyncio.timeout
    monkeypatch.setattr(asyncio, "timeout", lambda delay: waits.add(delay) or timeout(delay))
    async with running(tmp_path) as loop:
        await loop.submit(OFF)
        assert 60 in waits
        assert 120 not in waits
        loop.report("state_damaged", True, "x" * 4096)
        await until(lambda: 120 in waits)
    assert max(path.stat().st_size for path in tmp_path.glob("state.?")) == 8192


async def test_commands_do_not_pile_up(tmp_path):
    async with running(tmp_path) as loop:
        replies = await asyncio.gather(*(loop.submit(OFF) for _ in range(150)))
    assert [reply.refusal for reply in replies] == [None] * 100 + ["blocked"] * 50


async def test_the_status_never_shows_a_counter_that_a_kill_would_take_back(tmp_path):
    async with running(tmp_path / "live") as loop:
        await until(lambda: loop.plant.pumps["P1"].run_seconds > 60)
        shown = loop.status().pumps["P1"]
        shutil.copytree(tmp_path / "live", tmp_path / "as-if-killed")
    async with running(tmp_path / "as-if-killed") as loop:
        assert loop.status().pumps["P1"].run_hours >= shown.run_hours
        assert loop.status().pumps["P1"].starts >= shown.starts


@pytest.mark.parametrize(
    ("ruined", "mode"), [(["state.a"], "off"), (["state.a", "state.b"], "auto")]
)
async def test_a_damaged_state_is_set_aside_and_announced(tmp_path, ruined, mode):
    async with running(tmp_path) as loop:
        await loop.submit(OFF)
    for name in ruined:
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(b"off", b"oof"))
    async with running(tmp_path) as loop:
        await until(lambda: "state_damaged" in active(loop) and loop.plant.outflow)
        assert loop.status().pumps["P1"].mode == mode
    assert all(b"oof" in (tmp_path / f"{name}.corrupt-1").read_bytes() for name in ruined)


async def test_a_saved_part_that_makes_no_sense_costs_no_other(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Meter, "saved", lambda _: {"volumes": {"inflow": []}})
        async with running(tmp_path) as loop:
            await loop.submit(OFF)
    async with running(tmp_path) as loop:
        await until(lambda: "state_damaged" in active(loop) and loop.status().metering)
        assert loop.status().pumps["P1"].mode == "off"
    assert (tmp_path / "state.a.corrupt-1").exists()


async def test_control_goes_on_with_a_full_disk_and_says_so(tmp_path):
    if not Path("/dev/full").exists():  # noqa: ASYNC240
        pytest.skip("needs /dev/full")
    async with running(tmp_path) as loop:
        for name in ("state.a", "state.b"):
            (tmp_path / name).symlink_to("/dev/full")
        reply = await loop.submit(OFF)
        assert (reply.accepted, "could not be saved" in reply.reason) == (True, True)
        await until(lambda: "state_not_saved" in active(loop) and loop.plant.pumps["P2"].speed)
        for name in ("state.a", "state.b"):
            (tmp_path / name).unlink()
        assert (await loop.submit(OFF)).reason == ""
        await until(lambda: "state_not_saved" not in active(loop))


async def test_an_error_in_metering_or_a_listener_does_not_stop_the_pumps(tmp_path, monkeypatch):
    monkeypatch.setattr(Meter, "update", lambda *_: 1 / 0)
    async with running(tmp_path) as loop:
        loop.after_scan.append(lambda: 1 / 0)
        await until(lambda: loop.plant.pumps["P2"].starts)
        assert active(loop) == ["logic_error"]


def test_the_outbox_is_bounded_and_outlives_a_torn_write(tmp_path):
    outbox = Outbox(tmp_path)
    for number in range(10_005):
        outbox.put(Event(number, "test", {}))
    outbox.prepare_write()()
    with (tmp_path / "outbox.jsonl").open("a") as file:
        file.write('["half a li')
    again = Outbox(tmp_path)
    assert (outbox.dropped, again.damaged) == (5, [])
    assert again.oldest(20_000) == outbox.oldest(20_000)


def test_a_second_controller_is_kept_out_of_the_folder(tmp_path):
    with (
        claim_folder(tmp_path),
        pytest.raises(InputError, match="already running"),
        claim_folder(tmp_path),
    ):
        pass

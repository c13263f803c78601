"""A new station file on trial, and each way back to the last good one."""

import asyncio
import time
from contextlib import asynccontextmanager

import pytest

from controller import ChangeSettings, Request
from controller.runtime import (
    Change,
    FileKeeper,
    Installed,
    ScanLoop,
    Versions,
    _keeper,
    _trial,
    is_unset,
)
from hal import Quality, Reading
from hydraulics.errors import InputError
from tests.support import example_text
from tests.telemetry.bench import running, until
from wetwell import parse_station

GOOD = example_text(replace={'"100 ms"': '"10 ms"', 'stale_after = "3 s"': 'stale_after = "0.1 s"'})
BETTER = GOOD.replace('stop = "0.6 m"', 'stop = "0.7 m"')
TERMINALS = {0: 1, 2: 1, 5: 1, 8: 1}  # the discrete inputs that are on


class Panel:
    """One I/O module at port 5020, with the level on its register 0."""

    def __init__(self, station):
        self._station = station

    async def read(self):
        await asyncio.sleep(0.01)
        (device,), now = self._station.wired_devices(), time.monotonic()
        inputs = {"io.link": Reading(float(device.settings.port == 5020), Quality.GOOD, now)}
        for point in device.points if device.settings.port == 5020 else ():
            registers = {0: 8000, 1: 4000, 2: 4000}
            raw = (TERMINALS if point.contact else registers).get(point.address, 0)
            inputs |= {} if point.output else {point.name: Reading(*point.decode(raw), now)}
        return inputs

    def write(self, outputs):
        pass


class Site:
    def __init__(self, folder):
        self.file, self.data = folder / "station.toml", folder / "data"
        self.file.write_text(GOOD)
        self.data.mkdir()
        self.versions = Versions(self.data)

    @asynccontextmanager
    async def powered(self):
        self.keeper = FileKeeper(self.file, self.data, lambda path: path.read_text())
        self.loop = None
        async with running(self._run()):
            await until(lambda: self.loop and self.loop.status().level_quality == "good")
            await until(lambda: self.states and self.states[-1] in ("good", "undone"))
            yield

    async def _run(self):
        while True:
            station = parse_station(self.keeper.text)
            self.loop = ScanLoop(station, station.fitted(), Panel(station), self.data)
            self.loop.after_scan.append(self._serve)
            async with running(self.loop.run()):
                await self.keeper.attend(self.loop, Installed(station, station.wired_devices()))

    def _serve(self):
        if self.keeper.trial:
            self.keeper.trial.served = True

    async def apply(self, text, **more):
        change = Change(text=text, user="fitter", **more)
        while not (await self.keeper.offer(change, self.loop)).accepted:  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    @property
    def states(self):
        return [version.state for version in self.versions.listed()]

    @property
    def alarms(self):
        return {alarm.id: alarm.message for alarm in self.loop.status().alarms}


@pytest.fixture
def site(tmp_path, monkeypatch):
    for module, name, seconds in (
        *((_trial, "_PROOF", 0.3), (_trial, "_GRACE", 0.1)),
        *((_keeper, "_LOOK", 0.02), (_keeper, "_LAST_WORD", 0)),
    ):
        monkeypatch.setattr(module, name, seconds)
    return Site(tmp_path)


async def test_the_file_is_rewritten_only_once_the_new_one_has_worked(site):
    site.file.chmod(0o640)
    async with site.powered():
        await site.apply(BETTER)
        await until(lambda: site.loop.status().levels.stop_m == [0.7])
        assert site.file.read_text() == GOOD
        assert (
            "on trial" in (await site.keeper.offer(Change(text=GOOD, user="x"), site.loop)).reason
        )
        site.file.write_text(by_hand := f"{GOOD}# meanwhile\n")
        await until(lambda: site.states == ["good", "good"])
    assert (site.file.read_text(), site.file.stat().st_mode & 0o777) == (BETTER, 0o640)
    assert (site.versions.text(1), (site.data / "versions/before-2.toml").read_text()) == (
        GOOD,
        by_hand,
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("port = 5020", "port = 5021", "io"),
        ("input_register = 0", "input_register = 9", "level can no longer be read (loop_low)"),
        ("discrete_input = 5", "discrete_input = 15", "P1 has tripped"),
    ],
)
async def test_a_file_that_fails_is_undone_with_all_that_it_did(site, old, new, cause):
    async with site.powered():
        override = ChangeSettings(changes={"levels.stop": "0.65 m"})
        await site.loop.submit(Request(command=override, user="fitter", source="test"))
        await site.apply(BETTER.replace(old, new))
        await until(
            lambda: site.states == ["good", "undone"] and "station_file_undone" in site.alarms
        )
        assert cause in site.alarms["station_file_undone"]
        await until(lambda: site.loop.status().levels.stop_m == [0.65])
        await until(lambda: all(pump.available for pump in site.loop.status().pumps.values()))
    assert site.file.read_text() == site.keeper.text == GOOD


async def test_a_motor_that_really_trips_during_the_trial_stays_tripped(site, monkeypatch):
    latching = '[protection.reset]\nprotection = "latch"\n'
    site.file.write_text(GOOD + latching)
    async with site.powered():
        await site.apply(BETTER.replace('"11 A"', '"12 A"') + latching, moved=True)
        await until(lambda: site.loop.status().levels.stop_m == [0.7])
        monkeypatch.setitem(TERMINALS, 5, 0)
        await until(lambda: site.states == ["good", "undone"])
        TERMINALS[5] = 1
        await asyncio.sleep(0.2)
        assert site.loop.status().pumps["P1"].trips == ["protection"]


async def test_a_page_that_nobody_finds_at_its_new_address_is_undone(site, monkeypatch):
    monkeypatch.setattr(_trial, "_LONGEST", 0.6)
    async with site.powered():
        await site.apply(BETTER.replace("8080", "8081"), moved=True)
        await until(lambda: site.states == ["good", "undone"])
    assert "new address" in site.versions.listed()[-1].cause


async def test_a_power_cut_during_the_trial_brings_back_the_last_good_file(site):
    async with site.powered():
        await site.apply(BETTER, moved=True)
        await until(lambda: site.loop.status().levels.stop_m == [0.7])
    async with site.powered():
        assert (site.keeper.text, site.states) == (GOOD, ["good", "undone"])
        await until(lambda: "lost its power" in site.alarms.get("station_file_undone", ""))


async def test_a_power_cut_while_the_file_is_written_loses_nothing(site):
    site.versions.add(GOOD, 0)
    site.versions.add(BETTER, 1, "fitter", state="passed")
    site.file.write_text(BETTER[:700])
    async with site.powered():
        assert site.file.read_text() == site.keeper.text == BETTER
        assert site.states == ["good", "good"]


async def test_a_file_whose_folder_cannot_be_written_is_written_in_place(site):
    (site.file.parent / ".station.toml.new").mkdir()  # which stops even root from making a draft
    inode = site.file.stat().st_ino
    async with site.powered():
        await site.apply(shorter := BETTER.replace("North lift station", "N"))
        await until(lambda: site.states == ["good", "good"])
    assert (site.file.read_text(), site.file.stat().st_ino) == (shorter, inode)


def test_a_station_that_has_lost_its_file_is_not_taken_for_a_new_one(site):
    site.file.write_text("")
    assert is_unset(site.file, site.data)
    for number in range(55):
        site.versions.add(GOOD, number, state="undone" if number else "good")
    assert [version.number for version in site.versions.listed()] == [1, *range(6, 56)]
    assert not is_unset(site.file, site.data)
    with pytest.raises(InputError, match=r"is empty; check the path, or copy back .*0001\.toml"):
        FileKeeper(site.file, site.data, str)

"""The IEC 104 controlled station, against c104 as master and tshark."""

import asyncio
import csv
import struct
from contextlib import asynccontextmanager
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from controller import Event, SetMaintenance
from hydraulics.errors import InputError
from telemetry.scada import Iec104Server, map_csv
from telemetry.scada._iec104.asdu import tagged_time, time_tag
from telemetry.scada._iec104.reports import Reports
from telemetry.scada._iec104.station import Station
from telemetry.scada._outstation import Picture
from telemetry.store import StoreError
from tests import user_signals
from tests.hal.bench import make_certificate
from tests.support import eventually, example, free_port, peer
from tests.telemetry.bench import open_bench, until
from tests.telemetry.scada import outstations
from tests.telemetry.scada.iec104_master import open_master, open_raw
from tests.telemetry.scada.master import listening
from tests.telemetry.scada.outstations import (
    USER_POINTS,
    RealStation,
    journalled,
    leap,
    store_a_backlog,
)
from tests.telemetry.scada.relay import Relay
from tests.telemetry.scada.test_iec104_link import START, STOP, STOPPED, TEST, TESTED, data

LEVEL, P1_STARTS, START_LEVEL, P1_AUTO, P1_OFF = 1000, 2040, 5304, 6000, 6001
RUNNING = {10320: "P1", 10321: "P2"}
CONFIRMED, REFUSED = 7, 0x47
OFF = "2d01 0600 0100 711700"  # a single command to P1_OFF, less its last byte


@asynccontextmanager
async def serving(folder, keys=""):
    port = free_port()
    async with outstations.serving(folder, f"[iec104_server]\nport = {port}\n{keys}") as bench:
        await until(lambda: listening(port))
        yield bench, port


def mode(bench):
    return bench.hub.status().pumps["P1"].mode


async def test_a_master_reads_is_told_and_commands_and_tshark_finds_no_fault(tmp_path):
    keys = "common_address = 513\nwrites = true\n"
    keys += f'[scada]\ntotals_every = "1 min"\n{USER_POINTS}'
    async with (
        serving(tmp_path, keys) as (bench, port),
        Relay(port) as relay,
        open_master(relay.port, common_address=513) as master,
    ):
        assert await master.do("start")
        await check_the_values(bench, master)
        await check_the_events(bench, master)
        await check_the_commands(bench, master)
        bench.silent = True
        await until(lambda: not master.latest[LEVEL].good)
    types, objections = relay.decoded(tmp_path, 2404, "iec60870_asdu.typeid")
    assert types == {1, 13, 15, 30, 36, 37, 45, 46, 50, 70, 100, 101, 102, 103, 107}
    assert not objections


async def check_the_values(bench, master):
    user_signals.set_inputs(bench.plant, hatch=1, h2s=12.5)
    await bench.run(10)
    rows = list(csv.DictReader(map_csv(bench.hub.config, "iec104").splitlines()))
    kinds = ("binary", "analogue", "counter")
    listed = {row["name"]: int(row["address"]) for row in rows if row["kind"] in kinds}
    causes, told = ("INTERROGATED_BY_STATION", "REQUESTED_BY_GENERAL_COUNTER"), {}
    async with asyncio.timeout(40):
        while told.keys() != set(listed.values()):  # again, if an event got to a point first
            await master.do("forget")
            assert [await master.do(call) for call in ("interrogate", "count", "test")] == [
                True
            ] * 3
            told = {one.address: one for one in master.got if one.cause in causes}
    level = told[LEVEL]
    assert (level.type, level.good) == ("M_ME_NC_1", True)
    assert level.value == pytest.approx(bench.hub.status().level_m, abs=1e-4)
    assert not told[listed["pressure_bar"]].good
    own = ("inputs.hatch", "inputs.h2s", "outputs_known.run", "alarms.user.hatch_open")
    assert [told[listed[name]].value for name in own] == [True, 12.5, True, True]
    assert await master.do("read", LEVEL)

    before = bench.hub.now()
    assert await master.do("sync")
    assert bench.hub.now() == pytest.approx(before, abs=30)
    assert (await journalled(bench, "scada_clock_differs"))[0]["source"] == "iec104"


async def check_the_events(bench, master):
    await master.do("forget")
    while not bench.hub.status().pumps["P1"].running:
        await leap(bench, 30)
    await leap(bench, 60)
    (started,) = await bench.hub.store.journal.read(kinds=["pump_started"])
    await until(lambda: master.events(*RUNNING) and master.latest[P1_STARTS].value)
    (event,) = master.events(*RUNNING)
    assert (event.type, event.value, event.time) == ("M_SP_TB_1", True, started.time)
    assert {one.type for one in master.events(LEVEL, P1_STARTS)} == {"M_ME_TF_1", "M_IT_TB_1"}


async def check_the_commands(bench, master):
    assert await master.do("command", P1_OFF, "C_SC_NA_1", True, "select")
    assert mode(bench) == "off"
    assert not await master.do("command", P1_AUTO, "C_SC_NA_1", False)
    assert not await master.do("command", 7, "C_SC_NA_1", True)
    assert await master.do("command", P1_AUTO, "C_DC_NA_1", 2)
    assert mode(bench) == "auto"
    assert await master.do("command", START_LEVEL, "C_SE_NC_1", 1.7, "select")
    assert not await master.do("command", START_LEVEL, "C_SE_NC_1", 0.1)
    assert bench.hub.status().levels.start_m[0] == 1.7
    asked = [(c["user"], c["accepted"]) for c in await journalled(bench, "command")]
    assert asked == [("127.0.0.1", accepted) for accepted in (True, True, True, False)]
    bench.simulation.step(SetMaintenance(on=True), user="fitter")
    assert not await master.do("command", P1_OFF, "C_SC_NA_1", True)
    assert mode(bench) == "auto"


async def test_tls_takes_only_a_master_with_the_right_certificate(tmp_path, processes):
    """socat carries c104's frames, as the TLS client of c104 2.2.1 fails with any server."""

    def tunnel(name):
        shown = f"cert={tmp_path}/{name}.pem,key={tmp_path}/{name}.key"
        there = (
            f"OPENSSL:127.0.0.1:{port},{shown},cafile={tmp_path}/station.pem,commonname=localhost"
        )
        processes.start(
            peer("socat"), f"TCP-LISTEN:{(own := free_port())},bind=127.0.0.1,fork", there
        )
        eventually(lambda: listening(own), "socat")
        return own

    for name in ("station", "master", "other"):
        await asyncio.to_thread(make_certificate, tmp_path, name)
    files = {
        "certificate": "station.pem",
        "private_key": "station.key",
        "ca_certificate": "master.pem",
    }
    keys = "".join(f'{key} = "{tmp_path / name}"\n' for key, name in files.items())
    async with serving(tmp_path, f"{keys}timed_answers = true") as (bench, port):
        for refused in (port, tunnel("other")):
            async with open_raw(refused, start=False) as raw:
                raw.write(START)
                assert await raw.frame() is None
        async with open_master(tunnel("master")) as master:
            assert await master.do("start")
            assert await master.do("interrogate")
            await until(lambda: LEVEL in master.latest)
            await leap(bench, 60)
            await until(lambda: master.events(LEVEL))
            assert {one.type for one in master.got if one.address == LEVEL} == {"M_ME_TF_1"}
            assert not await master.do("command", P1_OFF, "C_SC_NA_1", True)  # writes are off
            assert mode(bench) == "auto"
            assert (await journalled(bench, "scada_refused"))[0]["source"] == "iec104"


async def test_what_cannot_be_done_is_refused_with_its_cause(tmp_path):
    async with serving(tmp_path, "writes = true") as (bench, port), open_raw(port) as raw:
        raw.send("6401 0600 0100 000000")  # cut short, so it is dropped
        for request, cause in {
            "6401 0600 0200 000000 14": 0x40 + 46,  # another station
            "2d01 0600 ffff 711700 01": 0x40 + 46,  # a command to all
            "6901 0600 0100 000000 01": 0x40 + 44,  # reset process
            "6401 0300 0100 000000 14": 0x40 + 45,
            "2d01 0600 0100 e80300 01": 0x40 + 47,  # a command to the level
            "6601 0500 0100 070000": 0x40 + 47,
            "6401 0600 0100 000000 24": REFUSED,  # group 16
            "6501 0600 0100 000000 c5": REFUSED,  # reset the totals
            "2e01 0600 0100 711700 03": REFUSED,  # neither on nor off
            "3201 0600 0100 b81400 0000c07f 00": REFUSED,  # not a number
            "2d01 8600 0100 711700 01": 0x80 + REFUSED,  # a test
            "6401 0609 ffff 000000 16": CONFIRMED,
        }.items():
            assert await raw.ask(request) == cause, request
        assert raw.answer.hex() == "64010709010000000016"  # from its own address, to the asker
        assert not await journalled(bench, "command")
        assert "type 100" in (await journalled(bench, "scada_bad_frames"))[0]["reason"]
        raw.write(data(999))
        while await raw.frame():
            pass


async def test_an_execution_must_match_its_selection(tmp_path):
    keys = 'writes = true\nselect_required = true\nselect_timeout = "1 s"'
    start = "3201 0600 0100 b81400 {} {}".format
    async with serving(tmp_path, keys) as (bench, port), open_raw(port) as raw:
        assert await raw.ask(f"{OFF} 01") == REFUSED
        assert await raw.ask(f"{OFF} 81") == CONFIRMED
        assert await raw.ask(f"{OFF} 81".replace("0600", "0800")) == 9
        assert await raw.ask(f"{OFF} 01") == REFUSED
        assert await raw.ask(start(struct.pack("<f", 1.7).hex(), "80")) == CONFIRMED
        assert await raw.ask(start(struct.pack("<f", 1.8).hex(), "00")) == REFUSED
        assert await raw.ask(f"{OFF} 81") == CONFIRMED
        await asyncio.sleep(1.05)
        assert await raw.ask(f"{OFF} 01") == REFUSED
        assert not await journalled(bench, "command")
        raw.send(f"{OFF} 81")
        raw.send(f"{OFF} 01")
        await until(lambda: mode(bench) == "off")


async def test_time_tags_are_in_the_zone_and_a_late_command_is_refused(tmp_path):
    zone, timed = ZoneInfo("Asia/Kolkata"), "3a01 0600 0100 711700 01"
    async with (
        serving(tmp_path, f'writes = true\ntimezone = "{zone}"') as (bench, port),
        open_raw(port) as raw,
    ):
        now = bench.hub.status().time.timestamp()
        assert await raw.ask(timed + time_tag(now - 60, zone).hex()) == REFUSED
        assert await raw.ask(timed + time_tag(now, ZoneInfo("UTC")).hex()) == REFUSED
        assert await raw.ask(timed + time_tag(now, zone).hex()) == CONFIRMED
        while (event := await raw.asdu())[0] != 36:
            pass
        local = datetime.fromtimestamp(now, zone)
        assert (event[-4] & 0x1F, event[-5]) == (local.hour, local.minute)


@pytest.mark.parametrize(
    ("zone", "moment", "tag"),
    [
        ("UTC", "2026-12-21T08:15:59.9996Z", "0000 10 08 35 0c 1a"),
        ("Europe/Madrid", "2026-10-25T00:30:01.250Z", "e204 1e 82 f9 0a 1a"),
        ("Europe/Madrid", "2026-10-25T01:30:01.250Z", "e204 1e 02 f9 0a 1a"),
        ("Europe/Dublin", "2026-07-01T11:00:00Z", "0000 00 8c 61 07 1a"),
        ("Australia/Sydney", "2026-01-01T00:00:00Z", "0000 00 8b 81 01 1a"),
    ],
)
def test_a_time_tag_tells_summer_from_winter(zone, moment, tag):
    time = datetime.fromisoformat(moment).timestamp()
    assert time_tag(time, ZoneInfo(zone)) == bytes.fromhex(tag)
    assert tagged_time(bytes.fromhex(tag), ZoneInfo(zone)) == pytest.approx(time, abs=5e-4)


def test_the_time_of_a_clock_that_was_never_set_is_invalid():
    assert tagged_time(time_tag(86400, ZoneInfo("UTC")), ZoneInfo("UTC")) is None


async def test_frozen_totals_wait_for_their_read(tmp_path):
    async def time_s():
        assert await raw.ask("6501 0600 0100 000000 05") == CONFIRMED
        while (asdu := await raw.asdu())[0] != 15:
            pass
        return struct.unpack_from("<iB", asdu, 17)

    async with serving(tmp_path) as (bench, port), open_raw(port) as raw:
        assert await raw.ask("6501 0600 0100 000000 45") == CONFIRMED
        frozen = int(bench.hub.status().time.timestamp())
        await bench.run(3)
        assert [await time_s(), await time_s()] == [(frozen, 1), (frozen + 3, 2)]


async def test_a_master_that_confirms_nothing_is_hung_up_on(tmp_path):
    async with serving(tmp_path, 't1 = "1 s"\nt2 = "0.5 s"') as (bench, port):
        event = Event(bench.hub.now(), "pump_started", {"pump": "P2"})
        await bench.hub.store.journal.append([("start", event)])
        async with open_raw(port) as deaf:
            first = [await deaf.asdu(confirms=False) for _ in range(2)]
            assert [asdu[0] for asdu in first] == [70, 30]
            assert await deaf.frame() is None  # after t1


async def test_a_connection_that_starts_takes_over(tmp_path):
    async with serving(tmp_path) as (bench, port), open_raw(port) as stopped:
        await stopped.asdu()
        stopped.write(STOP)
        assert await stopped.frame() == STOPPED
        event = Event(bench.hub.now(), "pump_started", {"pump": "P2"})
        await bench.hub.store.journal.append([("start", event)])
        async with open_raw(port) as old:
            unconfirmed = await old.asdu(confirms=False)
            async with open_raw(port) as new:
                assert await new.asdu() == unconfirmed
                assert await old.frame() is None
        stopped.write(TEST)
        assert await stopped.frame() == TESTED


async def test_no_command_waits_for_the_next_startdt(tmp_path):
    async with serving(tmp_path, "writes = true") as (bench, port), open_raw(port) as raw:
        await raw.asdu()
        raw.send("6401 0600 0100 000000 14")  # whose answers cannot go
        raw.send(f"{OFF} 01")
        raw.write(STOP)
        await until(lambda: mode(bench) == "off")


async def test_a_master_that_is_not_listed_is_hung_up_on(tmp_path):
    async with serving(tmp_path, 'masters = "10.0.0.5"') as (_, port), open_raw(port, False) as raw:
        assert await raw.frame() is None


async def test_a_full_disk_does_not_freeze_the_master_s_picture(tmp_path, monkeypatch):
    async def full(_):
        raise StoreError("the disk is full")

    async with (
        serving(tmp_path, 'refresh_every = "1 s"') as (bench, port),
        open_raw(port) as raw,
    ):
        monkeypatch.setattr(bench.hub.store.journal, "append", full)
        assert await raw.ask("6401 0600 0100 000000 15") == CONFIRMED
        while not bench.hub.status().pumps["P1"].running:
            bench.simulation.step()
            bench.publish()
        while (asdu := await raw.asdu())[:3:2] != bytes([1, 2]):
            pass
        assert bytes.fromhex("502800 01") in asdu


async def test_a_background_scan_that_was_held_up_gives_no_old_value(tmp_path):
    async with open_bench(tmp_path) as bench:
        station = Station(bench.hub, Iec104Server(), lambda: None)
        reports = Reports(station, Picture(), now=0)
        assert [reports.next(60)[0].type for _ in range(2)] == [
            70,
            1,
        ]  # and then the window is full
        await bench.run(5)
        rest = [asdu for asdu, _ in iter(lambda: reports.next(61), None)]
        (level,) = [asdu.element[:4] for asdu in rest if asdu.address == LEVEL]
        assert struct.unpack("<f", level) == pytest.approx([bench.hub.status().level_m], abs=1e-4)


async def test_10_000_events_outlast_a_lost_link_and_a_kill(tmp_path, processes):
    """What the killed station leaves on its disk is served from this process, which is quicker."""

    def got():
        events = [one for master in masters for one in master.events(*RUNNING) if one.good]
        return [(RUNNING[one.address], one.value, round(1000 * one.time)) for one in events]

    port, masters, wanted = free_port(), [], await store_a_backlog(tmp_path / "data", 10_000)
    station = RealStation(processes, tmp_path, f"[iec104_server]\nport = {port}")
    eventually(lambda: listening(port), "the server", 120)
    for fault in (lambda: None, station.kill):
        async with Relay(port, [(40_000, fault)]) as relay, open_master(relay.port) as master:
            masters.append(master)
            await master.do("start")
            await master.do("wait_for_the_loss")
            assert not relay.faults
    eventually(lambda: not listening(port), "the end of the services process")
    async with serving(tmp_path / "data") as (_, port), open_master(port) as master:
        masters.append(master)
        await master.do("start")
        await until(lambda: any(one.time == wanted[-1][2] / 1000 for one in master.got))
    assert list(dict.fromkeys(got()))[: len(wanted)] == wanted
    assert len(got()) - len(wanted) <= 3 * 286  # a window at the cut, and two at the kill
    assert "Traceback" not in station.process.log.read_text()


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ('t1 = "5 s"', "t2: 10 s is not shorter than t1"),
        ("common_address = 65535", "common_address: should be less than or equal to 65534"),
        ('timezone = "Madrid"', "timezone: unknown time zone"),
    ],
)
def test_a_bad_table_is_explained(keys, fault):
    with pytest.raises(InputError, match=f"iec104_server.{fault}"):
        example(add=f"[iec104_server]\n{keys}")

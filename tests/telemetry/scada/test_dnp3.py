"""The DNP3 outstation, against opendnp3's master and tshark."""

import asyncio
import os
import signal
import sqlite3
import ssl
from contextlib import asynccontextmanager, closing, suppress
from itertools import cycle, pairwise
from xml.etree import ElementTree

import pytest
from py1815 import link

from controller import Event, SetMaintenance
from hydraulics.errors import InputError
from telemetry import scada
from tests.hal.bench import make_certificate
from tests.support import example, example_text, free_port, wetwell
from tests.telemetry.bench import open_bench, running, until
from tests.telemetry.scada.dnp3_master import dnp3, open_master
from tests.telemetry.scada.master import listening
from tests.telemetry.scada.outstations import journalled, store_a_backlog
from tests.telemetry.scada.relay import Relay

ON = dnp3.ControlRelayOutputBlock(dnp3.OperationType.LATCH_ON)
OFF = dnp3.ControlRelayOutputBlock(dnp3.OperationType.LATCH_OFF)
Header = dnp3.Header
P1_RUNNING, P2_RUNNING, P1_OFF, START, STOP = 320, 321, 1001, 304, 306


@asynccontextmanager
async def serving(folder, keys="", port=None):
    port = port or free_port()
    station = example(add=f"[dnp3_server]\nport = {port}\n{keys}")
    async with open_bench(folder, station) as bench:
        services = scada.outstations(station.outstations, station.scada)
        async with running(*(service(bench.hub) for _, service in services)):
            await until(lambda: listening(port))
            yield bench, port


def frame(request, source=1):
    return link.build(0xC4, 10, source, b"\xc0" + bytes.fromhex(request))


@asynccontextmanager
async def raw(port, tls=None):
    """For what no sound master sends. It gives the reply to a request, from its IIN on."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port, ssl=tls)
    frames = link.FrameReader()

    async def ask(data):
        writer.write(data)
        with suppress(OSError):
            while data := await reader.read(4096):
                for found in frames.feed(data):
                    if found.payload[0] & 0x40 and found.payload[2] == 129:
                        return found.payload[3:]
        return None

    try:
        yield ask
    finally:
        writer.close()


async def test_a_master_reads_is_told_and_commands_and_tshark_finds_no_fault(tmp_path):
    keys = 'writes = true\n[scada]\ntotals_every = "1 min"\ndeadband.level = "50 mm"'
    async with (
        serving(tmp_path, keys) as (bench, port),
        Relay(port) as relay,
        open_master(relay.port) as master,
    ):
        await master.started()
        await check_the_statics(bench, master)
        await check_the_events(bench, master)
        await check_the_commands(bench, master)

        assert await master.do(
            "Freeze", dnp3.FreezeType.ImmediateFreeze, [Header.AllObjects(20, 0)]
        )
        frozen = (await master.read(Header.Range16(21, 5, 1040, 1040)))[21, 1040]
        assert (frozen.value, frozen.flags) == (1, 1)
        assert frozen.time_ms == 1000 * bench.hub.status().time.timestamp()

        bench.silent = True
        await until(lambda: (32, 0, 0) in [(e.group, e.number, e.flags) for e in master.events])
        assert (await master.read(Header.Range8(30, 3, 0, 0)))[30, 0][1:5] == (1, 0, 0, 0x04)
        assert master.iin[0] & 0x40  # device trouble
        assert await master.operate(ON, P1_OFF) == "BLOCKED"
    functions, objections = await asyncio.to_thread(relay.decoded, tmp_path, 20000, "dnp3.al.func")
    assert functions >= {0, 1, 2, 3, 4, 5, 7, 20, 21, 129, 130}
    assert all("IIN" in objection for objection in objections), objections
    relay.record = [("O", link.build(0x44, 1, 10, bytes.fromhex("c0 c0 81 0000 1e01 00 0009 01")))]
    assert "Malformed" in str(
        await asyncio.to_thread(relay.decoded, tmp_path, 20000, "dnp3.al.func")
    )  # so it would tell


async def check_the_statics(bench, master):
    millimetres = round(1000 * bench.hub.status().level_m)
    assert master.statics[30, 0][3:5] == (millimetres, 1)
    assert master.statics[30, 2].flags == 0  # a wet well has no pressure
    assert master.statics[1, 224][3:5] == (True, 0x81)  # live
    assert master.statics[20, 1040][3:5] == (0, 1)
    for group, variations, index, value in (
        (1, (1, 2), 224, 1),
        (10, (2,), 1000, 1),
        (20, (1, 2, 5, 6), 1040, 0),
        (30, (1, 2, 3, 4, 5), 0, millimetres),
        (40, (1, 2, 3), START, 1600),
    ):
        for variation in variations:
            got = (await master.read(Header.AllObjects(group, variation)))[group, index]
            assert (got.variation, got.value) == (variation, value)
    assert list(await master.read(Header.Range8(30, 0, 0, 5))) == [(30, 0), (30, 2), (30, 4)]
    assert not await master.read(Header.Range16(30, 0, 9000, 9001))
    assert master.iin[1] == 0x04  # parameter error


async def check_the_events(bench, master):
    while not bench.hub.status().pumps["P1"].running:
        await bench.run(10)
    (started,) = await bench.hub.store.journal.read(kinds=["pump_started"])
    await until(lambda: {2, 23, 32} <= {event.group for event in master.events})
    wanted = (2, 2, P1_RUNNING, True, 0x81, round(1000 * started.time))
    await until(lambda: wanted in master.events)
    levels = [event for event in master.events if (event.group, event.number) == (32, 0)]
    assert len(levels) > 3
    assert all(b.value - a.value >= 49 and b.time_ms > a.time_ms for a, b in pairwise(levels[:4]))


async def check_the_commands(bench, master):
    status = bench.hub.status
    assert await master.operate(OFF, P1_OFF) == "NOT_SUPPORTED"
    assert await master.operate(ON, 7) == "NOT_SUPPORTED"
    assert await master.operate(ON, P1_OFF) == "SUCCESS"
    assert status().pumps["P1"].mode == "off"
    assert await master.operate(dnp3.AnalogOutputInt16(1700), START, "DirectOperate") == "SUCCESS"
    assert await master.operate(dnp3.AnalogOutputInt32(1700), START) == "SUCCESS"
    assert await master.operate(dnp3.AnalogOutputInt32(100), START) == "OUT_OF_RANGE"
    assert await master.operate(dnp3.AnalogOutputFloat32(0.7), STOP) == "OUT_OF_RANGE"
    assert status().levels.start_m[0] == 1.7
    asked = [(c["command"]["kind"], c["accepted"]) for c in await journalled(bench, "command")]
    assert asked == [("set_mode", True), ("change_settings", True), ("change_settings", False)]

    bench.simulation.step(SetMaintenance(on=True), user="fitter")
    assert await master.operate(ON, 1000) == "BLOCKED"
    assert master.iin[0] & 0x20  # local control
    bench.simulation.step(SetMaintenance(on=False), user="fitter")
    bench.publish()


async def test_tls_takes_only_a_master_with_the_right_certificate(tmp_path):
    for name in ("station", "master"):
        await asyncio.to_thread(make_certificate, tmp_path, name)
    files = {"certificate": "station.pem", "private_key": "station.key"}
    files["ca_certificate"] = "master.pem"
    keys = "\n".join(f'{key} = "{tmp_path / name}"' for key, name in files.items())

    def showing(name):
        context = ssl.create_default_context(cafile=tmp_path / "station.pem")
        context.check_hostname = False
        context.load_cert_chain(tmp_path / f"{name}.pem", tmp_path / f"{name}.key")
        return context

    async def is_answered(tls):
        async with raw(port, tls) as ask:
            return bool(await ask(frame("c1 01 1e 01 00 00 00")))

    shown = [tmp_path / file for file in ("station.pem", "master.pem", "master.key")]
    async with serving(tmp_path, keys) as (bench, port), open_master(port, shown) as master:
        await master.started()
        assert master.statics[30, 0].value == round(1000 * bench.hub.status().level_m)
        assert await master.operate(ON, P1_OFF) == "NOT_AUTHORIZED"
        assert await master.operate(ON, P1_OFF, "DirectOperate") == "NOT_AUTHORIZED"
        assert bench.hub.status().pumps["P1"].mode == "auto"
        assert (await journalled(bench, "scada_refused"))[0]["source"] == "dnp3"
        assert not await is_answered(None)
        assert not await is_answered(showing("station"))


async def test_bad_frames_and_stray_requests_change_nothing(tmp_path):
    level, off = "c1 01 1e 01 00 00 00", "0c 01 28 0100 e903 03 01 00000000 00000000 00"
    async with serving(tmp_path, "writes = true") as (bench, port), raw(port) as ask:
        assert (await ask(frame(level)))[2:5] == bytes([30, 1, 0])
        # No confirmation of the restart's message has come, and a read is still answered at once.
        async with asyncio.timeout(4):
            spoilt = frame(level)[:-1] + b"?" + frame(level, source=3) + b"GET / HTTP/1.1\r\n"
            assert (await ask(spoilt + frame("c2" + level[2:])))[2:5] == bytes([30, 1, 0])
        assert [note["count"] for note in await journalled(bench, "scada_bad_frames")] == [2]

        assert (await ask(frame(f"c3 04 {off}")))[-1] == 2  # no select
        assert (await ask(frame("c4 09 14 00 06")))[1] == 1  # a total is never cleared
        assert (await ask(frame("c5 01" + "3c0106" * 80)))[1] == 4
        before = bench.hub.now()
        assert (await ask(frame("c6 02 32 01 07 01 000000000000")))[1] == 0  # the year 1970
        assert bench.hub.now() == pytest.approx(before, abs=30)
        assert (await journalled(bench, "scada_clock_differs"))[0]["master_ahead_s"] < -1e9
        assert not await journalled(bench, "command")

        for _ in range(2):  # a master that lost the reply asks again
            assert (await ask(frame(f"c7 05 {off}")))[-1] == 0
        assert len(await journalled(bench, "command")) == 1
        async with raw(port) as redialled:
            assert await redialled(frame(level))
            assert await ask(b"") is None


async def test_a_value_that_does_not_fit_comes_with_its_flag(tmp_path):
    async with serving(tmp_path) as (bench, port), raw(port) as ask:
        status = bench.hub.status().model_copy(update={"level_m": 3e6})
        bench.hub.status = lambda: status
        assert (await ask(frame("c1 01 1e 03 00 00 00")))[2:].hex() == "1e0100000021ffffff7f"
        assert (await ask(frame("c2 01 1e 04 00 00 00")))[2:].hex() == "1e0200000021ff7f"


async def test_a_master_that_is_not_listed_is_hung_up_on(tmp_path):
    async with serving(tmp_path, 'masters = "10.0.0.5"') as (_, port), raw(port) as ask:
        assert await ask(b"") is None


async def test_a_class_that_is_never_read_holds_up_no_other(tmp_path):
    async with serving(tmp_path, "unsolicited = false") as (bench, port), raw(port) as ask:
        now = bench.hub.now()
        events = [Event(now, "points", {"values": {"level_m": n}}) for n in range(1000)]
        events.append(Event(now, "pump_started", {"pump": "P2"}))
        await bench.hub.store.journal.append([(f"e{n}", event) for n, event in enumerate(events)])
        for sequence in cycle(range(16)):
            if objects := (await ask(frame(f"c{sequence:x} 01 3c 02 06")))[2:]:
                break
        assert objects[:8] == bytes.fromhex("02 02 28 0100 4101 81")


@pytest.mark.parametrize("keys", ["", "level_2_only = true"])
async def test_counters_are_frozen_for_a_master_that_reads_no_class_3(tmp_path, keys):
    async with serving(tmp_path, keys) as (bench, port), raw(port) as ask:
        await ask(frame("c0 01 15 00 06"))
        totals = ({"values": {"pumps.P1.starts": n}} for n in range(701))
        now = bench.hub.now()  # and the clock is then set back
        events = [(f"e{n}", Event(now - n, "points", total)) for n, total in enumerate(totals)]
        await bench.hub.store.journal.append(events)
        async with asyncio.timeout(20):
            for sequence in cycle(range(1, 16)):
                reply = await ask(frame(f"c{sequence:x} 01 15 01 01 1004 1004"))
                if reply[-5:] == b"\1" + (700).to_bytes(4, "little"):
                    break


async def test_a_level_2_master_is_told_of_events_that_the_store_dropped(tmp_path):
    async with open_bench(tmp_path) as bench:
        journal, now = bench.hub.store.journal, bench.hub.now()
        values = {"values": {"level_m": 1.1, "pumps.P1.starts": 7}}
        await journal.append([(f"e{n}", Event(now, "points", values)) for n in range(3)])
        await journal.move_cursor("dnp3.2", 1)
    with closing(sqlite3.connect(tmp_path / "store.db")) as store, store:
        store.execute("delete from events where seq < 3")
    async with serving(tmp_path, "level_2_only = true") as (_, port), raw(port) as ask:
        reply = await ask(frame("c1 01 3c 03 06 3c 04 06"))
        assert reply[1] == 0x08  # the event buffer has overflowed
        assert reply[2:] == bytes.fromhex("20 01 17 01 00 01 4c040000")
        assert (await ask(frame("c1 00") + frame("c2 01 3c 03 06")))[1:] == b"\0"


async def test_10_000_events_outlast_a_lost_link_and_a_kill(tmp_path, processes):
    backlog = await store_a_backlog(data := tmp_path / "data", 10_000)
    wanted = [({"P1": P1_RUNNING, "P2": P2_RUNNING}[pump], *rest) for pump, *rest in backlog]
    port, ports = free_port(), {"5020": str(free_port()), "8080": str(free_port())}
    file = tmp_path / "station.toml"
    file.write_text(example_text(replace=ports, add=f"[dnp3_server]\nport = {port}"))
    run, killed = processes.wetwell("run", file, "--data", data), asyncio.Event()

    def kill():
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
        killed.set()

    def got():
        pumps = (e for e in master.events if e.group == 2 and e.number in (P1_RUNNING, P2_RUNNING))
        return [(e.number, e.value, e.time_ms) for e in pumps if e.flags & 1]

    faults = [(25_000, lambda: None), (60_000, kill)]
    async with Relay(port, faults) as relay, open_master(relay.port) as master:
        await asyncio.wait_for(killed.wait(), 150)
        await until(lambda: not listening(port))
        async with serving(data, port=port):  # on the same store, and quicker to start
            await until(lambda: len(master.events) >= len(wanted) and wanted[-1] in got())
    assert not relay.faults
    assert list(dict.fromkeys(got()))[: len(wanted)] == wanted  # the present state follows
    assert len(got()) - len(wanted) <= 2 * 226  # at each fault, one fragment may come twice
    assert "Traceback" not in run.log.read_text()


def test_the_device_profile_has_this_station_and_its_points(tmp_path):
    file = tmp_path / "station.toml"
    file.write_text(example_text(add="[dnp3_server]\naddress = 77\nwrites = true"))
    root = ElementTree.fromstring(wetwell("scada-map", file, "--device-profile").out)
    assert root.findtext(".//{*}dataLinkAddress/{*}currentValue/{*}value") == "77"
    level = {item.tag.rpartition("}")[2]: item.text for item in root.find(".//{*}analogInput")}
    assert level.items() >= {"index": "0", "name": "level_m", "scaleFactor": "0.001"}.items()
    listed = wetwell("scada-map", file, "--protocol", "dnp3").out.splitlines()[1:]
    assert len(root.findall(".//{*}dataPoints/*")) == len(listed)
    assert root.find(".//{*}supportLatchOn") is not None
    assert root.find(".//{*}supportLatchOff") is None
    rows = root.iterfind(".//{*}supportedVariation")
    assert {(int(row[0].text), int(row[1].text)) for row in rows} >= {(1, 1), (30, 5), (32, 3)}


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("address = 1", "address: the same as master_address"),
        ("address = 65535", "address: should be less than or equal to 65519"),
        ('ca_certificate = "ca.pem"', "certificate: missing"),
        ('write_points = "pumps.P1.rest"', 'write_points: .* did you mean "pumps.P1.reset"'),
    ],
)
def test_a_bad_table_is_explained(keys, fault):
    with pytest.raises(InputError, match=f"dnp3_server.{fault}"):
        example(add=f"[dnp3_server]\n{keys}")

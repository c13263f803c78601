"""An IEC 104 master's bytes, and a Sparkplug host's, into the real controller."""

import asyncio
from contextlib import contextmanager, suppress

from telemetry.mqtt import Sparkplug
from telemetry.scada import Iec104Server
from telemetry.scada._iec104.asdu import Asdu, MalformedError
from telemetry.scada._iec104.link import LONGEST_ASDU, Link, LinkError
from telemetry.scada._iec104.requests import Requests
from telemetry.scada._iec104.station import Station
from telemetry.scada._outstation import Picture
from telemetry.scada._sparkplug.commands import Commands
from telemetry.scada._sparkplug.host import PrimaryHost
from telemetry.scada._sparkplug.metrics import Metrics
from telemetry.scada._sparkplug.payload import Command, DataType, Metric, decode, encode
from telemetry.scada._sparkplug.protobuf import DecodeError
from tests.fuzz.commands import _simulation
from tests.fuzz.target import Target, assert_sane
from tests.support import example
from tests.telemetry.bench import Bench
from tests.telemetry.scada.test_iec104_link import START, STOP, TEST, confirm
from tests.telemetry.scada.test_iec104_link import data as frame

_TIME = "0000 0000 8101 1a"
_REQUESTS = (
    ("6401 0600 0100 000000 14", "6501 0600 ffff 000000 45", "6501 0600 0100 000000 05"),
    ("6601 0500 0100 e80300", f"6701 0600 0100 000000 {_TIME}"),
    ("2d01 0600 0100 711700 81", "2d01 0600 0100 711700 01", "2e01 0800 0100 701700 82"),
    ("3201 0600 0100 b81400 9a99d93f 00", "3201 0600 0100 511400 00402044 00"),
    (f"3f01 0600 0100 b81400 9a99d93f 00 {_TIME}", f"6b01 0600 0100 000000 0100 {_TIME}"),
)
_WRITES = (
    (DataType.BOOLEAN, True, 0, "Node Control/Rebirth"),
    (DataType.STRING, "off", 0, "pumps/P1/mode"),
    (DataType.STRING, "high_level", 0, "acknowledge"),
    (DataType.DOUBLE, 1.7, 0, None, 1304),
    (DataType.INT32, 2, 0, "settings/start_2_m"),
    (DataType.BOOLEAN, True, 0, "pumps/P2/reset"),
)


@contextmanager
def _checked(bench, take):
    """`take` is a coroutine. The controller must be sane after any command that reaches it."""

    def check(data):
        bench.publish()
        before = bench.hub.status().time
        taken = runner.run(take(data))
        if bench.hub.status().time != before:
            assert_sane(bench.simulation, 1)
            bench.simulation = _simulation(bench.hub.config)
        return taken

    with asyncio.Runner() as runner:
        try:
            yield check
        finally:
            runner.run(bench.hub.close())


def iec104(folder):
    """The input goes down the line. Whatever follows a start byte is also tried as a request."""
    bench = Bench(folder, example())
    table = Iec104Server(writes=True, timezone="Europe/Madrid", max_command_age="100000 h")
    station = Station(bench.hub, table, lambda: None)

    async def take(data):
        link, requests = Link(table, lambda _: None, 0), Requests(station, Picture(), "::1")
        asdus, whole = [], False
        with suppress(LinkError):
            asdus.extend(link.receive(data, 0))
            link.watch(12)
            whole = bool(asdus)
        parts = [part[5 : 1 + part[0]] for part in data.split(b"\x68") if part]
        for asdu in list(dict.fromkeys(asdus + parts))[:20]:
            with suppress(MalformedError):
                answers = await requests.answer(Asdu.parse(asdu[:LONGEST_ASDU]))
                assert answers
                assert all(len(bytes(answer)) <= LONGEST_ASDU for answer in answers)
        return whole

    def seed(texts):
        frames = (frame(n, 0, bytes.fromhex(text)) for n, text in enumerate(texts))
        return b"".join([START, *frames, confirm(0), TEST, STOP])

    with _checked(bench, take) as check:
        yield Target(check, list(map(seed, _REQUESTS)), text=False)


def sparkplug(folder):
    """The input is tried both as a STATE and as an NCMD."""
    bench = Bench(folder, example())
    table = Sparkplug(group="water", writes=True, max_command_age="100000 h")
    metrics = Metrics(bench.hub.config)
    bench.hub.next_status = lambda: asyncio.sleep(0)

    async def take(data):
        with suppress(DecodeError):
            PrimaryHost(lambda: None).take_state(data)
            return True
        commands = Commands(bench.hub, table, metrics, lambda: None, lambda _: None)
        with suppress(DecodeError):
            commands.receive(data, False)
            given_at, writes = decode(data)
            await commands.carry_out(Command(given_at, writes[:32]))
            return True
        return False

    seeds = [encode(bench.hub.now(), [Metric(*write)], 0) for write in _WRITES]
    with _checked(bench, take) as check:
        yield Target(check, [*seeds, b'{"online": true, "timestamp": 1668114759262}'], text=False)

"""A DNP3 master's bytes, into the outstation and the real controller."""

import asyncio
from types import SimpleNamespace

from py1815 import link
from py1815.application import parse_response
from py1815.transport import Reassembler, segment

from telemetry.scada import Dnp3Server
from telemetry.scada._dnp3.server import Outstation
from telemetry.scada._map import tags
from telemetry.scada._outstation import Change
from tests.fuzz.commands import _simulation
from tests.fuzz.target import Target, assert_sane
from tests.support import example
from tests.telemetry.bench import Bench

_APART = b"\xfe\xfe"
_OFF, _START = "0c 01 28 0100 e903 03 01 00000000 00000000 00", "29 03 28 0100 3001 0080d444 00"
_SEEDS = (
    "c0 01 3c0206 3c0306 3c0406 3c0106 fefe c0 00",
    "c1 01 1e0400 0008 0101 01 e000 4101 1402 28 0100 1004 2802 06 0a00 06 1505 07 63",
    "c2 01 0203 07 02 2002 06 1705 06 fefe c2 00",
    f"c3 03 {_OFF} fefe c4 04 {_OFF}",
    f"c5 05 {_START} 29 02 17 01 c9 8102 00",
    f"c6 06 {_OFF} fefe c7 07 1400 06 fefe c8 0d",
    "c9 02 5001 00 0707 00 fefe ca 18 fefe cb 02 3203 07 01 0102030405 00 fefe cc 17",
    "cd 14 3c0206 3c0306 fefe d0 00 fefe ce 15 3c0206",
)


def dnp3(folder):
    """The input goes down the line as it is. Its parts then go as requests, with good checksums."""
    bench = Bench(folder, example())
    station = Outstation(bench.hub, Dnp3Server(writes=True, fragment_size=249))
    reported = [tag for tag in tags(bench.hub.config) if tag.event_class][::10]
    changes = [Change(n, 1e9 + n, tag, n or None) for n, tag in enumerate(reported)]

    def check(data):
        for number, feed in station.feeds.items():  # which do not run
            feed.waiting = [change for change in changes if change.tag.event_class == number]
            feed.settled = SimpleNamespace(wait=lambda: asyncio.sleep(0), clear=lambda: None)
        station.session.restart()
        bench.publish()
        before = bench.hub.status().time
        sent = runner.run(_converse(station, data)) + station.session.initiate()
        if bench.hub.status().time != before:  # a command has reached the controller
            assert_sane(bench.simulation, 1)
            bench.simulation = _simulation(bench.hub.config)
        joined = Reassembler(max_fragment=249)
        parts = (frame.payload for frame in link.FrameReader().feed(sent) if frame.payload)
        replies = [parse_response(whole) for part in parts if (whole := joined.add(part))]
        return any(not (reply.unsolicited or reply.iin.second) for reply in replies)

    with asyncio.Runner() as runner:
        try:
            yield Target(check, [bytes.fromhex(seed) for seed in _SEEDS], text=False)
        finally:
            runner.run(bench.hub.close())


async def _converse(station, data):
    reader, sent = asyncio.StreamReader(), []
    reader.feed_data(data + bytes(link.MAX_FRAME))
    for request in data.split(_APART)[:20]:
        for part in segment(request):
            reader.feed_data(link.build(0xC4, 10, 1, part))
    if data:  # and with any function of the link layer, to everybody too
        reader.feed_data(link.build(data[0], 10 if data[-1] % 2 else 0xFFFE, 1, data[1:251]))
    reader.feed_eof()
    writer = SimpleNamespace(write=sent.append, drain=lambda: asyncio.sleep(0))
    client = SimpleNamespace(address="::1", connected=True, heard=lambda known: 0, drop=lambda: 0)
    await station.talk(reader, writer, client)
    return b"".join(sent)

"""Two IEC 104 masters: c104, which we did not write, and one for what no sound master sends."""

import asyncio
import json
import sys
from contextlib import asynccontextmanager
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.telemetry.bench import running
from tests.telemetry.scada.peer_process import peer_process
from tests.telemetry.scada.test_iec104_link import START, STARTED, confirm, data


class Master:
    """`got` has every object that c104 decoded, and `latest` the last at each address."""

    def __init__(self, process):
        self.got, self.latest = [], {}
        self._process, self._results = process, asyncio.Queue()

    async def listen(self):
        while line := await self._process.stdout.readline():
            if "result" in (said := json.loads(line)):
                self._results.put_nowait(said["result"])
            else:
                self.got.append(one := SimpleNamespace(**said))
                self.latest[one.address] = one
        raise AssertionError("c104 has ended")

    async def do(self, *call):
        self._process.stdin.write(json.dumps(call).encode() + b"\n")
        async with asyncio.timeout(60):
            return await self._results.get()

    def events(self, *addresses):
        return [one for one in self.got if one.cause == "SPONTANEOUS" and one.address in addresses]


@asynccontextmanager
async def open_master(port, common_address=1):
    if not find_spec("c104"):
        pytest.skip("needs c104: run scripts/setup dev")
    script = Path(__file__).with_name("c104_peer.py")
    async with peer_process(sys.executable, script, port, common_address) as process:
        master = Master(process)
        async with running(master.listen()):
            yield master


class Raw:
    """ASDUs go and come as hex."""

    def __init__(self, reader, writer):
        self._reader, self.write, self._sent, self._received = reader, writer.write, 0, 0

    async def frame(self):
        """None once the station has hung up."""
        try:
            async with asyncio.timeout(40):
                head = await self._reader.readexactly(2)
                return head + await self._reader.readexactly(head[1])
        except (asyncio.IncompleteReadError, ConnectionError):
            return None

    async def asdu(self, confirms=True):
        while (frame := await self.frame())[2] & 1:
            pass
        if confirms:
            self._received += 1
            self.write(confirm(self._received))
        return frame[6:]

    def send(self, text):
        self.write(data(self._sent, self._received, bytes.fromhex(text)))
        self._sent += 1

    async def ask(self, text):
        """The byte with the cause, of the first answer that is not a termination."""
        self.send(text)
        while (answer := await self.asdu())[0] != int(text[:2], 16) or answer[2] == 10:
            pass
        self.answer = answer
        return answer[2]


@asynccontextmanager
async def open_raw(port, start=True):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    try:
        raw = Raw(reader, writer)
        if start:
            writer.write(START)
            assert await raw.frame() == STARTED
        yield raw
    finally:
        writer.close()

"""A link that can be cut, and whose traffic tshark can read."""

import asyncio
import subprocess
from contextlib import suppress

from tests.support import peer


class Relay:
    """`faults` are (bytes that go `way`, what then happens). "O" is outwards."""

    def __init__(self, port, faults=(), way="O"):
        self.record, self.faults = [], list(faults)
        self._port, self._way, self._passed = port, way, 0

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._join, "127.0.0.1", 0)
        self.port, self._joins = self._server.sockets[0].getsockname()[1], []
        return self

    async def __aexit__(self, *_):
        self._server.close()
        await asyncio.gather(*self._joins)

    async def _join(self, reader, writer):
        self._joins.append(asyncio.current_task())
        with suppress(OSError):
            its_reader, its_writer = await asyncio.open_connection("127.0.0.1", self._port)
            await asyncio.gather(
                self._copy(reader, its_writer, "I"), self._copy(its_reader, writer, "O")
            )
        writer.close()

    async def _copy(self, reader, writer, way):
        with suppress(OSError):
            while data := await reader.read(8192):
                self._passed += len(data) * (way == self._way)
                if self.faults and self._passed > self.faults[0][0]:
                    writer.write(data[: len(data) // 2])
                    self.faults.pop(0)[1]()
                    break
                self.record.append((way, data))
                writer.write(data)
        writer.close()

    def decoded(self, folder, port, field, *options):
        """The numbers in a field, as tshark sees them at the usual port, and what it objects to."""
        text = "".join(f"{way} 000000 {data.hex(' ')}\n" for way, data in self.record)
        capture = folder / "relay.pcapng"
        convert = [peer("text2pcap"), "-q", "-D", "-T", f"40000,{port}", "-", capture]
        subprocess.run(convert, input=text.encode(), check=True, capture_output=True)
        fields = (*options, "-Tfields", f"-e{field}", "-e_ws.malformed", "-e_ws.expert.message")
        shown = subprocess.run(
            [peer("tshark"), "-r", capture, *fields], check=True, capture_output=True, text=True
        )
        rows = [line.split("\t") for line in shown.stdout.splitlines()]
        numbers = {int(code) for row in rows for code in row[0].split(",") if code}
        return numbers, {objection for row in rows for objection in row[1:] if objection}

"""A Sparkplug host, made of Mosquitto's own clients and Eclipse Tahu's codec."""

import asyncio
import json
import os
import subprocess
from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from tests.support import ROOT, peer
from tests.telemetry.bench import running, until
from tests.telemetry.scada.peer_process import peer_process

MODULES = ROOT / ".peers" / "node_modules"


class Host:
    """`messages` are (kind, payload). As a host does, it finds a metric's name by its alias."""

    def __init__(self, port, subscriber, tahu):
        self.messages, self.subscribed = [], False
        self._port, self._subscriber, self._tahu = port, subscriber, tahu
        self._turn, self._names = asyncio.Lock(), {}

    async def listen(self):
        while line := await self._subscriber.stdout.readline():
            topic, qos, payload = line.decode().split(" ")
            self.subscribed = True
            if topic.startswith("spBv1.0/water/N") and "NCMD" not in topic:
                decoded = json.loads(await self._translate(payload.strip()))
                for metric in decoded["metrics"]:
                    if "name" in metric and "alias" in metric:
                        self._names[metric["alias"]] = metric["name"]
                    metric["known_as"] = metric.get("name") or self._names[metric["alias"]]
                self.messages.append((topic.split("/")[2], decoded | {"qos": int(qos)}))

    def of(self, kind):
        return [payload for its_kind, payload in self.messages if its_kind == kind]

    async def birth(self, number):
        """Its metrics, by name."""
        await until(lambda: len(self.of("NBIRTH")) >= number)
        return {one["name"]: one for one in self.of("NBIRTH")[number - 1]["metrics"]}

    def data(self, *names):
        found = (one for payload in self.of("NDATA") for one in payload["metrics"])
        return [one for one in found if one["known_as"] in names]

    async def command(self, *metrics, flags=(), **stamp):
        """Each is (a name or an alias, its type, its value)."""
        written = [
            {"name" if isinstance(key, str) else "alias": key, "type": type, "value": value}
            for key, type, value in metrics
        ]
        payload = await self._translate(json.dumps({**stamp, "metrics": written}))
        await self.publish("spBv1.0/water/NCMD/north-lift", bytes.fromhex(payload), *flags)

    async def state(self, online, timestamp):
        payload = json.dumps({"online": online, "timestamp": timestamp}).encode()
        await self.publish("spBv1.0/STATE/scada", payload, "-r")

    async def publish(self, topic, payload, *flags):
        where = "-h", "127.0.0.1", "-p", str(self._port), "-q", "1", "-t", topic
        command = [peer("mosquitto_pub"), *where, "-s", *flags]
        await asyncio.to_thread(subprocess.run, command, input=payload, check=True)

    async def _translate(self, text):
        async with self._turn:
            self._tahu.stdin.write(text.encode() + b"\n")
            return (await self._tahu.stdout.readline()).decode()


@asynccontextmanager
async def open_host(port):
    if not (MODULES / "sparkplug-payload").exists():
        pytest.skip("needs sparkplug-payload: run scripts/install-peers")
    everything = "-h", "127.0.0.1", "-p", port, "-q", 1, "-t", "#", "-F", "%t %q %x"
    script, paths = Path(__file__).with_name("tahu.js"), {"NODE_PATH": str(MODULES)}
    async with (
        peer_process(peer("mosquitto_sub"), *everything) as subscriber,
        peer_process(peer("node"), script, env=os.environ | paths) as tahu,
    ):
        host = Host(port, subscriber, tahu)
        async with running(host.listen()):
            await host.publish("hello", b"!", "-r")
            await until(lambda: host.subscribed)
            yield host

"""A centre, real stations on simulated plants, and others' programs that speak as stations."""

import asyncio
import json
import secrets
import time
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime

import httpx2
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

import fleet
from telemetry import mqtt
from telemetry.recorder import record
from telemetry.tokens import Role, Tokens
from tests.support import example, free_port
from tests.telemetry.bench import open_bench, running
from wetwell._centre import load_centre, run_centre


class Desk:
    """The centre's API, as its users see it."""

    def __init__(self, client, folder):
        self.folder, self._client = folder, client
        self.tokens = {role: Tokens(folder).add(f"the {role}", role) for role in Role}

    async def ask(self, method, path, role="engineer", **how):
        headers = {"authorization": f"Bearer {self.tokens[role]}"} if role else {}
        return await self._client.request(method, f"/api/v1/{path}", headers=headers, **how)

    async def get(self, path, **query):
        response = await self.ask("GET", path, "viewer", params=query)
        assert response.status_code == 200, response.text
        return response.json()

    async def post(self, path, role="operator", **body):
        return await self.ask("POST", path, role, json=body)

    async def until(self, path, condition, **query):
        """The first answer that meets the condition."""
        deadline, last = time.monotonic() + 40, None
        while time.monotonic() < deadline:
            with suppress(httpx2.TransportError):
                last = await self.ask("GET", path, "viewer", params=query)
                if last.status_code == 200 and condition(last.json()):
                    return last.json()
            await asyncio.sleep(0.1)
        raise AssertionError(f"gave up waiting for {path}: {last and last.text[:3000]}")

    async def station(self, name, condition=lambda one: one["online"]):
        def find(listing):
            return next((s for s in listing["stations"] if s["id"] == name and condition(s)), None)

        return find(await self.until("stations", find))

    async def alarms(self, condition=lambda _: True):
        def keyed(listing):
            return {f"{one['station'] or ''}/{one['id']}": one for one in listing["alarms"]}

        return keyed(await self.until("alarms", lambda listing: condition(keyed(listing))))

    async def ready(self):
        await self.until("centre", lambda centre: not centre["problem"])

    async def events(self, station, at_least=0):
        """Workers and replays store them in any order, so only their number says that all came."""
        deadline = time.monotonic() + 40
        while len(found := await self._events(station)) < at_least and time.monotonic() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(0.2)
        return found

    async def _events(self, station):
        found, after = [], 0
        while page := (await self.get(f"stations/{station}/events", after=after, limit=1000))[
            "events"
        ]:
            found, after = found + page, page[-1]["seq"]
        return found


@asynccontextmanager
async def open_desk(folder, port):
    for role in Role:
        with suppress(Exception):
            Tokens(folder).revoke(f"the {role}")
    base = f"http://127.0.0.1:{port}"
    async with httpx2.AsyncClient(base_url=base, trust_env=False, timeout=30) as client:
        yield Desk(client, folder)


@asynccontextmanager
async def open_centre(folder, broker_port, text="", database=None, broker=""):
    """In the test's own process."""
    folder, port = folder / "centre", free_port()
    folder.mkdir(exist_ok=True)
    file = folder / "centre.toml"
    file.write_text(f"{text}\n[broker]\nport = {broker_port}\n{broker}\n[http]\nport = {port}\n")
    location = database and fleet.postgres_url(database)
    async with open_desk(folder, port) as desk, asyncio.TaskGroup() as tasks:
        centre = tasks.create_task(run_centre(load_centre(file), folder, location))
        await desk.ready()
        yield desk
        centre.cancel()


@asynccontextmanager
async def open_station(folder, broker_port, name="north-lift", *, key=None, add="", data=None):
    """With `key`, it takes an engineer's commands."""
    home = folder / (data or name)
    home.mkdir(exist_ok=True)
    table = f'[mqtt]\nhost = "127.0.0.1"\nport = {broker_port}\n{add}\n'
    if key:
        (home / "key.txt").write_text(key)
        table += f'commands = {{ key = {{ file = "{home}/key.txt" }}, role = "engineer" }}'
    edits = {'id = "north-lift"': f'id = "{name}"\nlatitude = 40.4\nlongitude = -3.7'}
    station = example(replace=edits | {"North lift station": name.title()}, add=table)
    async with open_bench(home, station) as bench:
        services = [serve(bench.hub) for _, serve in mqtt.services(station.mqtt)]
        async with running(record(bench.hub), *services):
            yield bench


def stamp(seconds=None):
    return datetime.fromtimestamp(seconds or time.time(), UTC).isoformat()


def plain_status(station, level=1.2, alarms=(), **more):
    """With no more than the fields that every release has."""
    return {
        "station": station,
        "time": stamp(),
        "level_m": level,
        "level_quality": "good",
        "inflow_lps": 12.0,
        "outflow_lps": 0.0,
        "pumps": {"P1": {"mode": "auto", "running": False, "starts": 7, "run_hours": 1.5}},
        "alarms": [
            {"id": one, "active": True, "acknowledged": False, "priority": "critical"}
            | {"message": one.replace("_", " ")}
            for one in alarms
        ],
    } | more


class Speaker:
    """A plain paho client, which may speak for any number of stations."""

    def __init__(self, port):
        self.heard = []
        self._client = client = Client(CallbackAPIVersion.VERSION2, secrets.token_hex(6))
        client.on_connect = lambda *_: client.subscribe([("+/+/command", 1), ("+/+/resend", 1)])
        client.on_message = lambda _, __, one: self.heard.append((one.topic, one.payload))
        client.connect("127.0.0.1", port)
        client.loop_start()

    def say(self, station, name, payload, retain=False):
        text = payload if isinstance(payload, bytes) else json.dumps(payload)
        self._client.publish(f"wetwell/{station}/{name}", text, 1, retain).wait_for_publish(30)

    def status(self, station, *arguments, **more):
        self.say(station, "status", plain_status(station, *arguments, **more), retain=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
        self._client = None

"""What stations send to the control centre, all the way into its database."""

import asyncio
import json
import time
from itertools import count

from fleet._messages import Dropped, read
from fleet._network import Network
from fleet._settings import Settings
from fleet._store import NetworkStore, postgres_url
from telemetry.mqtt._description import describe
from tests.controller.rig import duplex, simulated
from tests.fleet.postgres import running_postgres
from tests.fuzz.target import Target


def centre(folder):
    yield from _centre(folder / "centre.db")


def centre_on_postgres(folder):
    with running_postgres("fsync=off") as server:
        yield from _centre(postgres_url(server.new_database()))


def _centre(location):
    """Each line is a topic's last word and a payload. Each input is from a new station."""
    store = NetworkStore(location, lambda *_, **__: None, in_charge=True)
    network, numbers = Network(store, Settings()), count()

    async def receive(data):
        name = f"station-{next(numbers)}"
        lines = (line.partition(b" ") for line in data.splitlines())
        messages = [
            message
            for topic, _, payload in lines
            if b"\0" not in topic  # no broker lets it through
            for message in read(
                name, topic.decode(errors="replace"), payload.replace(b"north-lift", name.encode())
            )
        ]
        await store.write({name: messages})
        await network.refresh()
        if station := network.by_id.get(name):
            zone = station.brief.timezone
            while await store.digest({station.number: zone}.get):
                pass
            station.judge(time.monotonic(), True)
            json.dumps([station.clock(), station.missing_events], allow_nan=False)
            station.status().model_dump_json()
            records = store.records(station.number, zone)
            json.dumps([e.published() for e in await records.journal.read()], allow_nan=False)
            await records.spills.between(0, 2e9)
        return bool(messages) and not any(isinstance(m, Dropped) for m in messages)

    with asyncio.Runner() as runner:
        try:
            yield Target(lambda data: runner.run(receive(data)), _seeds())
        finally:
            runner.run(store.close())


def _seeds():
    run = simulated(duplex(), 0.07, level=2.9, step=10)
    run.run(300)
    run.plant.inflow_at = lambda _: 0.0
    run.run(1200)
    link = {"journal": "5f0c", "sent_seq": 9, "heartbeat_s": 300.0, "run": "a1", "number": 4}
    status = run.controller.status().model_dump(mode="json") | {"live": True, "mqtt": link}
    foreign = {"level_m": 1.2, "pumps": {"P1": {"starts": 3}}, "alarms": [{"id": "high_level"}]}
    sample = {"period_s": 900, "series": {"level_m": [0.5, 1, 1.6]}, "totals": {"starts": 5.0}}
    details = [*(event[1:] for event in run.events), *[("sample", sample)] * 3]
    events = [
        {
            "journal": "5f0c",
            "seq": seq,
            "time": f"2026-01-05T00:{seq:02}:02.3Z",
            "kind": kind,
            **own,
        }
        for seq, (kind, own) in enumerate(details, 1)
    ]
    of_a_kind = (
        [("event", event) for event in events if event["kind"].startswith(kind)][:4]
        for kind in ("alarm_", "spill_", "sample", "pump_")
    )
    replay = {"journal": "5f0c", "first": 1, "last": 50, "events": events[-2:]}
    stories = (
        *([("online", True), ("status", status)], [("status", foreign)], *of_a_kind),
        *(
            [("description", describe(run.plant.config))],
            [("event", events[0]), ("replay", replay)],
        ),
    )
    return ["".join(f"{t} {json.dumps(p)}\n" for t, p in story).encode() for story in stories]

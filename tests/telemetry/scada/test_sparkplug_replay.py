"""When the edge node publishes its events, and when it takes them as delivered."""

import json
from contextlib import asynccontextmanager

from controller import Event
from telemetry.mqtt import Sparkplug
from telemetry.scada._sparkplug.backlog import Backlog
from telemetry.scada._sparkplug.host import PrimaryHost
from telemetry.scada._sparkplug.metrics import Metrics
from telemetry.scada._sparkplug.publisher import Publisher
from tests.telemetry.bench import open_bench, running, until


class Recorder:
    """A session. `most_ahead` is how many metrics were ever on their way to the broker."""

    def __init__(self):
        self.metrics, self.most_ahead, self._arrived = [], 0, 0

    async def birth(self, *_):
        pass

    async def data(self, metrics):
        self.metrics += metrics
        self.most_ahead = max(self.most_ahead, len(self.metrics) - self._arrived)

    async def reach_broker(self):
        self._arrived = len(self.metrics)


async def journal(hub, *seconds_from_now):
    kinds = ("pump_started", "pump_stopped")
    times = [hub.now() + seconds for seconds in seconds_from_now]
    events = [Event(time, kinds[n % 2], {"pump": "P1"}) for n, time in enumerate(times)]
    await hub.store.journal.append([(str(event.time), event) for event in events])


@asynccontextmanager
async def publishing(folder):
    async with open_bench(folder) as bench:
        publisher = Publisher(bench.hub, Sparkplug(group="water"), Metrics(bench.hub.config))
        async with running(publisher.backlog.feed.run(), publisher.run(session := Recorder())):
            await publisher.backlog.feed.settled.wait()
            yield bench.hub, session


async def test_a_replay_goes_no_faster_than_the_link(tmp_path):
    """Or the broker's answer would wait behind it until the node gave up, again and again."""
    async with publishing(tmp_path) as (hub, session):
        await journal(hub, *range(-500, -100))
        await until(lambda: len(session.metrics) == 400)
    assert session.most_ahead < 200


async def test_an_event_from_before_the_clock_was_set_back_is_history(tmp_path):
    async with publishing(tmp_path) as (hub, session):
        await journal(hub, -60, 600, 1)
        await until(lambda: len(session.metrics) == 3)
    assert [metric.historical for metric in session.metrics] == [True, True, False]


async def test_the_overlap_begins_again_on_a_new_connection_but_not_at_a_rebirth(tmp_path):
    async with open_bench(tmp_path) as bench:
        backlog = Backlog(bench.hub, Metrics(bench.hub.config).inputs, 120, lambda: None)
        await journal(bench.hub, -1)
        async with running(backlog.feed.run()):
            await until(lambda: backlog.feed.waiting)
    events = backlog.take(0)
    backlog.rewind()
    assert (backlog.take(100), backlog.due(119), backlog.due(120)) == (events, [], events)
    backlog.reconnected()
    backlog.rewind()
    assert (backlog.take(200), backlog.due(319), backlog.due(320)) == (events, [], events)


def test_a_state_counts_only_if_it_is_news():
    sessions = []
    host = PrimaryHost(lambda: sessions.append(timestamp))
    for online, timestamp in [(False, 200), (True, 100), (True, 300), (True, 300), (False, 250)]:
        host.take_state(json.dumps({"online": online, "timestamp": timestamp}).encode())
    assert (sessions, host.went.is_set()) == ([300], False)

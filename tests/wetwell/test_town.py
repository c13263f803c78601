"""The simulated town of `wetwell fleet demo`."""

import re
import signal
import socket
import sys
import time

import httpx2
import pytest

from controller import Hold, Request
from telemetry import mqtt
from telemetry.mqtt.link import Party, connect
from tests.support import eventually, free_port, wetwell
from tests.telemetry.bench import until
from wetwell._town.sites import sites
from wetwell._town.works import CLOUDBURST, Trouble, build

NOON = 1_767_614_400.0


def test_the_demo_has_a_past_takes_commands_and_leaves_nothing_behind(
    processes, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    port = free_port()
    demo = processes.wetwell("fleet", "demo", "--port", port, "--stations", 2, "--days", 1)
    token = eventually(lambda: re.search(r"API token: (\S+)", demo.log.read_text()), "it", 120)[1]
    base, headers = f"http://127.0.0.1:{port}/api/v1/", {"authorization": f"Bearer {token}"}
    with httpx2.Client(base_url=base, headers=headers, trust_env=False, timeout=30) as client:

        def live():
            return [one for one in client.get("stations").json()["stations"] if one["live"]]

        def yesterday():
            time.sleep(1)  # asking more often would only slow it down
            report = client.get("reports/network?period=yesterday").json()
            return report["total"]["coverage"] == 1 and report

        eventually(lambda: len(live()) == 2, "both stations")
        assert client.post("stations/teapot/pumps/P1/mode", json={"mode": "off"}).json()["accepted"]
        quay, teapot = eventually(yesterday, "the past", 180)["stations"]
        assert teapot["pumped_m3"] == pytest.approx(13 * 86.4, rel=0.05)
        assert quay["pumped_m3"] == pytest.approx(teapot["pumped_m3"] + 14 * 86.4, rel=0.05)
    assert list(tmp_path.glob("wetwell-town-*"))
    demo.send_signal(signal.SIGINT)
    assert demo.wait(40) == 0
    assert not list(tmp_path.glob("wetwell-town-*"))
    assert "Traceback" not in demo.log.read_text()


def test_the_demo_says_why_it_cannot_start(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = wetwell("fleet", "demo", "--port", taken.getsockname()[1])
        assert (status, "already in use" in err) == (2, True)
        monkeypatch.setitem(sys.modules, "amqtt", None)
        status, _, err = wetwell("fleet", "demo", "--port", taken.getsockname()[1])
        assert (status, 'pip install ".[amqtt]"' in err) == (2, True)


@pytest.mark.parametrize("held", [False, True])
def test_holding_its_feeders_keeps_the_quay_from_spilling(held):
    quay, *feeders = town = build(sites(3), NOON, NOON)
    hold = Request(command=Hold(duration_s=60), user="centre", source="simulation")
    peak = 0
    for second in range(260):
        for works in town:
            works.suffer([Trouble(0, 260, CLOUDBURST, ("quay",))], second)
            is_held = held and works in feeders and quay.plant.level > 2.3
            works.step(1, NOON + second, [hold] * is_held)
        peak = max(peak, quay.plant.level)
    assert 2.3 < peak < 2.7 if held else peak > 2.9


def test_a_larger_town_has_districts_that_stand_apart():
    listed = sites(60)
    assert len({site.id for site in listed}) == len({site.at for site in listed}) == 60
    assert (listed[13].name, listed[13].feeds) == ("Teapot Lane 2", "quay-2")


async def test_a_station_gets_on_to_an_amqtt_broker_as_it_comes():
    from amqtt.broker import Broker

    anonymous = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    settings = mqtt.Broker(host="127.0.0.1", port=free_port(), keepalive=4.0)
    listeners = {"default": {"bind": f"127.0.0.1:{settings.port}"}}
    broker = Broker({"listeners": listeners, "plugins": anonymous})
    await broker.start()
    try:
        async with connect(settings, Party.station("north-lift")) as connection:
            await connection.publish("online", True, retain=True)
            await until(lambda: "wetwell/north-lift/online" in broker.retained_messages)
    finally:
        await broker.shutdown()

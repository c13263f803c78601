"""The Sparkplug B edge node, against Mosquitto, Tahu's codec and tshark."""

import asyncio
import csv

import pytest

from hydraulics.errors import InputError
from telemetry import mqtt
from telemetry.scada import map_csv
from tests import user_signals
from tests.support import example, free_port
from tests.telemetry.bench import until
from tests.telemetry.broker import Broker, Link
from tests.telemetry.scada.outstations import USER_POINTS, journalled, leap, serving
from tests.telemetry.scada.relay import Relay
from tests.telemetry.scada.sparkplug_host import open_host

REBIRTH = "Node Control/Rebirth", "Boolean", True
RUNNING = "pumps/P1/running", "pumps/P2/running"


@pytest.fixture
def broker(processes, tmp_path):
    return Broker(processes, tmp_path)


def tables(port, keys=""):
    return f'[mqtt]\nhost = "127.0.0.1"\nport = {port}\n[mqtt.sparkplug]\ngroup = "water"\n{keys}\n'


def listed(station):
    return {row["name"]: row for row in csv.DictReader(map_csv(station, "sparkplug").splitlines())}


def bd_seqs(host, kind):
    return [payload["metrics"][0]["value"] for payload in host.of(kind)]


def assert_in_sequence(host):
    expected = None
    for kind, payload in host.messages:
        expected = {"NBIRTH": 0, "NDEATH": None}.get(kind, expected)
        assert (payload.get("seq"), payload["qos"]) == (expected, kind == "NDEATH")
        expected = None if expected is None else (expected + 1) % 256


async def test_a_host_is_told_and_commands_and_tshark_finds_no_fault(broker, tmp_path):
    keys = f'writes = true\nrefresh_every = "1 s"\n{USER_POINTS}'
    async with open_host(broker.port) as host, Relay(broker.port) as relay:
        await host.command(("pumps/P2/mode", "String", "off"), flags=["-r"])
        async with serving(tmp_path, tables(relay.port, keys)) as bench:
            await check_the_birth(bench, host)
            await check_the_data(bench, host)
            await check_the_commands(bench, host)
            assert bench.hub.status().pumps["P2"].mode == "auto"

            await host.command(REBIRTH)
            await host.birth(2)
            await until(lambda: any(one.get("isHistorical") for one in host.data(*RUNNING)))
            bench.silent = True
            await until(lambda: host.data("level_m")[-1]["value"] is None)
            assert host.data("level_m")[-1]["properties"]["Quality"]["value"] == 0
        await until(lambda: host.of("NDEATH"))
    assert {*bd_seqs(host, "NBIRTH"), *bd_seqs(host, "NDEATH")} == {0}
    assert_in_sequence(host)
    fields, objections = relay.decoded(tmp_path, 1883, "protobuf.field.number")
    assert fields == {1, 2, 3}  # the time, the metrics and seq
    assert not objections


async def check_the_birth(bench, host):
    birth, rows = await host.birth(1), listed(bench.hub.config)
    assert birth.pop("bdSeq")["type"] == "Int64"
    rebirth = birth.pop(REBIRTH[0])
    assert (rebirth["type"], rebirth["value"], "alias" in rebirth) == ("Boolean", False, False)
    declared = {name: (one["alias"], one["type"]) for name, one in birth.items()}
    assert declared == {name: (int(row["alias"]), row["type"]) for name, row in rows.items()}
    level, status = birth["level_m"], bench.hub.status()
    assert level["value"] == pytest.approx(status.level_m, abs=1e-4)
    assert level["timestamp"] == 1000 * status.time.timestamp()
    assert level["properties"] == {"engUnit": {"type": "String", "value": "m"}}
    names = ("pumps/P1/mode", "pumps/P1/starts", "pressure_bar", "site/supply_ok")
    assert [birth[name]["value"] for name in names] == ["auto", 0, None, True]
    assert birth["outputs/run"]["value"] is False


async def check_the_data(bench, host):
    user_signals.set_inputs(bench.plant, hatch=1, h2s=12.5)
    while not bench.hub.status().pumps["P1"].running:
        await leap(bench, 30)
    (started,) = await bench.hub.store.journal.read(kinds=["pump_started"])
    await until(lambda: host.data("pumps/P1/starts"))  # a total, which has had no event
    event = next(one for one in host.data(*RUNNING) if one["timestamp"] == 1000 * started.time)
    assert (event["value"], "name" in event, "isHistorical" in event) == (True, False, False)
    own = ("inputs/hatch", "inputs/h2s", "alarms/user/hatch_open")
    await until(lambda: all(map(host.data, own)))
    assert [host.data(name)[-1]["value"] for name in own] == [True, 12.5, True]


async def check_the_commands(bench, host):
    async def answer(name, *metric, key=None, age=0):
        before, given_at = len(host.data(name)), bench.hub.now() - age
        await host.command((key or name, *metric), timestamp=round(1000 * given_at))
        await until(lambda: len(host.data(name)) > before)
        return host.data(name)[-1]["value"]

    await host.command(("level_m", "Double", 1))
    assert await answer("pumps/P1/mode", "String", "off", key=2000) == "off"
    assert await answer("settings/start_1_m", "Float", 1.7) == 1.7
    await asyncio.sleep(0.3)  # for the events of those two
    assert await answer("pumps/P1/mode", "String", "fast") == "off"
    assert await answer("pumps/P1/mode", "String", "hand", age=60) == "off"
    assert await answer("settings/start_1_m", "Int32", -1) == 1.7
    assert await answer("pumps/P1/reset", "Boolean", True) is False
    assert await answer("acknowledge", "String", "user.hatch_open") == ""
    asked = [(c["command"]["kind"], c["accepted"]) for c in await journalled(bench, "command")]
    assert asked == [
        *(("set_mode", True), ("change_settings", True), ("change_settings", False)),
        *(("reset_pump", True), ("acknowledge", True)),
    ]
    assert "retained" in (await journalled(bench, "scada_bad_frames"))[0]["reason"]
    assert "'level_m' is no metric that" in (await journalled(bench, "scada_refused"))[0]["reason"]


async def test_it_lives_only_while_its_primary_host_does(broker, tmp_path):
    (tmp_path / "bdseq").write_text("254\n")  # of the run before
    async with open_host(broker.port) as host:
        await host.state(False, 100)
        async with serving(tmp_path, tables(broker.port, 'primary_host = "scada"')) as bench:
            await host.publish("spBv1.0/STATE/scada", b"ONLINE")
            async with asyncio.timeout(40):
                while "sparkplug_offline" not in [a.id for a in bench.hub.status().alarms]:
                    await leap(bench, 60)
            assert "waits for the primary host scada" in bench.hub.status().alarms[0].message
            assert not host.messages
            await host.state(True, 200)
            await host.birth(1)
            await host.state(False, 100)  # the will of its session before
            await host.publish("spBv1.0/water/NCMD/north-lift", b"\x12\xff")

            await host.command(("pumps/P1/mode", "String", "off"))  # writes are off
            await until(lambda: host.data("pumps/P1/mode"))
            assert host.data("pumps/P1/mode")[0]["value"] == "auto"
            assert (await journalled(bench, "scada_refused"))[0]["source"] == "sparkplug"
            assert not host.of("NDEATH")

            # A host that has died is told of only later. What it missed meanwhile comes again.
            await until(lambda: host.data("alarms/sparkplug_offline"))
            await host.state(False, 200)
            await until(lambda: host.of("NDEATH"))
            await host.state(True, 300)
            await host.birth(2)
            await until(lambda: len(host.data("alarms/sparkplug_offline")) == 2)
            first, again = host.data("alarms/sparkplug_offline")
            assert first == again
            assert again["isHistorical"]

            await host.state(True, 400)  # it came back before the broker missed it
            await host.birth(3)
    assert bd_seqs(host, "NBIRTH") == [255, 0, 0]
    assert_in_sequence(host)


async def test_each_connect_counts_at_a_broker_without_mqtt_5(broker, tmp_path):
    async with open_host(broker.port) as host, Link(broker.port).serving() as link:
        link.old_broker = True
        async with serving(tmp_path, tables(link.port)):
            await host.birth(1)
            link.reset()
            await host.birth(2)
    assert (bd_seqs(host, "NBIRTH"), bd_seqs(host, "NDEATH")[0]) == ([1, 3], 1)


async def test_a_refusal_raises_an_alarm_with_its_cause(processes, tmp_path):
    port = free_port()
    Broker(processes, tmp_path, f"listener {port} 127.0.0.1\nallow_anonymous false")
    async with serving(tmp_path, tables(port)) as bench, asyncio.timeout(40):
        while not bench.hub.status().alarms:
            await leap(bench, 60)
    assert "refused the login" in bench.hub.status().alarms[0].message


def test_the_list_has_each_metric_by_its_path():
    rows = listed(example(replace={'"P2"': '"P1.2"', "signal.P2": 'signal."P1.2"'}))
    assert rows["metering/pumps/P1.2/flow_lps"]["unit"] == "L/s"
    assert [rows["pumps/P1/mode"][key] for key in ("access", "codes")] == ["rw", "auto off hand"]
    assert rows["pumps/P1.2/reset"]["commands"] == "pumps.P1.2.reset"


def test_only_leaves_out_the_station_s_own_link():
    names = [name for name, _ in mqtt.services(example(add=tables(1, "only = true")).mqtt)]
    assert names == ["mqtt_alarms"]


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ('node = "a/b"', "sparkplug.node: give a name with no /"),
        ('primary_host = "#"', "sparkplug.primary_host: give a name"),
        ('write_points = "pumps.P1.rest"', 'sparkplug.write_points: .* "pumps.P1.reset"'),
        ('only = true\n[mqtt.commands]\nkey.env = "K"', "commands: needs the station's own"),
    ],
)
def test_a_bad_table_is_explained(keys, fault):
    with pytest.raises(InputError, match=f"mqtt.{fault}"):
        example(add=tables(1883, keys))

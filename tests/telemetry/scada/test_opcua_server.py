"""The OPC UA server against node-opcua, and against asyncua's client where that is laxer."""

import asyncio
import json
import os
import struct
from contextlib import asynccontextmanager, closing, suppress

import pytest
from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from controller import SetMaintenance
from telemetry import scada
from telemetry.accounts import Accounts
from telemetry.hub import ServiceError
from telemetry.recorder import record
from telemetry.tokens import Role
from tests.hal.bench import make_certificate
from tests.support import ROOT, example, free_port, peer
from tests.telemetry.bench import open_bench, running, until
from tests.telemetry.crowds import crowd, still_open
from tests.user_signals import set_inputs, tables

MODULES = ROOT / ".peers" / "node_modules"
PASSWORD = "contraseña 1"


class Peer:
    def __init__(self, process, url):
        self.process, self.url = process, url

    async def __call__(self, *step):
        self.process.stdin.write(json.dumps(step).encode() + b"\n")
        while not (line := await self.process.stdout.readline()).startswith(b"= "):
            assert line, "node-opcua ended"
        return json.loads(line[2:])

    async def log_in(self, name, password=PASSWORD, policy="Basic256Sha256"):
        return await self("connect", self.url, policy, name, password)

    async def hears(self, what, wanted):
        for _ in range(400):
            heard = await self("heard", what)
            if found := [notice for notice in heard if notice[: len(wanted)] == wanted]:
                return found[-1]
            await asyncio.sleep(0.05)
        raise AssertionError(f"{wanted} is not among {heard}")


@asynccontextmanager
async def node_opcua(folder, port):
    if not (MODULES / "node-opcua-client").exists():
        pytest.skip("needs node-opcua: run scripts/install-peers")
    process = await asyncio.create_subprocess_exec(
        *(peer("node"), ROOT / "tests/telemetry/scada/client.js", folder),
        env=os.environ | {"NODE_PATH": str(MODULES)},
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        limit=1 << 20,
    )
    try:
        yield Peer(process, f"opc.tcp://127.0.0.1:{port}")
    finally:
        process.kill()
        await process.communicate(b"")


def server_of(port):
    station = example(add=f'[opcua_server]\nhost = "127.0.0.1"\nport = {port}' + tables())
    ((_, service),) = scada.services(None, station.opcua_server)
    return station, service


def trust_the_rejected(bench):
    (file,) = (bench.hub.folder / "opcua" / "rejected").iterdir()
    return file.rename(file.parent.with_name("trusted") / file.name)


# One test, so that the server and Node each start once.
async def test_against_real_clients(tmp_path, caplog):
    caplog.set_level("INFO", "telemetry")
    station, service = server_of(port := free_port())
    for role in Role:
        Accounts(tmp_path).add(role.value, role, PASSWORD)
    async with (
        node_opcua(tmp_path / "client", port) as client,
        open_bench(tmp_path, station) as bench,
        running(record(bench.hub), service(bench.hub)),
    ):
        await bench.run(600)
        while "serving OPC UA" not in caplog.text:  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        await strangers_are_refused(bench, client)
        with crowd(port, 100) as idle:
            await until(lambda: still_open(idle) <= 20)
            await the_station_is_browsed_and_read(bench, client)
        await the_users_signals_are_read(bench, client)
        await roles_decide_what_is_commanded(bench, client)
        await history_comes_from_the_store(bench, client)
        await a_session_outlives_its_connection(bench, client, port)
        await changes_and_alarms_are_published(bench, client)
        await silence_is_bad_quality(bench, client)
        await a_removed_account_is_turned_out(bench, client)
        await lax_clients_gain_nothing(bench, client.url, port)
        with pytest.raises(ServiceError, match=f"port {port}: Address already in use"):
            await service(bench.hub)


async def strangers_are_refused(bench, client):
    assert "BadCertificateUntrusted" in await client.log_in("operator")
    assert await client("endpoints") == [["SignAndEncrypt", "UserName"]] * 3
    trust_the_rejected(bench)
    assert "Error" in await client.log_in("operator", policy="None")
    assert "ANONYMOUS" in (await client.log_in(None)).upper()
    for name, password in (("admin", "anything"), ("operator", "wrong")):
        assert "BadUserAccessDenied" in await client.log_in(name, password)
    assert (bench.hub.folder / "opcua" / "server.key").stat().st_mode & 0o077 == 0


async def the_station_is_browsed_and_read(bench, client):
    assert await client.log_in("viewer", policy="Aes256_Sha256_RsaPss") == "Good"
    assert "north-lift" in await client("browse", "i=85")
    assert {"level_m", "pumps", "alarms", "acknowledge"} <= set(await client("browse", "station"))
    assert {"running", "current_a", "set_mode"} <= set(await client("browse", "pumps.P2"))
    status = bench.hub.status()
    assert await client("read", "level_m") == [status.level_m, "Good"]
    assert await client("read", "pumps.P1.starts") == [status.pumps["P1"].starts, "Good"]
    assert await client("read", "pumps.P1.running") == [status.pumps["P1"].running, "Good"]
    assert await client("read", "pumps.P1.speed_pct") == [None, "BadNoData"]
    assert await client("unit", "level_m") == ["m", 5067858]
    assert await client("argumentsOf", "shelve") == ["alarm: String", "duration_s: Double"]


async def the_users_signals_are_read(bench, client):
    set_inputs(bench.plant, hatch=1, power=7.5, water=0.25)
    bench.plant.inject("short_loop", "input.h2s")
    await bench.run(1)
    bench.plant.mend("short_loop", "input.h2s")
    while await client("read", "inputs.hatch") != [True, "Good"]:
        pass
    assert await client("read", "inputs.power") == [7.5, "Good"]
    assert await client("read", "inputs.water") == [0.25, "Good"]
    assert await client("read", "inputs.h2s") == [None, "BadSensorFailure"]
    assert await client("unit", "inputs.power") == ["NTU", -1]


async def roles_decide_what_is_commanded(bench, client):
    assert await client("call", "pumps.P2.set_mode", "off") == "BadUserAccessDenied"
    assert await client.log_in("engineer", policy="Aes128_Sha256_RsaOaep") == "Good"
    assert await client("write", "level_m", 1.0) == "BadNotWritable"
    assert await client("call", "change_setting", "levels.stop", "9 m") == "BadInvalidArgument"
    assert await client("call", "change_setting", "levels.start", '["1.7 m", "2 m"]') == "Good"
    assert await client("read", "settings.start_1_m") == [1.7, "Good"]
    assert await client("call", "change_setting", "levels.start", "") == "Good"
    assert bench.hub.status().changed_settings == {}

    assert await client.log_in("scada", bench.hub.tokens.add("scada", Role.OPERATOR)) == "Good"
    for answer, *call in (
        ("BadUserAccessDenied", "change_setting", "levels.stop", "0.7 m"),
        ("BadInvalidArgument", "pumps.P2.set_mode", "fast"),
        ("BadInvalidArgument", "pumps.P2.set_mode", 2),
        ("BadArgumentsMissing", "pumps.P2.set_mode"),
        ("BadMethodInvalid", "pumps.P3.set_mode", "off"),
        ("BadNotFound", "acknowledge", "no_such_alarm"),
        ("Good", "pumps.P1.reset"),
        ("Good", "pumps.P2.set_mode", "off"),
    ):
        assert await client("call", *call) == answer, call
    assert await client("read", "pumps.P2.mode") == ["off", "Good"]
    (last,) = await bench.hub.store.journal.read(kinds=["command"], limit=1)
    assert (last.detail["command"]["mode"], last.detail["user"]) == ("off", "scada")
    bench.simulation.step(SetMaintenance(on=True), user="fitter")
    assert await client("call", "pumps.P2.set_mode", "auto") == "BadInvalidState"
    bench.simulation.step(SetMaintenance(on=False), user="fitter")
    assert await client("call", "pumps.P2.set_mode", "auto") == "Good"


async def history_comes_from_the_store(bench, client):
    now, history = bench.hub.now(), bench.hub.store.history
    await history.flush()
    traces = await history.query(["level_m"], now - 900, now, 1000)
    means = enumerate(traces.series["level_m"].mean)
    stored = [[traces.start + 10 * n, mean, "Good"] for n, mean in means if mean is not None]
    assert len(stored) >= 60

    async def read(*how):
        return [row for row in await client("history", "level_m", *how) if row[2] == "Good"]

    assert await read(1, now + 1e6, 0) == await read(now - 900, now, 25) == stored
    assert await read(now, 1, 25) == stored[::-1]
    assert await read(stored[3][0], stored[5][0], 0) == stored[3:5]
    running = await client("history", "pumps.P1.running", now - 900, now, 0)
    assert {value for _, value, code in running if code == "Good"} == {False, True}
    # Two readings from long before, with gaps of hours and of days around them.
    old = [stored[0][0] - days * 86400 for days in (3, 2.5)]
    for time in old:
        history.add(time, {"level_m": 2.0})
    await history.flush()
    rows = await client("history", "level_m", 1, stored[0][0], 0)
    assert rows == [row for t in old for row in ([t, 2, "Good"], [t + 10, None, "BadNoData"])]
    assert await client("history", "scans", 1, now, 0) == "BadHistoryOperationUnsupported"


async def changes_and_alarms_are_published(bench, client):
    assert await client.log_in("operator") == "Good"
    began = bench.hub.now() - 1
    bench.report("P2.service_due", True)
    await bench.run(2)
    assert await client("subscribe", "level_m", 0.05) is None
    assert await client("refresh") == "Good"
    await client.hears("events", ["P2.service_due", True, False, 200, "P2 is due for service"])

    bench.report("store_damaged", True, "<ñ>")
    await bench.run(3)
    await client.hears("values", [bench.hub.status().level_m, "Good"])
    raised = ["store_damaged", True, False, 700, "The store was damaged: <ñ>"]
    *_, event, condition = await client.hears("events", raised)
    assert await client("acknowledge", "00" * 16, condition) == "BadEventIdUnknown"
    assert await client("acknowledge", event, condition) == "Good"
    await client.hears("events", ["store_damaged", True, True])
    bench.report("store_damaged", False)
    await bench.run(3)
    await client.hears("events", ["store_damaged", False, True])
    past = await client("pastEvents", began, bench.hub.now() + 5)
    states = [state for name, *state in past if name == "store_damaged"]
    assert states == [[True, False], [True, True], [False, True]]


async def silence_is_bad_quality(bench, client):
    bench.silent = True
    await client.hears("values", [None, "BadNoCommunication"])
    await client.hears("events", ["controller_silent", True])
    unknown = ["P2.service_due", True, False, 200, "P2 is due for service", "BadNoCommunication"]
    await client.hears("events", unknown)
    assert await client("read", "pumps.P1.starts") == [None, "BadNoCommunication"]
    assert await client("read", "live") == [False, "Good"]
    assert await client("call", "pumps.P1.reset") == "BadNoCommunication"
    bench.silent = False
    await client.hears("events", ["controller_silent", False])
    assert (await client("read", "level_m"))[1] == "Good"
    bench.plant.inject("open_loop", "level")
    await bench.run(5)
    await client.hears("values", [None, "BadSensorFailure"])


async def a_removed_account_is_turned_out(bench, client):
    Accounts(bench.hub.folder).change("operator", role=Role.VIEWER)
    assert await client("call", "acknowledge_all") == "BadUserAccessDenied"
    Accounts(bench.hub.folder).remove("operator")
    async with asyncio.timeout(40):
        while "Error" not in await client("read", "live"):  # noqa: ASYNC110
            await asyncio.sleep(0.1)


async def a_session_outlives_its_connection(bench, client, port):
    ends = []

    async def pump(reader, writer):
        ends.append(writer)
        with closing(writer), suppress(OSError):
            while data := await reader.read(65536):
                writer.write(data)

    async def relay(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(pump(reader, far_writer), pump(far_reader, writer))

    def cut():
        for writer in ends:
            writer.transport.abort()
        ends.clear()

    async with await asyncio.start_server(relay, "127.0.0.1", near := free_port()):
        url = f"opc.tcp://127.0.0.1:{near}"
        assert await client("connect", url, "Basic256Sha256", "viewer", PASSWORD, 50) == "Good"
        await client("subscribe", "level_m", 0)
        session = await client("sessionId")
        cut()
        await bench.run(5)
        await client.hears("values", [bench.hub.status().level_m, "Good"])
        assert await client("sessionId") == session
        assert await client("disconnect") is None
        cut()


async def lax_clients_gain_nothing(bench, url, port):
    def client(name="engineer"):
        new = Client(url, timeout=30)
        new.set_user(name)
        new.set_password(PASSWORD)
        return new

    # node-opcua will not even try a channel that is not offered.
    plain = client()
    await plain.connect_sessionless()
    with pytest.raises(ua.uaerrors.BadSecurityModeRejected):
        await plain.create_session()
    await plain.disconnect_sessionless()

    make_certificate(folder := bench.hub.folder, "hmi")
    secure = client()
    key = (folder / "hmi.key").rename(folder / "key.pem")
    await secure.set_security(SecurityPolicyBasic256Sha256, folder / "hmi.pem", key)
    with pytest.raises(ua.uaerrors.BadCertificateUntrusted):
        await secure.connect()
    trusted = trust_the_rejected(bench)
    async with secure:
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await secure.nodes.objects.add_folder(2, "mine")
        trusted.unlink()
        await until(lambda: secure.state.name != "CONNECTED")

    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(b"HELF" + struct.pack("<I", 50_000_000) + bytes(70_000))
    await until(lambda: reader.at_eof() or reader.exception())
    writer.close()

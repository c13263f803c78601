"""The Mosquitto settings that are shipped, on a real Mosquitto."""

import getpass
import json
import subprocess

import pytest

import fleet
from controller import SetMode
from telemetry import mqtt
from tests.fleet.town import open_centre, open_station, plain_status
from tests.hal.bench import make_certificate
from tests.support import ROOT, free_port, peer
from tests.telemetry.bench import running, until
from tests.telemetry.broker import Broker
from tests.telemetry.scada.outstations import serving

_NAMES = ("wetwell.centre", "north-lift", "south-lift", "home.assistant", "sparkplug.host")
LOGINS = {name: name[::-1] for name in _NAMES} | {"North": "north-lift"[::-1]}  # its edge node


class Guarded(Broker):
    """`port` is the centre's, and `field_port` the stations'."""

    def __init__(self, processes, folder, without="nothing", add=""):
        self.port, self.field_port = free_port(), free_port()
        self._processes, self._file = processes, folder / "mosquitto.conf"
        passwords = folder / "wetwell.passwd"
        passwords.write_text("".join(f"{name}:{word}\n" for name, word in LOGINS.items()))
        subprocess.run([peer("mosquitto_passwd"), "-U", passwords], check=True)
        rules = (ROOT / "deploy/mosquitto/wetwell.acl").read_text().splitlines(keepends=True)
        (folder / "acl").write_text("".join(rule for rule in rules if without not in rule))
        text = (ROOT / "deploy/mosquitto/wetwell.conf").read_text()
        for old, new in {
            "/etc/mosquitto/wetwell.passwd": passwords,
            "/etc/mosquitto/wetwell.acl": folder / "acl",
            "listener 1883": f"listener {self.port}",
            "listener 1884": f"listener {self.field_port}",
        }.items():
            assert old in text
            text = text.replace(old, str(new))
        self._file.write_text(f"user {getpass.getuser()}\n{text}{add}")
        self.start()

    def as_south(self, program, *words):
        login = ("-u", "south-lift", "-P", "south-lift"[::-1])
        return peer(program), "-h", "127.0.0.1", "-p", str(self.field_port), *login, *words


def run(command):
    return subprocess.run(command, capture_output=True, text=True, timeout=30)


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)  # for its shared subscriptions
async def test_one_station_can_neither_speak_nor_listen_for_another(
    processes, tmp_path, monkeypatch, database
):
    broker, key = Guarded(processes, tmp_path), fleet.station_key(tmp_path / "centre", "north-lift")
    monkeypatch.setenv("CENTRE", "wetwell.centre"[::-1])
    monkeypatch.setenv("NORTH", "north-lift"[::-1])
    login = {"broker": 'password.env = "CENTRE"', "database": database}
    async with (
        open_centre(tmp_path, broker.port, **login) as desk,
        open_station(tmp_path, broker.field_port, key=key, add='password.env = "NORTH"') as bench,
    ):
        await desk.station("north-lift", lambda one: one["latitude"])
        forged = json.dumps(plain_status("north-lift", 9.9))
        for name in ("status", "online", "event", "reply", "replay", "command", "resend"):
            words = ("-V", "5", "-q", "1", "-m", forged)
            done = run(broker.as_south("mosquitto_pub", *words, "-t", f"wetwell/north-lift/{name}"))
            assert "Not authorized" in done.stderr, name
        anonymous = ("-h", "127.0.0.1", "-p", str(broker.field_port), "-t", "x", "-m", "x")
        assert run([peer("mosquitto_pub"), *anonymous]).returncode

        # It takes north's client id, leaves a will in its name, and listens to everything.
        will = ("--will-topic", "wetwell/north-lift/online", "--will-payload", "false")
        words = ("-i", "wetwell-north-lift", "-t", "#", "-t", "$share/x/#", "-v", "-d", *will)
        spy = processes.start("stdbuf", "-oL", *broker.as_south("mosquitto_sub", *words))
        await until(lambda: "SUBACK" in spy.log.read_text())
        assert (await desk.post("stations/north-lift/pumps/P1/mode", mode="off")).status_code == 200
        await desk.until("stations/north-lift/events", lambda it: it["events"], kind="command")
        spy.kill()
        assert "wetwell/" not in spy.log.read_text()

        own = json.dumps(plain_status("south-lift", 0.8))
        run(broker.as_south("mosquitto_pub", "-t", "wetwell/south-lift/status", "-m", own))
        await desk.station("south-lift", lambda one: one["level_m"] == 0.8)
        assert (await desk.station("north-lift"))["level_m"] < 3
        assert (await desk.get("diagnostics"))["dropped"] == []
        assert not await bench.hub.store.journal.read(kinds=["command_refused"])
        assert broker.process.log.read_text().count(" as north-lift ") == 1


@pytest.mark.parametrize(
    ("without", "node"), [("nothing", "wetwell_north-lift"), ("wetwell_%u", "north-lift/wetwell")]
)
async def test_home_assistant_finds_a_station_and_no_other_can_announce_it(
    processes, tmp_path, monkeypatch, without, node
):
    broker, where = Guarded(processes, tmp_path, without), f"homeassistant/device/{node}/config"
    monkeypatch.setenv("NORTH", "north-lift"[::-1])
    login = ("-p", str(broker.field_port), "-u", "home.assistant", "-P", "home.assistant"[::-1])
    home = processes.start(peer("mosquitto_sub"), "-h", "127.0.0.1", *login, "-t", "#", "-v")
    settings = 'password.env = "NORTH"\nhome_assistant = true'
    async with open_station(tmp_path, broker.field_port, add=settings):
        topics = (where, "wetwell/north-lift/status", "wetwell/north-lift/online")
        await until(lambda: all(f"{topic} " in home.log.read_text() for topic in topics))
    words = ("-V", "5", "-q", "1", "-m", "{}", "-t", where)
    assert "Not authorized" in run(broker.as_south("mosquitto_pub", *words)).stderr


async def test_an_edge_node_over_tls_leaves_the_station_s_own_link_alone(
    processes, tmp_path, monkeypatch, caplog
):
    make_certificate(tmp_path, "broker")
    tls = f"certfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key\n"
    broker = Guarded(processes, tmp_path, add=tls)
    monkeypatch.setenv("NORTH", LOGINS["north-lift"])

    def login(name):
        return "-h", "127.0.0.1", "-p", str(broker.port), "-u", name, "-P", LOGINS[name], "-q", "1"

    def publish(name, topic, *words):
        return run([peer("mosquitto_pub"), *login(name), "-V", "5", "-t", topic, *words]).stderr

    watch = (*login("sparkplug.host"), "-t", "#", "-F", "%t")
    heard = processes.start(peer("mosquitto_sub"), *watch).log.read_text
    state = json.dumps({"online": True, "timestamp": 1})
    publish("sparkplug.host", "spBv1.0/STATE/scada", "-r", "-m", state)
    await until(lambda: "STATE" in heard())
    tables = (
        f'[mqtt]\nhost = "localhost"\nport = {broker.field_port}\npassword.env = "NORTH"\n'
        f'ca_certificate = "{tmp_path}/broker.pem"\n[mqtt.sparkplug]\ngroup = "water"\n'
        'node = "North"\nusername = "North"\nprimary_host = "scada"'
    )
    async with serving(tmp_path, tables) as bench:
        (_, own_link), *_ = mqtt.services(bench.hub.config.mqtt)
        async with running(own_link(bench.hub)):
            await until(lambda: "NBIRTH/North" in heard())
            await until(lambda: " as north-lift " in broker.process.log.read_text())
            for topic in ("water/NCMD/North", "water/NDATA/North", "STATE/scada"):
                assert "Not authorized" in publish("south-lift", f"spBv1.0/{topic}", "-n"), topic
            publish("sparkplug.host", "spBv1.0/water/NCMD/North", "-m", "?")
            bench.simulation.step(SetMode(pump="P1", mode="off"), user="fitter")
            await bench.run(1)
            await until(lambda: "NDATA/North" in heard())
            await until(lambda: "NCMD/North: field 7" in caplog.text)  # it got there
            assert "already connected" not in broker.process.log.read_text()
    await until(lambda: "NDEATH/North" in heard())

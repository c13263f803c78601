"""The compose file's own commands and settings, run as plain processes on loopback."""

import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
import yaml

from tests.deploy.computer import DEPLOY
from tests.fleet.postgres import running_postgres
from tests.fleet.town import open_desk, plain_status
from tests.support import eventually, free_port, peer

TEXT = (DEPLOY / "compose.yaml").read_text()


def services(**given):
    def fill(found):
        name, kind, otherwise = found.groups()
        return given.get(name, otherwise) if kind == "-" else given[name]

    return yaml.safe_load(re.sub(r"\$\{(\w+):([-?])(.*?)}", fill, TEXT))["services"]


def test_no_password_has_a_default_and_no_port_is_open_to_the_network():
    assert set(re.findall(r"\$\{\w*PASSWORD(..)", TEXT)) == {":?"}
    found = services(BROKER_PASSWORD="a", DATABASE_PASSWORD="b").values()
    published = [port for service in found for port in service.get("ports", [])]
    assert published == ["127.0.0.1:8080:8080", "127.0.0.1:1884:1884"]
    mounts = [mount.split(":")[0] for service in found for mount in service["volumes"]]
    assert all((DEPLOY / mount).exists() for mount in mounts if mount.startswith("."))


@pytest.fixture
def shared():
    """Mosquitto will not run as root, and no other user may enter pytest's folders."""
    with tempfile.TemporaryDirectory(prefix="wetwell-compose-") as name:
        for folder in ("mosquitto", "container"):
            shutil.copytree(DEPLOY / folder, Path(name, folder))
        if os.geteuid() == 0:
            shutil.chown(name, "nobody")
        yield Path(name)


async def test_a_station_reaches_the_page_through_its_services(processes, shared, tmp_path):
    peer("mosquitto")
    inside, outside, page = free_port(), free_port(), free_port()
    conf = shared / "mosquitto/wetwell.conf"
    conf.write_text(conf.read_text().replace("1883", str(inside)).replace("1884", str(outside)))
    user = ["setpriv", "--reuid=nobody"] * (os.geteuid() == 0)
    every = services(BROKER_PASSWORD="secret1", DATABASE_PASSWORD="secret2")

    def start(name, places, *program):
        service = every[name]
        words = [f"{key}={value}" for key, value in service["environment"].items()]
        words += [*program, *service["command"].split()]
        pattern = "|".join(map(re.escape, places))
        local = [re.sub(pattern, lambda found: str(places[found[0]]), word) for word in words]
        return processes.start("env", f"--chdir={shared}", *local)

    logins = shared / "wetwell.passwd"
    adding = processes.start(*user, "mosquitto_passwd", "-c", "-b", logins, "mill", "secret3")
    assert adding.wait() == 0
    places = {"/wetwell/start": shared / "container/start", "/wetwell": shared}
    broker = start("broker", places | {"0.0.0.0": "127.0.0.2"}, *user)
    eventually(lambda: "running" in broker.log.read_text(), "the broker")

    with running_postgres("fsync=off") as postgres:
        places = {
            "broker:1883": f"127.0.0.2:{inside}",
            "database:5432/wetwell": postgres.new_database().partition("@")[2],
            "/etc/wetwell": shared / "container/centre",
            "/data": tmp_path,
            "0.0.0.0": "127.0.0.1",
            "8080": page,
        }
        for name in ("centre", "worker"):
            start(name, places, sys.executable, "-m", "wetwell")
        async with open_desk(tmp_path, page) as desk:
            await desk.ready()
            eventually(lambda: broker.log.read_text().count("u'wetwell.centre'") >= 2, "the worker")
            status = json.dumps(plain_status("mill"))
            login = ["-h", "127.0.0.2", "-p", outside, "-u", "mill", "-P", "secret3"]
            said = ["-t", "wetwell/mill/status", "-r", "-m", status]
            assert processes.start(peer("mosquitto_pub"), *login, *said).wait() == 0
            assert await desk.station("mill", lambda one: one["level_m"] == 1.2)

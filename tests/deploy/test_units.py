import re
import subprocess

import pytest

from tests.deploy.computer import DEPLOY
from tests.support import peer

# The most exposure that systemd may find, out of 100.
UNITS = {"wetwell.service": 23, "wetwell-centre.service": 18, "wetwell-worker@.service": 16}


def output(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("name", UNITS)
def test_systemd_finds_no_fault_and_little_exposure(name, tmp_path):
    analyze, unit = peer("systemd-analyze"), tmp_path / name
    text = (DEPLOY / "systemd" / name).read_text()
    unit.write_text(text.replace("/opt/wetwell/current/bin/wetwell", "/bin/true"))
    assert output(analyze, "verify", "--recursive-errors=no", unit) == (0, "")
    status, report = output(
        analyze, "security", "--offline=true", f"--threshold={UNITS[name]}", unit
    )
    assert status == 0, report
    settings = {"Type=notify", "Restart=always", "StartLimitIntervalSec=0"}
    assert settings <= set(text.splitlines())


def test_nothing_in_the_stations_unit_shuts_out_a_serial_port():
    text = (DEPLOY / "systemd/wetwell.service").read_text()
    assert not re.search("^(Device|PrivateDevices|ProtectClock|PrivateUsers)", text, re.MULTILINE)


def test_the_scripts_pass_shellcheck():
    scripts = [DEPLOY / name for name in ("install", "make-wheels", "container/start-broker")]
    assert output(peer("shellcheck"), *scripts) == (0, "")

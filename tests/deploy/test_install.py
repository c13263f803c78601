import os
import runpy
import sys

import pytest
from packaging.requirements import Requirement

from telemetry._formats import format_of
from tests.deploy.computer import DEPLOY, Computer, wheel
from tests.support import EXAMPLES
from tests.telemetry.stores import opened

STATION = EXAMPLES / "duplex.toml"


@pytest.fixture
def computer(tmp_path):
    """With release 1 of a station running on it."""
    computer = Computer(tmp_path)
    assert computer.install(1, "--station", STATION).status == 0
    (computer.data / "state.a").write_text('{"version":1}')
    return computer


def test_upgrades_and_a_rollback(computer):
    assert (computer.etc / "station.toml").stat().st_mode & 0o777 == 0o660
    assert "installed already" in computer.install(1).out
    assert computer.calls == []
    assert computer.install(2).status == 0
    assert computer.calls == ["2 check", "1 backup", "restart wetwell as 2"]

    assert computer.install(None, "--rollback").status == 0
    assert computer.calls == [
        *("1 check", "2 backup"),
        *("stop wetwell", "1 restore", "restart wetwell as 1"),
    ]
    assert computer.versions == [1, 2]

    # Somebody may have a hand in a pump.
    (computer.root / "state-wetwell").write_text("inactive")
    own = computer.root / "var/backups/wetwell/wetwell/monday.zip"
    own.touch()
    assert "stays so" in computer.install(3).out
    assert (computer.calls, computer.versions) == (["3 check", "1 backup"], [3, 1])
    assert len(list((computer.root / "opt/wetwell/releases").iterdir())) == 2
    assert sorted(path.name[:9] for path in own.parent.iterdir()) == ["monday.zi", "release-1"]


def test_an_upgrade_that_is_refused_or_fails_leaves_the_station_as_it_was(computer, tmp_path):
    other = tmp_path / "other.toml"
    other.write_text("not for 2")
    assert "refuses the station file" in computer.install(2, "--station", other).err
    assert computer.calls == ["2 check"]
    (computer.root / "no-backups").touch()
    assert "there is no backup" in computer.install(2).err
    assert computer.calls == ["2 check", "1 backup"]
    (computer.root / "no-backups").unlink()

    other.write_text("not for 1")
    for script, cause in {
        "exit 1": "wetwell did not start",
        "echo activating >state-wetwell": "wetwell did not stay up",
        ": >log": "did not serve its page",
        "echo alarm_raised io.link_lost: No answer": "io.link_lost: No answer",
    }.items():
        computer.at_start(2, script)
        result = computer.install(2, "--station", other)
        assert (result.status, cause in result.err, "is undone" in result.err) == (1, True, True)
        assert (computer.calls[-1], computer.versions) == ("restart wetwell as 1", [1])
        assert (computer.etc / "station.toml").read_text() == STATION.read_text()

    computer.at_start(2, "kill -HUP $(cut -d' ' -f4 /proc/$PPID/stat)")  # the line drops
    assert computer.install(2, "--station", other).status == 0
    assert "refuses the station file" in computer.install(None, "--rollback").err
    (kept,) = computer.etc.glob("station.toml.until-*")
    assert computer.install(None, "--rollback", "--station", kept, "--trial", 0).status == 0
    assert computer.versions == [1, 2]


async def test_going_back_past_a_migration_with_the_real_commands(computer):
    async with opened(computer.data) as store:
        await store.journal.position()
    migrate = "import sqlite3; db = sqlite3.connect('store.db', isolation_level=None); "
    migrate += "db.execute('UPDATE alembic_version SET version_num = 9999')"
    script = f'cd var/lib/wetwell; {sys.executable} -c "{migrate}"; echo P1 is off >>state.a'
    computer.at_start(2, f"{script}; exit 1")
    computer.env["REAL"] = "yes"
    assert "is undone" in computer.install(2).err
    assert "P1 is off" in (computer.data / "state.a").read_text()
    assert format_of(computer.data / "before-restore-1/store.db") == 9999
    async with opened(computer.data) as store:
        assert (await store.journal.position()).seq >= 1_000_000


def test_a_station_can_be_installed_with_no_file_and_set_up_afterwards(tmp_path):
    computer = Computer(tmp_path)
    assert "waits to be set up" in computer.install(1, "--setup").out
    file = computer.etc / "station.toml"
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("", 0o660)
    assert computer.calls == ["restart wetwell as 1"]
    file.write_text(STATION.read_text())
    assert "waits to be set up" not in computer.install(2, "--setup").out
    assert file.read_text() == STATION.read_text()
    assert "2 check" in computer.calls


def test_a_centre_joins_without_disturbing_the_station_and_its_workers_follow_upgrades(computer):
    assert computer.install(None, "--centre").status == 0
    assert computer.calls == ["1 fleet check --config", "restart wetwell-centre as 1"]
    assert (computer.etc / "centre.env").stat().st_mode & 0o777 == 0o600
    wants = computer.root / "etc/systemd/system/multi-user.target.wants"
    wants.mkdir()
    (wants / "wetwell-worker@1.service").touch()
    assert computer.install(2).status == 0
    assert computer.calls[-2:] == [
        "restart wetwell as 2",
        "restart wetwell-centre wetwell-worker@1.service as 2",
    ]


def test_mistakes_are_explained(tmp_path):
    computer = Computer(tmp_path)
    for options, cause in {
        (): "give --setup, --station FILE, or --centre",
        ("--station",): "no such file",
        ("--trial", "soon"): "whole seconds",
        ("--center",): "no such option",
        ("--centre", "--rollback"): "no earlier release",
    }.items():
        assert cause in computer.install(1, *options).err
    damaged = computer.kit(1).with_name("wheels") / "wetwell-1-py3-none-any.whl"
    os.truncate(damaged, 100)
    assert "a wheel is damaged" in computer.install(1, "--centre").err
    assert not any((computer.root / "opt/wetwell/releases").iterdir())


def test_the_wheels_are_those_of_the_station_and_not_of_this_computer(tmp_path, monkeypatch):
    index, wheels = tmp_path / "index", tmp_path / "wheels"
    needs = ['new; python_version == "3.99"', 'old; python_version < "3.99"']
    wheel(wheels, "wetwell", requires=[*needs, 'arm; extra == "gpio"', 'old; extra == "dev"'])
    for name in ("pip", "new", "old"):
        wheel(index, name)
    for platform in ("2_28_aarch64", "2_39_aarch64", "2_28_x86_64"):
        wheel(index, "arm", tag=f"py3-none-manylinux_{platform}")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(index))
    fetch = runpy.run_path(str(DEPLOY / "_wheels.py"))["_fetch"]
    fetch(wheels, Requirement("wetwell[gpio]"), "3.99", "aarch64")
    assert sorted(path.stem for path in wheels.iterdir()) == [
        "arm-1-py3-none-manylinux_2_28_aarch64",
        *(f"{name}-1-py3-none-any" for name in ("new", "pip", "wetwell")),
    ]

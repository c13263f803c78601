"""What systemd hears, on a datagram socket of the test's own."""

import os
import signal
import socket
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support import eventually
from tests.wetwell.panel import Panel
from wetwell._systemd import Watchdog

# The real command, whose scan hangs at SIGUSR1 while the rest of the event loop goes on.
STALLING = """
import asyncio, signal
from controller.runtime import ScanLoop
from wetwell._cli import main
signal.signal(signal.SIGUSR1, lambda *_: setattr(ScanLoop, "_scan", lambda _: asyncio.Future()))
main()
"""


class Manager(socket.socket):
    def __init__(self, address):
        super().__init__(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.bind(address)

    def heard(self):
        messages = []
        with suppress(BlockingIOError):
            while True:
                messages.append(self.recv(100, socket.MSG_DONTWAIT).decode())
        return messages


@pytest.fixture
def manager(monkeypatch):
    name = uuid.uuid4().hex
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    monkeypatch.setenv("WATCHDOG_USEC", "400000")
    monkeypatch.delenv("WATCHDOG_PID", raising=False)
    with Manager(f"\0{name}") as listening:
        yield listening


def cycle(monkeypatch, count):
    """Cycles of 1/64 s on a simulated clock."""
    with Watchdog() as watchdog, monkeypatch.context() as patch:
        for number in range(count):
            patch.setattr(time, "monotonic", lambda number=number: number / 64)
            watchdog.cycle_completed()
    watchdog.cycle_completed()


def test_it_is_ready_once_and_then_feeds_four_times_a_period(manager, monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "1000000")
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid()))
    cycle(monkeypatch, 65)
    assert manager.heard() == ["READY=1", *["WATCHDOG=1"] * 4, "STOPPING=1"]


@pytest.mark.parametrize(
    "setting", [("WATCHDOG_PID", "1"), ("WATCHDOG_USEC", "0"), ("WATCHDOG_USEC", "soon")]
)
def test_a_watchdog_that_is_off_or_not_ours_is_not_fed(manager, monkeypatch, setting):
    monkeypatch.setenv(*setting)
    cycle(monkeypatch, 65)
    assert manager.heard() == ["READY=1", "STOPPING=1"]


def test_a_manager_that_does_not_read_holds_nothing_up(manager, monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "1")
    cycle(monkeypatch, 3000)
    assert 1 < len(manager.heard()) < 3000


def test_readiness_is_repeated_until_it_gets_through(monkeypatch, tmp_path):
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "notify"))
    watchdog = Watchdog()
    watchdog.cycle_completed()
    with Manager(str(tmp_path / "notify")) as manager:
        watchdog.cycle_completed()
        assert manager.heard() == ["READY=1"]


def test_a_station_feeds_it_without_services_but_not_without_scans(manager, processes, tmp_path):
    panel = Panel(processes, tmp_path)
    run = processes.start(sys.executable, "-c", STALLING, "run", panel.file, "--data", panel.data)
    assert eventually(manager.heard, "the first scan")[0] == "READY=1"

    children = Path(f"/proc/{run.pid}/task/{run.pid}/children")
    services = int(eventually(children.read_text, "the services process"))
    eventually(lambda: "_services" in Path(f"/proc/{services}/cmdline").read_text(), "its start")
    assert b"NOTIFY_SOCKET" not in Path(f"/proc/{services}/environ").read_bytes()
    assert Path(f"/proc/{services}/fd/2").resolve() != run.log  # its log is relayed
    os.kill(services, signal.SIGKILL)
    eventually(lambda: "the services process failed" in run.log.read_text(), "the failure")
    manager.heard()
    assert set(eventually(manager.heard, "more feeding")) == {"WATCHDOG=1"}

    for line in ("serving on ", "alarm_raised io.link_lost"):  # which the installer looks for
        eventually(lambda line=line: f" {line}" in run.log.read_text(), line)

    run.send_signal(signal.SIGUSR1)
    eventually(lambda: time.sleep(0.5) or not manager.heard(), "the feeding to stop")
    run.terminate()
    assert run.wait() == 0
    assert manager.heard()[-1] == "STOPPING=1"

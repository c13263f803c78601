"""What the kernel counts as written by the two processes, over hours that are hurried through.

Their clocks leap one scan at a time, and each leap waits until both have nothing left to do. So
every save, flush and sample comes at its usual time, and is written to the real disk. The kernel's
own write-back is hurried too: a page that is changed again before that is counted only once.
"""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from benchmarks._targets.figure import Figure
from benchmarks._targets.rig import Rig, RigError, counted, open_rig

_DAY = 86400
_LEAP = 2  # s, as in hurried/sitecustomize.py
_WARM_UP, _WINDOW = 1800, 4 * 3600  # s; the store's log is copied back about every two hours
_WRITE_BACK = 30  # s, the kernel's default
_LOGGER_PERIOD = 60  # s, as for the controller's state
_SLOW_SCAN = {'scan = "100 ms"': f'scan = "{_LEAP} s"', "unit = 1": 'unit = 1\ntimeout = "5 s"'}


def written() -> Iterator[Figure]:
    """Bytes written to disk a day, with MQTT on, at the inflow that starts the pumps most often"""
    with open_rig() as rig:
        hurried = f"PYTHONPATH={Path(__file__).with_name('hurried')}"
        rig.start_station(_SLOW_SCAN, rig.start_broker(), hurried)
        rig.wait_for_services()
        rig.wait_for_uplink()
        pids = rig.pids()
        _hurry(rig, _WARM_UP)
        before, starts, began = [_bytes(pid) for pid in pids], _starts(rig), _clock(rig)
        _hurry(rig, _WINDOW)
        rig.require_health()
        rig.wait_for_uplink()
        days = (_clock(rig) - began) / _DAY
        control, services = (
            (_bytes(pid) - earlier) / days / 1e6 for pid, earlier in zip(pids, before, strict=True)
        )
        starts = (_starts(rig) - starts) / days
        logger = _bare_logger(rig.folder / "log.csv") / 1e6
    if not logger:
        raise RigError("this file system does not count what is written to it")
    note = f"control {control:.1f} MB, services {services:.1f} MB; {starts:.0f} starts a day"
    name = f"scaled from {24 * days:.1f} h"
    yield Figure(name, control + services, "MB", logger, "bare logger", 50, note=note)


def _hurry(rig: Rig, seconds: int) -> None:
    device, pids = rig.device, rig.pids()
    for second in range(0, seconds, _LEAP):
        if second % _WRITE_BACK == 0:
            os.sync()
        device.flow(_LEAP)
        with device.written:
            writes = device.writes
            for pid in reversed(pids):
                os.kill(pid, signal.SIGUSR1)
            if not device.written.wait_for(lambda writes=writes: device.writes > writes, 10):
                raise RigError("the scan has stopped")
        # Twice, for one may wake the other between the looks.
        while any(map(_is_busy, pids * 2)):
            time.sleep(0.0005)
        if rig.pids() != pids:
            raise RigError("the services process was restarted")


def _is_busy(pid: int) -> bool:
    """Whether one of its threads is running, or waiting for the disk."""
    for thread in os.scandir(f"/proc/{pid}/task"):
        with suppress(OSError):
            if Path(thread, "stat").read_bytes().rpartition(b")")[2][1] in b"RD":
                return True
    return False


def _bare_logger(path: Path) -> float:
    """The bytes a day of appending and syncing a line of CSV as often as the state is saved."""
    before = _bytes("self")
    with path.open("ab", buffering=0) as log:
        for _ in range(_WINDOW // _LOGGER_PERIOD):
            log.write(b"2026-01-05T00:00:00Z,1.234,1,0,10.1,0.0\n")
            os.sync()
    return (_bytes("self") - before) * _DAY / _WINDOW


def _bytes(pid: int | str) -> int:
    return counted(pid, "io", "write_bytes")


def _starts(rig: Rig) -> int:
    return sum(pump["starts"] for pump in rig.read("status")["pumps"].values())


def _clock(rig: Rig) -> float:
    return datetime.fromisoformat(rig.read("status")["time"]).timestamp()

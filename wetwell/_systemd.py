"""Tells systemd that the work is being done. See sd_notify(3)."""

import math
import os
import socket
import time
from contextlib import suppress
from typing import Self

_FEEDS_PER_PERIOD = 4  # so that a cycle may take three quarters of WatchdogSec


class Watchdog:
    """Call `cycle_completed` from the work itself, never from a timer that would outlive it.

    Make it before any child process: it takes systemd's variables out of the environment, so that
    no child can speak for this process. Leaving its `with` block reports that the process is
    stopping. It never blocks or raises, and outside systemd it does nothing.
    """

    def __init__(self) -> None:
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._interval = _period() / _FEEDS_PER_PERIOD
        self._due = 0.0 if address else math.inf
        self._message = b"READY=1"

    def cycle_completed(self) -> None:
        """The first call reports readiness, and later ones feed the watchdog. It is cheap."""
        # What could not be sent stays due, so the next cycle tries again.
        if (now := time.monotonic()) >= self._due and self._send(self._message):
            self._message, self._due = b"WATCHDOG=1", now + self._interval

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._due = math.inf
        if self._address:
            self._send(b"STOPPING=1")

    def _send(self, message: bytes) -> bool:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.sendto(message, socket.MSG_DONTWAIT, self._address)
            return True
        return False


def _period() -> float:
    """WatchdogSec, which is endless if there is none or it is meant for another process."""
    microseconds, owner = os.environ.pop("WATCHDOG_USEC", ""), os.environ.pop("WATCHDOG_PID", "")
    if microseconds.isdecimal() and owner in ("", str(os.getpid())):
        return float(microseconds) / 1e6 or math.inf
    return math.inf

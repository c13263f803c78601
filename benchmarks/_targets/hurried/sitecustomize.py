"""With this folder on PYTHONPATH, each SIGUSR1 moves a process's clocks on by two seconds."""

import signal
import time

_monotonic, _time, _ahead = time.monotonic, time.time, 0.0


def _leap(*_: object) -> None:
    global _ahead
    _ahead += 2.0


signal.signal(signal.SIGUSR1, _leap)
time.monotonic = lambda: _monotonic() + _ahead
time.time = lambda: _time() + _ahead

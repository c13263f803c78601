"""Writes from a thread of its own: a log that nobody reads must not hold up the scan."""

import logging
import os
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from threading import Condition, Thread

from wetwell._logging.entry import Entry
from wetwell._logging.repeats import Repeats

_STDERR = 2
_RELAY = "_WETWELL_LOG_STREAM"  # like JOURNAL_STREAM, but a parent of ours is reading
_MOST_WAITING = 500  # entries
_TICK = 10.0  # s between looks for counts that are due
_GOODBYE = 1.0  # s for the last entries


class Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._render = _renderer()
        self._repeats = Repeats()
        self._waiting: deque[Entry] = deque()
        self._lost = 0
        self._closing = False
        self._changed = Condition()
        self._writer = Thread(target=self._keep_writing, name="log", daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            entry = Entry.of(record)
        except Exception as error:  # its arguments do not fit its text
            entry = Entry(record.levelno, "format", f"{record.name}: bad message: {error!a}")
        self._offer(entry)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._writer.join(_GOODBYE)
        super().close()

    @cached_property
    def relay(self) -> int:
        """A pipe whose lines join this log."""
        ours, theirs = os.pipe()
        os.environ[_RELAY] = _identity(theirs)
        Thread(target=self._keep_reading, args=[ours], name="log relay", daemon=True).start()
        return theirs

    def _offer(self, entry: Entry) -> None:
        with self._changed:
            if len(self._waiting) >= _MOST_WAITING:
                self._lost += 1
            elif self._repeats.admit(entry, time.monotonic()):
                self._waiting.append(entry)
                self._changed.notify()

    def _keep_reading(self, pipe: int) -> None:
        with os.fdopen(pipe, errors="replace") as lines:
            for line in lines:
                self._offer(Entry.from_relay(line))

    def _keep_writing(self) -> None:
        closing = False
        while not closing:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing, _TICK)
                closing, entries, self._waiting = self._closing, self._waiting, deque()
                lost, self._lost = self._lost, 0
                counts = list(self._repeats.counts(time.monotonic(), closing=closing))
            if lost:
                message = f"left out {lost}: standard error was not being read"
                entries.append(Entry(logging.WARNING, "lost", message))
            for entry in (*entries, *counts):
                _write(self._render(entry).encode())


def _renderer() -> Callable[[Entry], str]:
    """A shell inherits these variables too, so they count only if they name this very stream."""
    with suppress(OSError):
        if os.environ.get(_RELAY) == _identity(_STDERR):
            return Entry.for_relay
        if os.environ.get("JOURNAL_STREAM") == _identity(_STDERR):
            return Entry.for_journal
    return Entry.for_terminal


def _identity(stream: int) -> str:
    found = os.fstat(stream)
    return f"{found.st_dev}:{found.st_ino}"


def _write(data: bytes) -> None:
    # Not by sys.stderr: Python aborts at exit if a thread is stuck holding that one's lock.
    with suppress(OSError):
        while data:
            data = data[os.write(_STDERR, data) :]

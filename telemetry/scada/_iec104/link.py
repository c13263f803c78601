"""One connection's frames, numbers, windows and timers. It does no I/O, and reads no clock."""

import math
import struct
from collections import deque
from collections.abc import Callable, Iterator
from enum import Enum, IntEnum, auto
from typing import Protocol

_START = 0x68
_CONTROL = struct.Struct("<HH")
_LONGEST = 253  # bytes after the length
LONGEST_ASDU = _LONGEST - _CONTROL.size
_NUMBERS = 1 << 15
_SUPERVISORY = 1


class _Function(IntEnum):
    """The first word of an unnumbered frame."""

    START = 0x07
    STARTED = 0x0B
    STOP = 0x13
    STOPPED = 0x23
    TEST = 0x43
    TESTED = 0x83


class _Transfer(Enum):
    STOPPED = auto()
    STARTED = auto()
    STOPPING = auto()  # until the master has confirmed all that it was sent


class Rules(Protocol):
    """The standard's parameters, under its names for them."""

    @property
    def t1(self) -> float: ...
    @property
    def t2(self) -> float: ...
    @property
    def t3(self) -> float: ...
    @property
    def k(self) -> int: ...
    @property
    def w(self) -> int: ...


class LinkError(Exception):
    """The standard's only remedy is to close the connection."""


class FrameError(LinkError):
    """What the master sent breaks the protocol."""


class Link:
    def __init__(self, rules: Rules, write: Callable[[bytes], object], now: float) -> None:
        self.frames = 0  # that have come whole
        self._rules, self._write = rules, write
        self._transfer = _Transfer.STOPPED
        self._arrived = bytearray()
        self._next_out = self._next_in = 0
        self._unconfirmed: deque[tuple[float, Callable[[], None] | None]] = deque()
        self._owed: list[float] = []  # when each frame came that we have yet to confirm
        self._heard_at = now
        self._tested_at: float | None = None

    @property
    def started(self) -> bool:
        return self._transfer is _Transfer.STARTED

    @property
    def stopped(self) -> bool:
        return self._transfer is _Transfer.STOPPED

    @property
    def has_room(self) -> bool:
        return self.started and len(self._unconfirmed) < self._rules.k

    def receive(self, data: bytes, now: float) -> Iterator[bytes]:
        """The ASDUs that these bytes complete."""
        self._arrived += data
        while frame := self._next_frame():
            first, second = _CONTROL.unpack_from(frame)
            asdu = frame[_CONTROL.size :]
            if not first & 1 and asdu:
                self._count(first >> 1, now)
                self._take_confirmation(second)
            elif first == _SUPERVISORY and not asdu:
                self._take_confirmation(second)
            elif first & 1 and not (second or asdu):
                self._obey(first)
            else:
                raise FrameError("a frame has the wrong length for its kind")
            self.frames, self._heard_at = self.frames + 1, now
            if self._transfer is _Transfer.STOPPING and not self._unconfirmed:
                self._transfer = _Transfer.STOPPED
                self._put(_Function.STOPPED)
            if asdu:
                yield asdu

    def send(self, asdu: bytes, now: float, confirmed: Callable[[], None] | None = None) -> None:
        """Only while it `has_room`. `confirmed` is called once the master says that it has it."""
        assert self.has_room
        self._put(self._next_out << 1, self._next_in << 1, asdu)
        self._next_out = (self._next_out + 1) % _NUMBERS
        self._unconfirmed.append((now, confirmed))
        self._owed.clear()

    def watch(self, now: float) -> float:
        """Acts on the timers that have run out, and says when the next one will."""
        if now >= self._confirm_by():
            self._confirm()
        if now >= self._test_at():
            self._tested_at = now
            self._put(_Function.TEST)
        if now >= self._give_up_at():
            raise LinkError(f"it confirmed nothing within t1, {self._rules.t1:g} s")
        return min(self._confirm_by(), self._test_at(), self._give_up_at())

    def _confirm_by(self) -> float:
        return self._owed[0] + self._rules.t2 if self._owed else math.inf

    def _test_at(self) -> float:
        return self._heard_at + self._rules.t3 if self._tested_at is None else math.inf

    def _give_up_at(self) -> float:
        sent_at = self._unconfirmed[0][0] if self._unconfirmed else math.inf
        tested_at = math.inf if self._tested_at is None else self._tested_at
        return min(sent_at, tested_at) + self._rules.t1

    def _next_frame(self) -> bytes | None:
        arrived = self._arrived
        if arrived and arrived[0] != _START:
            raise FrameError("it does not speak IEC 104; check that both ends agree about TLS")
        if len(arrived) < 2:
            return None
        if not _CONTROL.size <= (length := arrived[1]) <= _LONGEST:
            raise FrameError(f"a frame gives its length as {length}")
        if len(arrived) < 2 + length:
            return None
        frame = bytes(arrived[2 : 2 + length])
        del arrived[: 2 + length]
        return frame

    def _count(self, number: int, now: float) -> None:
        if not self.started:
            raise FrameError("it sent data without STARTDT")
        if number != self._next_in:
            raise FrameError(f"it sent frame {number} in place of {self._next_in}")
        self._next_in = (number + 1) % _NUMBERS
        self._owed.append(now)
        if len(self._owed) >= self._rules.w:
            self._confirm()

    def _take_confirmation(self, word: int) -> None:
        left = (self._next_out - (word >> 1)) % _NUMBERS
        if word & 1 or left > len(self._unconfirmed):
            raise FrameError("it confirmed a frame that was not waiting for that")
        while len(self._unconfirmed) > left:
            if confirmed := self._unconfirmed.popleft()[1]:
                confirmed()

    def _obey(self, function: int) -> None:
        match function:
            case _Function.START:
                self._transfer = _Transfer.STARTED
                self._put(_Function.STARTED)
            case _Function.STOP:
                self._transfer = _Transfer.STOPPING
                self._confirm()
            case _Function.TEST:
                self._put(_Function.TESTED)
            case _Function.TESTED:
                self._tested_at = None
            case _:
                raise FrameError(f"it sent the control word {function:#x}, which no master sends")

    def _confirm(self) -> None:
        if self._owed:
            self._put(_SUPERVISORY, self._next_in << 1)
            self._owed.clear()

    def _put(self, first: int, second: int = 0, asdu: bytes = b"") -> None:
        self._write(
            bytes([_START, _CONTROL.size + len(asdu)]) + _CONTROL.pack(first, second) + asdu
        )

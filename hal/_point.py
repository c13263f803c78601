"""One value on a device: from the words on the wire to SI, and back."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from hal._catalogue import SignalKind
from hal._image import Quality
from hal._tables.signal import Source

_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i"}
_FORMATS |= {"uint64": ">Q", "int64": ">q", "float32": ">f", "float64": ">d"}
_LIVE_ZERO = {"4-20 mA": 4.0, "0-20 mA": 0.0}
_LOOP_LOW, _LOOP_HIGH = 3.6, 21.0  # mA: the failure signals of NAMUR NE 43
_FAULT_CURRENTS = {Quality.LOOP_LOW: 0.0, Quality.LOOP_HIGH: 22.0}
_OVER_RANGE = 1 / 16  # of the span, as 21 mA is on a loop
# No instrument gives a number outside these; a float with its words swapped often does.
_TINY, _HUGE = 1e-20, 1e18


@dataclass(frozen=True)
class Point:
    """Its value is `zero` + `gain` x the raw number, unless it is a contact."""

    name: str
    source: Source
    contact: bool = False
    output: bool = False
    total: bool = False
    magnitude: bool = False  # its sign is dropped
    gain: float = 1.0
    zero: float = 0.0
    valid: tuple[float, float] = (-math.inf, math.inf)
    kind: SignalKind | None = None  # None for a drive's words

    @cached_property
    def user(self) -> bool:
        """Whether the user named it, so that its name says nothing of what it does."""
        return self.kind is not None and self.kind.user

    @property
    def runs_pump(self) -> bool:
        return self.name.endswith(".run") and not self.user

    @cached_property
    def pulsed(self) -> bool:
        """Whether it is a total of the pulses that polling finds on one bit."""
        one_bit = self.table in ("coil", "discrete_input") or self.source.bit is not None
        return self.total and one_bit

    @cached_property
    def table(self) -> str:
        return self.source.place

    @cached_property
    def address(self) -> int:
        return int(getattr(self.source, self.table))

    @cached_property
    def size(self) -> int:
        """How many addresses it takes."""
        return struct.calcsize(_FORMATS[self.source.type]) // 2

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The lowest and highest raw numbers that its registers can hold."""
        kind, span = self.source.type, 1 << 16 * self.size
        if kind.startswith("float") or not self.table.endswith("register"):
            return -3e38, 3e38
        return (0, span - 1) if kind.startswith("u") else (-span // 2, span // 2 - 1)

    @property
    def at_rest(self) -> float:
        """An output's value with no scan to set it. A fail-safe alarm relay then shows alarm."""
        return float(self.name == "alarm" and self.source.invert)

    def unpack(self, words: Sequence[int]) -> float:
        """The raw number in its registers."""
        data = struct.pack(self._word_format, *words[:: self._word_step])
        raw: float = struct.unpack(_FORMATS[self.source.type], data)[0]
        return raw

    def pack(self, raw: float) -> list[int]:
        """The registers that hold `raw`, or the nearest number that they can."""
        low, high = self.limits
        if self.source.type.startswith("float"):
            data = struct.pack(_FORMATS[self.source.type], min(max(raw, low), high))
        else:
            # A bit or a count runs over into the sign; a measurement stops at the limit.
            whole = raw if self.contact or self.total else min(max(raw, low), high)
            data = (round(whole) % (1 << 16 * self.size)).to_bytes(2 * self.size)
        return list(struct.unpack(self._word_format, data)[:: self._word_step])

    def is_on(self, raw: float) -> bool:
        """The state of its contact."""
        bit = self.source.bit
        return bool(raw if bit is None else int(raw) >> bit & 1) != self.source.invert

    def raw_for(self, on: bool) -> int:
        """The inverse of `is_on`."""
        return int(on != self.source.invert) << (self.source.bit or 0)

    def decode(self, raw: float) -> tuple[float, Quality]:
        """The value that `raw` stands for, which is NaN unless it is good."""
        if not math.isfinite(raw):
            return math.nan, Quality.BAD
        if self.contact:
            return float(self.is_on(raw)), Quality.GOOD
        value, quality = self.zero + self.gain * raw, self._judge(raw)
        value = abs(value) if self.magnitude else value
        if quality is Quality.GOOD and not self.valid[0] <= value <= self.valid[1]:
            quality = Quality.BAD
        return (value if quality is Quality.GOOD else math.nan), quality

    def encode(self, value: float, quality: Quality = Quality.GOOD) -> float | None:
        """The raw number for a value or a fault, or None if the device has no number for it."""
        source = self.source
        if source.loop and source.raw and quality in _FAULT_CURRENTS:
            live_zero, (low, high) = _LIVE_ZERO[source.loop], source.raw
            return low + (high - low) * (_FAULT_CURRENTS[quality] - live_zero) / (20 - live_zero)
        if quality is not Quality.GOOD or math.isnan(value):
            return None
        if self.contact:
            return self.raw_for(bool(value))
        raw = (value - self.zero) / self.gain
        if source.raw:
            # A transmitter saturates short of its failure signal, and an output at its range.
            low, high = sorted(source.raw)
            slack = 0.0 if self.output else (high - low) / 80
            return min(max(raw, low - slack), high + slack)
        return raw % self.wraps_at if self.total and self.wraps_at else raw

    @cached_property
    def wraps_at(self) -> int | None:
        """The count at which it is back at zero, if it is a counter of limited size."""
        if self.pulsed:
            return None
        whole = self.table.endswith("register") and not self.source.type.startswith("float")
        return self.source.wraps_at or (1 << 16 * self.size if whole else None)

    def _judge(self, raw: float) -> Quality:
        source = self.source
        if source.invalid_from is not None and raw >= source.invalid_from:
            return Quality.BAD
        if source.raw:
            share = (raw - source.raw[0]) / (source.raw[1] - source.raw[0])
            if source.loop:
                live_zero = _LIVE_ZERO[source.loop]
                current = round(live_zero + share * (20 - live_zero), 6)
                if current >= _LOOP_HIGH:
                    return Quality.LOOP_HIGH
                if live_zero and current <= _LOOP_LOW:
                    return Quality.LOOP_LOW
            if not -_OVER_RANGE <= share <= 1 + _OVER_RANGE:
                return Quality.BAD
        return Quality.GOOD if not raw or _TINY < abs(raw) < _HUGE else Quality.BAD

    @cached_property
    def _word_format(self) -> str:
        return f"{'<' if self.source.byte_order in ('BADC', 'DCBA') else '>'}{self.size}H"

    @cached_property
    def _word_step(self) -> int:
        return -1 if self.source.byte_order in ("CDAB", "DCBA") else 1

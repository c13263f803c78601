"""A counter's total, through wraps and resets of the counter and restarts of the controller."""

import math

from controller._context import Saved
from hal import Quality, Reading, Total, UserSignal
from hal.devices import Point

_LEAP = 1000  # counts between two readings, beyond which a second reading must agree


class Tally:
    """It starts at the table's `offset`. `point` is None in a simulation without wiring."""

    def __init__(self, table: UserSignal, point: Point | None, saved: Saved) -> None:
        unit = table.user_unit
        self._gain, self._zero = (point.gain, point.zero) if point else (unit.parse("1"), 0.0)
        self._wraps_at = point.wraps_at if point else None
        self._measures = str(unit.kind or unit.text)
        self._counted: float = saved["total"] if saved.get("measures") == self._measures else 0.0
        # The driver counts a contact's pulses from zero. A register counts on while we are off.
        self.is_pulsed = bool(point and (point.pulsed or point.table == "pin"))
        address = table.channel or getattr(table, table.place, "")
        self._place = f"{table.device} {address} {table.type} {table.byte_order}"
        resumes = saved.get("place") == self._place and not self.is_pulsed
        self._count: float | None = saved.get("count") if resumes else None
        self._counter = Total(self._wraps_at)
        self._reached = 0.0 if self._count is None else self._counter.advance(self._count)
        self._doubted: Reading | None = None  # a count that leapt
        self._leap = 0.0  # from the reading before it

    @property
    def total(self) -> float:
        return self._zero + self._counted

    def advance(self, reading: Reading) -> Reading:
        if reading.quality is not Quality.GOOD:
            return reading
        count = round((reading.value - self._zero) / self._gain, 6)
        if self._is_believed(reading._replace(value=count)):
            reached = self._counter.advance(count)
            if self._count is not None:
                self._counted += self._gain * (reached - self._reached)
            self._count, self._reached = count, reached
        return reading._replace(value=self.total)

    def saved(self) -> Saved:
        return {
            "total": self._counted,
            "measures": self._measures,
            "place": self._place,
            "count": self._count,
        }

    def _is_believed(self, count: Reading) -> bool:
        """One wild reading would stay in the total for ever."""
        doubted, self._doubted = self._doubted, None
        if self._count is None or self._gained(self._count, count.value) <= _LEAP:
            return True
        if not doubted:
            self._leap = self._gained(self._count, count.value)
        elif doubted.time != count.time:
            leap = self._gained(doubted.value, count.value)
            # A fast meter leaps at every reading, but by about as much each time.
            if leap <= _LEAP or abs(leap - self._leap) < leap / 5:
                return True
            self._leap = leap
        self._doubted = count
        return False

    def _gained(self, earlier: float, later: float) -> float:
        """Infinite if a counter that cannot wrap has gone back."""
        return (later - earlier) % (self._wraps_at or math.inf)

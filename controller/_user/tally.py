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
        self._place = f"{table.device} {table.channel or getattr(table, table.place, '')}"
        resumes = saved.get("place") == self._place and not self.is_pulsed
        self._count: float | None = saved.get("count") if resumes else None
        self._counter = Total(self._wraps_at)
        self._reached = 0.0 if self._count is None else self._counter.advance(self._count)
        self._doubted_at: float | None = None

    @property
    def total(self) -> float:
        return self._zero + self._counted

    def advance(self, reading: Reading) -> Reading:
        if reading.quality is not Quality.GOOD:
            return reading
        count = round((reading.value - self._zero) / self._gain, 6)
        if self._is_believed(count, reading.time):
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

    def _is_believed(self, count: float, time: float) -> bool:
        """One wild reading would stay in the total for ever."""
        if self._count is None or (count - self._count) % (self._wraps_at or math.inf) <= _LEAP:
            self._doubted_at = None
            return True
        if self._doubted_at is None:
            self._doubted_at = time
        if time == self._doubted_at:
            return False
        self._doubted_at = None
        return True

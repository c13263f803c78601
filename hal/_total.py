"""A total that only rises, from a counter that may wrap, reset or stumble."""


class Total:
    def __init__(self, wraps_at: int | None) -> None:
        self._wraps_at = wraps_at
        self._last: float | None = None
        self._total = 0.0
        self._before_fall = (0.0, 0.0)  # the count and the total

    def advance(self, count: float) -> float:
        """The total in counts, given the counter's newest reading."""
        last, size = self._last, self._wraps_at
        old_count, old_total = self._before_fall
        if last is None:
            self._total = count
        elif count >= old_count > 2 * last >= 0 and count < 1.01 * old_count + 16:
            # Straight back to where it was: a meter that read zero while it booted.
            self._total = max(self._total, old_total + count - old_count)
            self._before_fall = (0.0, 0.0)
        elif count >= last:
            self._total += count - last
        elif size and (count - last) % size <= size / 16:
            self._total += (count - last) % size
        elif last - count <= abs(last) / 1000:
            return self._total  # a stumble: nothing counts until it has been made good
        else:
            self._before_fall = (last, self._total)
            # After a reset it has counted from zero; any other number is a new meter's start.
            self._total += count if 0 <= count < last / 16 else 0
        self._last = count
        return self._total


class Pulses:
    """How often a contact has closed. One that is closed when first seen has not."""

    def __init__(self) -> None:
        self._count, self._on = 0, True

    def advance(self, on: bool) -> int:
        self._count += on and not self._on
        self._on = on
        return self._count

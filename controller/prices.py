"""The price of a kWh over time. A tariff, a file and a day-ahead feed all give this one type."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

__all__ = ["PriceSpan", "Prices"]


class PriceSpan(NamedTuple):
    """Times are in seconds since 1970, so a 23 h or a 25 h day is nothing special."""

    start: float
    end: float
    price: float  # of a kWh, with every surcharge; it may be negative


@dataclass(frozen=True, slots=True)
class Prices:
    """Spans of any length, in order and without overlaps. In a gap, the price is not known."""

    spans: tuple[PriceSpan, ...] = ()

    def __post_init__(self) -> None:
        if not all(all(map(math.isfinite, span)) and span.start < span.end for span in self.spans):
            raise ValueError("a price must be a number, and must end after it starts")
        if any(first.end > second.start for first, second in pairwise(self.spans)):
            raise ValueError("two prices cover the same time")

    @classmethod
    def of(cls, spans: Iterable[PriceSpan]) -> Self:
        """From spans in any order. Neighbours with the same price are joined."""
        joined: list[PriceSpan] = []
        for span in sorted(spans):
            if joined and (joined[-1].end, joined[-1].price) == (span.start, span.price):
                span = span._replace(start=joined.pop().start)
            joined.append(span)
        return cls(tuple(joined))

    def __bool__(self) -> bool:
        return bool(self.spans)

    def at(self, wall: float) -> float | None:
        place = bisect_right(self.spans, wall, key=lambda span: span.start) - 1
        return self.spans[place].price if place >= 0 and wall < self.spans[place].end else None

    def mean(self, start: float, end: float) -> float | None:
        """None unless the whole of that time has a price."""
        spans = list(self._within(start, end))
        if sum(span.end - span.start for span in spans) < end - start - 1e-3:
            return None
        return sum(span.price * (span.end - span.start) for span in spans) / (end - start)

    def between(self, start: float, end: float) -> Self:
        return type(self)(tuple(self._within(start, end)))

    def over(self, others: "Prices") -> Self:
        """These prices, with `others` in their gaps."""
        edges = [-math.inf, *(edge for span in self.spans for edge in span[:2]), math.inf]
        gaps = zip(edges[::2], edges[1::2], strict=True)
        return self.of([*self.spans, *(span for gap in gaps for span in others._within(*gap))])

    def _within(self, start: float, end: float) -> Iterator[PriceSpan]:
        first = bisect_right(self.spans, start, key=lambda span: span.end)
        for span in self.spans[first:] if start < end else ():
            if span.start >= end:
                return
            yield PriceSpan(max(span.start, start), min(span.end, end), span.price)

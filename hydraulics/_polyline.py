"""`interpolate`, prepared for points that are read in every scan."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise


class Polyline:
    """Straight lines between points whose `xs` rise, carried on past both ends."""

    def __init__(self, xs: Sequence[float], ys: Sequence[float]) -> None:
        self._corners = xs[1:-1]
        self._lines = [
            (x0, y0, x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in pairwise(zip(xs, ys, strict=True))
        ]

    def at(self, x: float) -> float:
        x0, y0, run, rise = self._lines[bisect_right(self._corners, x)]
        return y0 + rise * (x - x0) / run

"""Whether a pump is losing capacity, and how fast, from its daily means. It does no I/O."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

Point = tuple[float, float]  # a day's number, and the capacity on it
MOST_DAYS, LEAST_DAYS = 90, 7
_SPANS = (MOST_DAYS, 30, 14)  # days
_MONTH = 30.0  # days
# Shares of the capacity.
_WANDER = 0.01  # by which a measurement may drift, however smooth it is
_LEAST_LOSS = 0.025  # over the days of a trend
_LEAST_REPAIR = 0.02
_MAD = 1.4826  # standard deviations in a median absolute deviation


class Trend(NamedTuple):
    loss: float  # the share of its capacity that goes in a month
    doubt: float  # by how much scatter alone might have moved that
    capacity: float  # on its last day
    points: Sequence[Point]


def decline(daily: Sequence[Point]) -> Trend | None:
    """The trend of the longest span that the latest days agree with, if that is a clear loss."""
    values = [value for _, value in daily]
    if median(values[-3:]) > (1 - _LEAST_LOSS / 2) * max(values):  # as most are, and soon seen
        return None
    points = _since_repair(_measured(daily))
    trend = None
    for span in _SPANS:
        latest = [point for point in points if point[0] > points[-1][0] - span]
        if len(latest) >= LEAST_DAYS:
            newer = _fit(latest)
            if trend is None or abs(newer.loss - trend.loss) > newer.doubt:
                trend = newer
    if trend and trend.loss > trend.doubt:
        months = (trend.points[-1][0] - trend.points[0][0]) / _MONTH
        return trend if trend.loss * months >= _LEAST_LOSS else None
    return None


def _measured(daily: Sequence[Point]) -> list[Point]:
    """A pump that rests repeats its last figure, which is no news of it."""
    known = (point for point in daily if point[1] > 0)
    return [next(same) for _, same in groupby(known, lambda point: round(point[1], 6))]


def _since_repair(points: list[Point]) -> list[Point]:
    """A repair is a rise that lasts, and that takes three days at most to show."""
    values = [value for _, value in points]
    if len(values) < LEAST_DAYS:
        return points
    scatter = _MAD * median(abs(b - a) for a, b in pairwise(values))
    rise = max(_LEAST_REPAIR * median(values), 3 * scatter)
    steady = [sorted(three)[1] for three in zip(values, values[1:], values[2:], strict=False)]
    for last in range(len(steady) - 1, 0, -1):
        before = max(last - 3, 0)
        if steady[last] - steady[before] > rise:
            top = next(i for i in range(before, last + 1) if steady[i] >= steady[last])
            return points[top + 1 :]
    return points


def _fit(points: Sequence[Point]) -> Trend:
    """Theil's line: the median slope between days that lie well apart."""
    count, (today, _) = len(points), points[-1]
    slope = median(
        (later - value) / (then - day)
        for apart in (count // 3, count // 2, 2 * count // 3)
        for (day, value), (then, later) in zip(points, points[apart:], strict=False)
    )
    ends = [value + slope * (today - day) for day, value in points]
    capacity, usual = median(ends), median(value for _, value in points)
    months = (today - points[0][0]) / _MONTH
    doubt = max(_doubt([(end - capacity) / usual for end in ends]), _WANDER) / months
    return Trend(-slope / usual * _MONTH, doubt, capacity, points)


def _doubt(misses: Sequence[float]) -> float:
    """More of a fall from first day to last than such scatter gives one pump in thousands."""
    count = len(misses)
    most = sorted(map(abs, misses))[-1 - count // LEAST_DAYS]  # a wild day counts no more than this
    tamed = [min(max(miss, -most), most) for miss in misses]
    squares = sum(miss * miss for miss in tamed)
    # A capacity is the mean of ten runs, so a pump that seldom runs errs alike for days on end.
    alike = max(sum(a * b for a, b in pairwise(tamed)) / squares, 0.0) if squares else 0.0
    error = math.sqrt(12 * squares * (1 + alike) / (1 - alike)) / count
    return (5.5 + (25 / count) ** 2) * error

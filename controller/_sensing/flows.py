"""What the inflow and the pumps do to the water, learned from its movements by a Kalman filter."""

import math
from collections import deque
from operator import mul
from typing import NamedTuple

from controller._context import Context, Saved

LAG = 30.0  # s by which a damped sensor, a soft start and a long main may trail the pumps
_RECENT, _STEADY = 120.0, 600.0  # s over which the inflow is averaged, in a storm and otherwise
_WEATHER = 4 * 3600.0  # s that the last inflow is kept when blind. It fades over as long again.


class Terms(NamedTuple):
    """The net flow into store is the sum of these, each times a factor that is learned."""

    inflow: float = 0.0
    pumps: float = 0.0  # minus what their data sheets give at this speed
    slowed: float = 0.0  # what that leaves of full speed: the sheets say least about it
    crowded: float = 0.0  # the pumps beyond the first, which share its main
    started: float = 0.0  # dies away after a start, as a sensor catches up and the main fills
    stopped: float = 0.0  # and after a stop, as the main drains back


class _Fit(NamedTuple):
    factors: list[float]
    covariance: list[list[float]]
    means: list[float]  # of the terms, and of the flow into store
    watched: float = 0.0  # s that they rest on


_PRIOR_ERROR = Terms(1.0, 0.3, 1.0, 0.2, 0.7, 1.0)


def _dot(left: list[float] | Terms, right: list[float] | Terms) -> float:
    total: float = sum(map(mul, left, right))
    return total


class Flows:
    """Flows are in m³/s. `rated` is one pump's flow by the data sheets, or a guess at it."""

    def __init__(self, context: Context, rated: float, known: bool, saved: Saved) -> None:
        self._context, self.rated, self._known = context, rated, known
        errors = _PRIOR_ERROR if known else _PRIOR_ERROR._replace(inflow=0.3, pumps=3.0)
        covariance = [[e * e * (i == j) for j in range(6)] for i, e in enumerate(errors)]
        fresh = _Fit([0.3 * known, 1.0, 0.0, 0.0, 0.0, 0.0], covariance, [*Terms(rated), rated / 2])
        learned = saved if saved.get("rated") == rated else {}  # or the pumps have changed
        self._history = deque([_Fit(**learned["fit"]) if "fit" in learned else fresh], maxlen=3)
        self._usual: dict[str, float] = dict(learned.get("usual", {}))  # the inflow, by the hour
        self._last_hour: str = learned.get("hour", "")
        self._slowed = self._missed = 0.0  # in the last lesson
        self._waves = 0.0  # the variance that they give the volume of a lesson
        self._adopt()

    def net(self, terms: Terms) -> float:
        """What the pumps add to the store: less than nothing, but for a moment after a stop."""
        return _dot(self._fit.factors, terms) - self._fit.factors[0] * terms.inflow

    def inflow(self, unseen: float) -> float:
        """The last one seen, `unseen` seconds ago, moved on by the daily pattern."""
        if not (usual := self._usual) or unseen < _STEADY:
            return max(0.0, self._last)
        then = now = sum(usual.values()) / len(usual)
        if len(usual) == 24:
            then, now = usual[self._last_hour], usual[self._hour()]
        return max(0.0, now + (self._last - then) * min(1.0, max(0.0, 2 - unseen / _WEATHER)))

    def learn(self, terms: Terms, stored: float, span: float, noise: float, jolt: float) -> None:
        """Over `span`, with these mean terms, `stored` flowed into store, give or take `noise`.

        `jolt` is what was left of the last changes of pumping. It makes the lesson less sure.
        """
        factors, gain = self._fit.factors, self._fit.factors[1]
        miss = stored - _dot(factors, terms)
        # What waves add to one lesson they take from the next, and a change of inflow does not.
        self._waves += 0.1 * (-2 * miss * span * self._missed - self._waves)
        self._missed = miss * span
        error = max(noise, math.sqrt(max(0.0, self._waves)) / span) + 0.3 * gain * jolt
        covariance = [list(row) for row in self._fit.covariance]
        covariance[0][0] += (0.04 * gain) ** 2 * min(span, _STEADY) / 150
        covariance[1][1] += (0.05 * gain) ** 2 * min(span, _STEADY) / 86400
        covariance[2][2] += ((terms.slowed - self._slowed) / self.rated * gain) ** 2
        self._slowed = terms.slowed
        usual_miss = math.sqrt(_dot(terms, [_dot(row, terms) for row in covariance]) + error**2)
        # A surprise is put down to the weather. A storm often begins just as a pump starts.
        covariance[0][0] += max(0.0, abs(miss) / 2 - usual_miss) * 2 * usual_miss / self.rated**2
        shares = [_dot(row, terms) for row in covariance]
        total = _dot(terms, shares) + error**2
        factors = [f + share * miss / total for f, share in zip(factors, shares, strict=True)]
        factors[0] = max(factors[0], 0.0)  # water that leaves unexplained was pumped unseen
        factors[1] = max(factors[1], 0.2 if self._known else 0.02)
        factors[2] = min(factors[2], factors[1])
        covariance = [
            [c - mine * other / total for c, other in zip(row, shares, strict=True)]
            for row, mine in zip(covariance, shares, strict=True)
        ]
        # The filter follows a storm at once. The means are calmer, and any factors apply to them.
        latest, watched = factors[0] * self.rated, min(self.watched + span, max(_STEADY, 2 * span))
        lesson = zip(self._fit.means, (*terms, stored), strict=True)
        means = [mean + (new - mean) * span / watched for mean, new in lesson]
        if abs(latest - self._last) > 0.25 * self.pump + gain * jolt:
            means, watched = [*Terms(self.rated), latest], min(watched, _RECENT)
        self._history.append(_Fit(factors, covariance, means, watched))
        self._adopt()
        self._last_hour = hour = self._hour()
        usual = self._usual.get(hour, self._last)
        self._usual[hour] = usual + min(1.0, span / 2400) * (self._last - usual)

    def unlearn(self) -> None:
        """For when a witness proves false: its last movements may have been its failure."""
        while len(self._history) > 1:
            self._history.pop()
        self._adopt()

    def saved(self) -> Saved:
        usual = {"usual": dict(self._usual), "hour": self._last_hour}
        return {"rated": self.rated, "fit": self._fit._asdict(), **usual}

    def _adopt(self) -> None:
        self._fit = factors, covariance, means, self.watched = self._history[-1]
        self.pump = factors[1] * self.rated
        self.error = math.sqrt(abs(covariance[1][1])) / factors[1]  # as a share of that
        self.proven = self._known or self.error < 0.4
        self._last = means[-1] - self.net(Terms(*means[:-1]))

    def _hour(self) -> str:
        return str(int(self._context.wall // 3600 % 24))

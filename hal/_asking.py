"""A driver that asks for its points in batches, and keeps each failure as small as it is.

A request that fails is blamed only if the device goes on answering others. It is then split until
the point at fault is alone, and that point is given up once it has failed for `stale_after`.
"""

import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from hal._batch import Batch, LinkError, NoConnectionError, RefusedError
from hal._driver import Driver, Timing
from hal._wiring import WiredDevice

_B = TypeVar("_B", bound=Batch)
_LONGEST_SPLIT = 600.0  # s before a batch that was split is tried whole again
_REST = 10  # a point that is given up rests for this many times as long as its last try took


class AskingDriver(Driver, Generic[_B]):
    _reads: Sequence[_B]
    _writes: Sequence[_B]

    def __init__(self, device: WiredDevice, timing: Timing) -> None:
        super().__init__(device, timing)
        self._failures = 0  # requests in a row
        self._answered_at = self._reported_at = -math.inf
        self._last_took = 0.0  # s, of the last request that was answered
        self._asked: set[_B] = set()  # in the present poll
        self._poll_began = -math.inf
        self._suspects: dict[_B, str] = {}  # what has failed since the last answer, and why
        reversible = [
            p.name.rpartition(".")[0]
            for p in self.outputs
            if p.name.endswith(".reverse") and not p.user
        ]
        self._in_order = {f"{pump}.{name}" for pump in reversible for name in ("run", "reverse")}

    @property
    @abstractmethod
    def _timeout(self) -> float:
        """The wait for a reply."""

    @property
    def _longest_gap(self) -> float:
        """For how long the sound points can do without the device."""
        return self._stale_after

    @abstractmethod
    async def _exchange(self, batch: _B, raws: dict[str, float] | None, wait: float) -> None:
        """Reads the batch into the image, or writes its share of `raws`."""

    def _wait_on_trial(self, took: float = 0.0) -> float:
        """A silent read and a silent write may follow each other, and must leave time over."""
        return min(self._timeout, max(self._longest_gap / 3, 1.5 * max(took, self._last_took)))

    async def _poll(self) -> None:
        """A failure ends it. The next goes on from there if that was a brief mishap, and otherwise
        begins with the sound points, so that they never wait for two long time-outs."""
        if not self._asked or time.monotonic() - self._poll_began > self._stale_after / 4:
            self._asked, self._poll_began = set(), time.monotonic()
        while batches := [batch for batch in _due(self._reads) if batch not in self._asked]:
            batch = min(batches, key=lambda b: (_is_at_fault(b), b.strikes > 0, b.misses))
            if _is_at_fault(batch):
                self._report()
            try:
                await self._try(batch, None)
            except LinkError:
                if batch.misses > 1:
                    self._asked.clear()
                raise
            self._asked.add(batch)
            if self._sent and self._wanted != self._sent:
                await self._send_outputs()
        self._asked.clear()
        self._report()

    async def _send(self, raws: dict[str, float]) -> None:
        sent: set[_B] = set()
        while batches := [batch for batch in _due(self._writes) if batch not in sent]:
            sent.add(batch := min(batches, key=self._turn_to_write))
            await self._try(batch, raws)

    def _turn_to_write(self, batch: _B) -> tuple[bool, int, int]:
        """One that fails holds up no other, unless a pump's direction depends on their order."""
        ordered = not batch.given_up and any(p.name in self._in_order for p in batch.points)
        last = batch.strikes > 0 and not ordered
        return last, 0 if last else self._place_in_write(*batch.points), batch.misses

    async def _try(self, batch: _B, raws: dict[str, float] | None) -> None:
        began = time.monotonic()
        wait = self._wait_on_trial(batch.took) if batch.on_trial else self._timeout
        try:
            await self._exchange(batch, raws, wait)
        except RefusedError as refusal:
            self._note_answer(batch)
            batch.stand_ins = batch.stand_ins or batch.parts()
            self._blame(batch, str(refusal), for_certain=True)
            if batch.given_up:
                batch.retry_at = time.monotonic() + _REST * self.timing.scan
        except LinkError as error:
            self._note_failure(batch, error, began)
            raise
        else:
            self._note_answer(batch)
            batch.acquit()
            batch.took = self._last_took = time.monotonic() - began

    def _note_failure(self, batch: _B, error: LinkError, began: float) -> None:
        now, unreachable = time.monotonic(), isinstance(error, NoConnectionError)
        self._failures += 1
        if now - self._answered_at > self._stale_after / 2:
            self._failed(str(error))
        if unreachable:
            return
        self._suspects[batch] = str(error)
        batch.misses += 1
        batch.failing_since = min(batch.failing_since, began)
        if now - batch.failing_since > self._stale_after / 4:
            batch.stand_ins = batch.stand_ins or batch.parts()
        if batch.on_trial:
            batch.retry_at = now + _REST * max(now - began, self.timing.scan)

    def _note_answer(self, answered: _B) -> None:
        now = time.monotonic()
        unanswered = now - max(self._answered_at, self._opened)
        outage = unanswered > max(self._stale_after, 1.5 * self._timeout)
        suspects, self._suspects = self._suspects, {}
        suspects.pop(answered, None)
        for batch, why in suspects.items():
            if not outage:
                self._blame(batch, why, for_certain=False)
            elif not batch.given_up:
                batch.strikes, batch.failing_since = 0, math.inf
        self._failures, self._answered_at = 0, now
        self._keep_link(now)

    def _blame(self, batch: _B, why: str, *, for_certain: bool) -> None:
        now = time.monotonic()
        batch.strikes += 1
        if batch.stand_ins:
            rest = min(2.0 ** min(batch.strikes, 10), _LONGEST_SPLIT)
            batch.retry_at = max(batch.retry_at, now + rest)
        elif for_certain or (batch.strikes > 1 and now - batch.failing_since >= self._stale_after):
            batch.given_up = True
            for point in batch.points:
                self._deny(point, why)

    def _report(self) -> None:
        """Every sound point has been read."""
        if self._answered_at > self._reported_at and not self._failures:
            self._reported_at = self._answered_at
            self._polled()


def _is_at_fault(batch: Batch) -> bool:
    """It fails alone, and has no sound point in it that splitting would free."""
    return batch.strikes > 0 and not batch.parts()


def _due(batches: Sequence[_B]) -> list[_B]:
    now = time.monotonic()
    return [part for batch in batches for part in batch.due(now)]

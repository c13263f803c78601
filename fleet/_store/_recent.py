"""A station's totals, brought up to date by the counters in its last status."""

from collections.abc import Callable

from sqlalchemy import Connection

from controller import Status
from fleet._messages import Sample
from fleet._store._digest import last_sample
from fleet._store._tables import QUARTER
from telemetry.recorder import counters
from telemetry.store import RECORDED
from telemetry.store.parts import Calendar, Database, Gain, Shelf, Slot, Trends, steps

LastStatus = Callable[[], Status]


class RecentTrends(Trends):
    def __init__(
        self, database: Database, shelf: Shelf, calendar: Calendar, status: LastStatus | None
    ) -> None:
        super().__init__(database, shelf, calendar)
        self._status = status

    def _recent_gains(self, _: list[Slot], connection: Connection) -> list[Gain]:
        """They belong to the period that the last sample opened."""
        if self._status is None or (entry := last_sample(self._shelf, connection)) is None:
            return []
        sample, status = Sample.model_validate(entry.detail), self._status()
        since = status.time.timestamp() - entry.time
        # After an outage, only the samples that are still to come can say when the pumps ran.
        if not 0 < since <= 2 * max(sample.period_s, QUARTER):
            return []
        gained = steps(sample.totals, dict(counters(status))) | {RECORDED: since}
        return [(entry.time, name, amount) for name, amount in gained.items()]

"""What the notifier needs of the thing that it watches: one station, or a network of them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol
from zoneinfo import ZoneInfo

from controller import AlarmStatus
from telemetry.on_call import Roster
from telemetry.reports import Period
from telemetry.store import Entry


class Logbook(Protocol):
    async def read(
        self, *, after: int | None = None, kinds: Sequence[str] = (), limit: int = 100
    ) -> list[Entry]: ...

    async def cursor(self, reader: str) -> int: ...

    async def move_cursor(self, reader: str, seq: int) -> None: ...


class Host(Protocol):
    folder: Path  # of its data
    roster: Roster | None  # the notifier puts it there

    def now(self) -> float:
        """Wall time."""

    def note(self, kind: str, /, **detail: Any) -> None: ...

    def report(self, alarm_id: str, condition: bool, detail: str = "") -> None: ...


class Watched(Protocol):
    """Each `now` is monotonic. A line that is a `phrase` reaches each contact in their style."""

    name: str
    zone: ZoneInfo
    page: str  # where a message without a code says to acknowledge
    host: Host
    journal: Logbook

    async def next_look(self) -> None:
        """Waits until there may be news, and a second at most."""

    def alarms(self, now: float) -> Mapping[str, AlarmStatus]:
        """Every alarm that is not in its normal state, by a key of its own."""

    def state(self, keys: Collection[str]) -> list[str]:
        """The lines that go with these alarms; or without any, with a summary."""

    def acknowledge(self, keys: Collection[str], contact: str, now: float, by: str) -> None:
        """`by` is the channel that the contact used."""

    async def hand_over(self) -> None:
        """Passes on the acknowledgements that are being held."""

    async def week(self, period: Period) -> Iterable[str]:
        """The lines of the weekly report."""

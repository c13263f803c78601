"""The changes of points that an entry of the journal tells of.

The controller journals pumps and alarms itself, in the scan that sees them, and keeps those events
while the services are down. All else is in the `POINTS` entries that `watch` writes.
"""

import asyncio
from collections.abc import AsyncIterator, Iterable, Iterator
from dataclasses import dataclass

from telemetry.scada._map import Tag
from telemetry.store import Entry, Journal, StoreError

POINTS = "points"
_WITHDRAWN = {"alarms.{alarm}": 0, "unacknowledged.{alarm}": 0}
# By kind of event, the points that it sets. The text of a name or a value is filled in from it.
_SAID: dict[str, dict[str, int] | dict[str, str]] = {
    "pump_started": {"pumps.{pump}.running": 1},
    "pump_stopped": {"pumps.{pump}.running": 0},
    "mode_changed": {"pumps.{pump}.mode": "{mode}"},
    "alarm_raised": {"alarms.{alarm}": 1, "unacknowledged.{alarm}": 1},
    "alarm_repeated": {"unacknowledged.{alarm}": 1},
    "alarm_cleared": {"alarms.{alarm}": 0},
    "alarm_acknowledged": {"unacknowledged.{alarm}": 0},
    "alarm_shelved": _WITHDRAWN,
    "alarm_out_of_service": _WITHDRAWN,
}
_OF_THE_USER = {"input_changed": "inputs.{input}", "output_changed": "outputs.{output}"}
KINDS = (POINTS, *_SAID, *_OF_THE_USER)
# Each of these happened, whatever was said before it: a power cut journals no pump's stop.
HAPPENINGS = ("pump_started", "pump_stopped", "alarm_raised", "alarm_cleared")
_RETRY = 1.0  # s


@dataclass(frozen=True, eq=False, slots=True)
class Change:
    seq: int  # of its entry, which may hold several
    time: float  # of the scan that saw it
    tag: Tag
    value: float | None  # as `Tag.value` gives it


def is_journalled(tag: Tag) -> bool:
    """Whether the controller tells of it. All devices share a bit, which no one event settles."""
    group, kind = tag.name.partition(".")[0], tag.name.rpartition(".")[2]
    if group in ("inputs", "outputs"):
        return tag.kind == "binary"
    if group == "pumps":
        return kind in ("running", "mode")
    return group in ("alarms", "unacknowledged") and kind not in ("link_lost", "controller_silent")


class Reader:
    def __init__(self, tags: Iterable[Tag]) -> None:
        self.tags = {tag.name: tag for tag in tags if tag.event_class}

    def changes(self, entry: Entry) -> Iterator[Change]:
        said = entry.detail["values"] if entry.kind == POINTS else _said(entry)
        for name, value in said.items():
            if tag := self.tags.get(name):  # the station file may have changed since
                number = None if value is None else tag.number(value)
                yield Change(entry.seq, entry.time, tag, number)


async def follow(journal: Journal, after: int | None = None) -> AsyncIterator[list[Entry]]:
    """The entries as they come, by default from now on. It outlasts a store that fails."""
    while True:
        try:
            if after is None:
                after = (await journal.position()).seq
            entries = await journal.follow(after)
        except StoreError:
            await asyncio.sleep(_RETRY)
        else:
            after = entries[-1].seq
            yield entries


def _said(entry: Entry) -> dict[str, int | str | None]:
    if name := _OF_THE_USER.get(entry.kind):
        return {name.format_map(entry.detail): entry.detail["state"]}
    return {
        name.format_map(entry.detail): (
            value.format_map(entry.detail) if isinstance(value, str) else value
        )
        for name, value in _SAID.get(entry.kind, {}).items()
    }

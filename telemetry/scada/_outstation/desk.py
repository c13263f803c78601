"""A master's controls and set points, on their way to the one command path."""

import math
import time
from collections.abc import Sequence
from typing import Literal, NamedTuple

from controller import Command, Request
from telemetry.hub import Hub
from telemetry.scada._map import Point, Snapshot, Tag, registers
from telemetry.scada._orders import BadValueError, commands
from telemetry.scada._tables import Writes

Cause = Literal["forbidden", "invalid", "blocked"]
Orders = Sequence[tuple[Tag, float]]
_NOTE_EVERY = 600.0  # s: a master that is refused may try again in every cycle


class Refusal(NamedTuple):
    """The file forbids it, the value is wrong, or the station cannot do it just now."""

    cause: Cause
    reason: str


def snapshot(hub: Hub) -> Snapshot:
    return Snapshot(hub.in_force(), hub.status())


class Desk:
    """`source` names the protocol in the journal, where the master's address is the user."""

    def __init__(self, hub: Hub, table: Writes, source: str) -> None:
        self._hub, self._table, self._source = hub, table, source
        self._points = registers(hub.config)
        self._noted_at = -math.inf

    def check(self, orders: Orders, master: str) -> Refusal | None:
        """What can be told without asking the controller."""
        found = self._commands(orders, master)
        return found if isinstance(found, Refusal) else None

    async def carry_out(self, orders: Orders, master: str) -> Refusal | None:
        """None once the controller has accepted all. Marks are checked together."""
        found = self._commands(orders, master)
        if isinstance(found, Refusal):
            return found
        for command in found:
            request = Request(command=command, user=master, source=self._source)
            if not (reply := await self._hub.submit(request)).accepted:
                return Refusal("blocked" if reply.refusal == "blocked" else "invalid", reply.reason)
        return None

    def _commands(self, orders: Orders, master: str) -> list[Command] | Refusal:
        now, listed = snapshot(self._hub), self._table.write_points
        for tag, _ in orders:
            if not self._table.writes or (listed is not None and tag.name not in listed):
                reason = f"the station file does not let {tag.name} be written"
                return self.refuse("forbidden", reason, master)
        if not now.status.live:
            return self.refuse("blocked", "the controller is not answering", master)
        try:
            written = [(tag.point, _number(tag, value)) for tag, value in orders]
            written = [order for order in written if not _is_held(*order, now)]
            return commands(written, self._points, now)
        except BadValueError as error:
            return self.refuse("invalid", str(error), master)

    def refuse(self, cause: Cause, reason: str, master: str) -> Refusal:
        """The controller journals only what reaches it."""
        if time.monotonic() - self._noted_at > _NOTE_EVERY:
            self._noted_at = time.monotonic()
            self._hub.note("scada_refused", source=self._source, client=master, reason=reason)
        return Refusal(cause, reason)


def _number(tag: Tag, value: float) -> float:
    if not math.isfinite(value) or (tag.kind == "control" and value != 1):
        raise BadValueError(tag.point, value)
    return tag.order if tag.kind == "control" else value


def _is_held(point: Point, number: float, now: Snapshot) -> bool:
    """Many masters write all their set points in every cycle."""
    held = point.value(now) if point.command == "setting" else None
    return isinstance(held, float) and math.isclose(held, number, rel_tol=1e-6)

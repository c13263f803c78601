"""Control blocks and analog outputs, as orders for the desk."""

from collections.abc import Sequence

from py1815.control import (
    AnalogOutput,
    CommandStatus,
    ControlRelayOutputBlock,
    OperationType,
    TripCloseCode,
)
from py1815.session import Control

from telemetry.scada._map import Tag
from telemetry.scada._outstation import Desk, Refusal

MOST_CONTROLS = 16  # in one request
STATUSES = {
    "forbidden": CommandStatus.NOT_AUTHORIZED,
    "invalid": CommandStatus.OUT_OF_RANGE,
    "blocked": CommandStatus.BLOCKED,
}
_ON = {
    (OperationType.LATCH_ON, TripCloseCode.NUL),
    (OperationType.PULSE_ON, TripCloseCode.NUL),
    (OperationType.PULSE_ON, TripCloseCode.CLOSE),
}


class Controls:
    """The controls of one request are checked together, and get one status."""

    def __init__(self, tags: Sequence[Tag], desk: Desk) -> None:
        self._tags: dict[tuple[str, int], Tag] = {(tag.kind, tag.index): tag for tag in tags}
        self._desk = desk

    def check(self, controls: Sequence[Control], master: str) -> CommandStatus:
        orders = self._orders(controls)
        if isinstance(orders, CommandStatus):
            return orders
        return _status(self._desk.check(orders, master))

    async def carry_out(self, controls: Sequence[Control], master: str) -> CommandStatus:
        orders = self._orders(controls)
        if isinstance(orders, CommandStatus):
            return orders
        return _status(await self._desk.carry_out(orders, master))

    def _orders(self, controls: Sequence[Control]) -> list[tuple[Tag, float]] | CommandStatus:
        if len(controls) > MOST_CONTROLS:
            return CommandStatus.TOO_MANY_OPS
        orders = []
        for control in controls:
            command = control.command
            kind = "set_point" if isinstance(command, AnalogOutput) else "control"
            if not (tag := self._tags.get((kind, control.index))):
                return CommandStatus.NOT_SUPPORTED
            if isinstance(command, AnalogOutput):
                # A stop level of 0.6 was meant in metres, and must not be taken in millimetres.
                if not float(command.value).is_integer():
                    return CommandStatus.OUT_OF_RANGE
                orders.append((tag, command.value * tag.step))
            elif _is_on(command):
                orders.append((tag, 1))
            else:
                return CommandStatus.NOT_SUPPORTED
        return orders


def _is_on(block: ControlRelayOutputBlock) -> bool:
    return (block.operation, block.trip_close) in _ON and block.count == 1 and not block.clear


def _status(refusal: Refusal | None) -> CommandStatus:
    return STATUSES[refusal.cause] if refusal else CommandStatus.SUCCESS

"""What it asks of the controller when a number is written to a point, by whichever protocol."""

import math
from collections.abc import Iterator, Sequence
from typing import cast

from controller import Acknowledge, ChangeSettings, Command, Mode, ResetPump, SetMode
from telemetry.scada._map import Point, Snapshot

Order = tuple[Point, float]


class BadValueError(Exception):
    def __init__(self, point: Point, number: float) -> None:
        super().__init__(f"{point.name} does not take {number:g}")


def commands(orders: Sequence[Order], points: Sequence[Point], snapshot: Snapshot) -> list[Command]:
    """All the marks make one change, so that they are checked together."""
    changes = _changes([order for order in orders if order[0].command == "setting"], snapshot)
    found: list[Command] = [ChangeSettings.model_validate({"changes": changes})] if changes else []
    for point, number in orders:
        if point.command != "setting":
            found += _commands(point, number, points, snapshot)
    return found


def _commands(
    point: Point, number: float, points: Sequence[Point], snapshot: Snapshot
) -> Iterator[Command]:
    match point.command, number:
        case "mode", _ if number in range(1, len(point.codes) + 1):
            yield SetMode(pump=point.subject, mode=cast(Mode, point.codes[int(number) - 1]))
        case "reset", 1:
            yield ResetPump(pump=point.subject)
        case "acknowledge_all", 1:
            yield from (Acknowledge(alarm=a.id) for a in snapshot.alarms if not a.acknowledged)
        case "acknowledge", _ if names := [p.subject for p in points if _is_alarm(p, number)]:
            alarms = snapshot.by_bit.get(names[0], ())
            yield from (Acknowledge(alarm=a.id) for a in alarms if not a.acknowledged)
        case _:
            raise BadValueError(point, number)


def _is_alarm(point: Point, discrete_input: float) -> bool:
    return point.discrete_input == discrete_input and bool(point.subject)


def _changes(orders: Sequence[Order], snapshot: Snapshot) -> dict[str, str | list[str]]:
    changes: dict[str, list[str]] = {}
    for point, number in sorted(orders, key=lambda order: order[0].stage):
        key = point.subject
        held = [f"{mark:.6g} {point.unit}" for mark in snapshot.setting(key)]
        if math.isnan(number) and point.stage >= len(held):
            continue  # the NaN that it holds
        marks = changes.setdefault(key, held)
        if not math.isfinite(number) or point.stage > len(marks):
            raise BadValueError(point, number)
        marks[point.stage : point.stage + 1] = [f"{number:.6g} {point.unit}"]
    return {key: marks if len(marks) > 1 else marks[0] for key, marks in changes.items()}

"""What each part of a rule becomes: a function that gives its value in this scan.

Every operand is read in every scan, so that no timer misses a beat.
"""

from collections.abc import Callable, Sequence
from math import isfinite
from typing import Any

from controller._logic.language.blocks import Block, Moment
from controller._logic.language.sorts import Value

Read = Callable[[], Any]


def decided_by(decisive: bool, left: Read, right: Read) -> Read:
    """AND or OR. One `decisive` operand is enough, even if the other is unknown."""

    def read() -> Any:
        first, second = left(), right()
        if first is decisive or second is decisive:
            return decisive
        return None if first is None else second

    return read


def negated(operand: Read) -> Read:
    return lambda: None if (value := operand()) is None else not value


def compared(holds: Callable[[Any, Any], bool], left: Read, right: Read) -> Read:
    def read() -> Value:
        first, second = left(), right()
        return None if first is None or second is None else holds(first, second)

    return read


def calculated(work: Callable[..., Any], operands: Sequence[Read]) -> Read:
    """What has no result, such as a division by zero, is unknown."""

    def read() -> Any:
        values = [operand() for operand in operands]
        if None in values:
            return None
        try:
            result = work(*values)
        except (ArithmeticError, ValueError):
            return None
        return result if isfinite(result) else None

    return read


def chosen(work: Callable[..., Value], operands: Sequence[Read]) -> Read:
    return lambda: work(*[operand() for operand in operands])


def stepped(block: Block, operands: Sequence[Read]) -> Read:
    step = block.step

    def read() -> Value:
        block.output = output = step(*[operand() for operand in operands])
        return output

    return read


def level_mark(moment: Moment, level: Read, mark: Read) -> Read:
    """Reads `mark`, and asks for a scan when the level gets there."""

    def read() -> Any:
        value, now = mark(), level()
        if value is not None and now is not None:
            if value <= now:
                moment.lowest = max(moment.lowest, value)
            if value >= now:
                moment.highest = min(moment.highest, value)
        return value

    return read


def clock_mark(moment: Moment, clock: Read, mark: Read) -> Read:
    """Reads `mark`, and asks for a scan at that time of day, and a second later."""

    def read() -> Any:
        if (value := mark()) is not None:
            moment.idle = min(moment.idle, max(0.0, (value - clock()) % 86400 - 1))
        return value

    return read

"""What each part of a rule becomes: a function that gives its value in this scan.

Every operand is read in every scan, so that no timer misses a beat.
"""

from collections.abc import Callable, Sequence
from itertools import repeat
from math import isfinite
from typing import Any

from controller._logic.language.blocks import Block
from controller._logic.language.sorts import Value

Read = Callable[[], Any]


def constant(value: Value) -> Read:
    return repeat(value).__next__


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
    gather = _together(operands)

    def read() -> Any:
        values = gather()
        if None in values:
            return None
        try:
            result = work(*values)
        except (ArithmeticError, ValueError):
            return None
        return result if isfinite(result) else None

    return read


def chosen(work: Callable[..., Value], operands: Sequence[Read]) -> Read:
    gather = _together(operands)
    return lambda: work(*gather())


def stepped(block: Block, operands: Sequence[Read]) -> Read:
    step, gather = block.step, _together(operands)

    def read() -> Value:
        block.output = output = step(*gather())
        return output

    return read


def _together(operands: Sequence[Read]) -> Callable[[], Sequence[Any]]:
    """Reads them all. The usual counts are spelt out, since a loop takes twice as long."""
    match operands:
        case [first]:
            return lambda: (first(),)
        case [first, second]:
            return lambda: (first(), second())
        case [first, second, third]:
            return lambda: (first(), second(), third())
    return lambda: [operand() for operand in operands]

"""The unit of one of the user's own signals, which the unit table may or may not know."""

import re
from dataclasses import dataclass
from functools import cached_property

from hydraulics.errors import InputError
from hydraulics.units import Kind, from_si, kind_of, parse

_NUMBER = re.compile(r"\s*([-+−]?[.,]?\d[\d.,]*(?: \d{3}(?![^\s.,])[\d.,]*)*(?:[eE][-+]?\d+)?)")
# The table folds case, and would read a dosing pump's mL as megalitres, and mS as milliseconds.
_MILLI = re.compile(r"m(?:[lL]|Wh?|J|Pa|S|[ΩΩ]|[oO]hms?)(?![A-Za-z])")
WATER_METRE = parse("1 mH2O", Kind.PRESSURE)


@dataclass(frozen=True)
class UserUnit:
    """Inside, a value is in SI if the table knows the unit, and else is the number as written."""

    text: str

    @classmethod
    def of(cls, quantity: str) -> "UserUnit":
        """The unit of text such as "50 ppm"."""
        return cls(_split(quantity)[1])

    @cached_property
    def kind(self) -> Kind | None:
        """What it measures, if the table knows it."""
        return None if _MILLI.match(self.text) else kind_of(self.text)

    @property
    def example(self) -> str:
        return f"10 {self.text}".strip()

    def parse(self, quantity: str) -> float:
        """The inside value of text such as "50 ppm". A bare number is in this unit."""
        number, unit = _split(quantity)
        if not number:
            cause = f'"{quantity:.80}" does not start with a number'
            raise InputError(f'{cause}; write it like "{self.example}"')
        if self.kind is Kind.LENGTH and kind_of(unit) is Kind.PRESSURE:  # a depth, by a probe
            return parse(quantity, Kind.PRESSURE) / WATER_METRE
        if self.kind and not _MILLI.match(unit):
            return parse(quantity if unit else f"{number} {self.text}", self.kind)
        if unit and unit.casefold().split() != self.text.casefold().split():
            cause = f'"{unit:.40}" is not the unit of this signal'
            raise InputError(f'{cause}; write it like "{self.example}"')
        return parse(f"{number} m", Kind.LENGTH)  # for its ways with commas, and its limits

    def shown(self, value: float) -> float:
        """An inside value in this unit."""
        return from_si(value, self.text, self.kind) if self.kind else value


def _split(quantity: str) -> tuple[str, str]:
    number = _NUMBER.match(quantity)
    return (number[1], quantity[number.end() :].strip()) if number else ("", "")

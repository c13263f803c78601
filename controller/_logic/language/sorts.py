"""What a value is: true or false, a time of day, or a number with a dimension."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from hal import UserUnit
from hydraulics.units import Kind, from_si, to_si

Value = bool | float | None  # None is unknown


@dataclass(frozen=True)
class Sort:
    """Two are equal if their dimensions are. `unit` is only how a value is shown."""

    powers: frozenset[tuple[str, int]] = frozenset()
    unit: str = field(default="", compare=False)
    size: float = field(default=1.0, compare=False)  # of `unit`, in SI
    zero: float = field(default=0.0, compare=False)  # what `unit` reads at zero

    def __str__(self) -> str:
        if self in _WORDS:
            return _WORDS[self]
        if not (self.powers or self.unit):
            return "a plain number"
        return f"a value in {self.unit or _spelt(self.powers)}"

    @property
    def is_number(self) -> bool:
        return self not in _WORDS

    def times(self, other: "Sort", power: int = 1) -> "Sort":
        """The sort of this, multiplied by `other` to a power."""
        if not (other.powers or other.unit):
            return self
        if power == 1 and not (self.powers or self.unit):
            return other
        powers = Counter(dict(self.powers))
        powers.update({base: power * own for base, own in other.powers})
        return _usual(frozenset(item for item in powers.items() if item[1]))

    def root(self) -> "Sort | None":
        if any(power % 2 for _, power in self.powers):
            return None
        return _usual(frozenset((base, power // 2) for base, power in self.powers))

    def to_si(self, number: float) -> float:
        return (number - self.zero) * self.size

    def from_si(self, value: float) -> float:
        return value / self.size + self.zero


def _of(**powers: int) -> frozenset[tuple[str, int]]:
    return frozenset(powers.items())


# No unit has a space in it, so these cannot be confused with a user's own.
TRUTH = Sort(frozenset({("true or false", 1)}))
TIME_OF_DAY = Sort(frozenset({("time of day", 1)}))
NUMBER = Sort()
_WORDS = {TRUTH: "true or false", TIME_OF_DAY: "a time of day"}
_KINDS = {
    Kind.LENGTH: ("m", _of(m=1)),
    Kind.AREA: ("m2", _of(m=2)),
    Kind.VOLUME: ("m3", _of(m=3)),
    Kind.TIME: ("s", _of(s=1)),
    Kind.FLOW: ("L/s", _of(m=3, s=-1)),
    Kind.VELOCITY: ("m/s", _of(m=1, s=-1)),
    Kind.CURRENT: ("A", _of(A=1)),
    Kind.VOLTAGE: ("V", _of(kg=1, m=2, s=-3, A=-1)),
    Kind.POWER: ("kW", _of(kg=1, m=2, s=-3)),
    Kind.ENERGY: ("kWh", _of(kg=1, m=2, s=-2)),
    Kind.FREQUENCY: ("Hz", _of(s=-1)),
    Kind.PERCENTAGE: ("%", _of()),
    Kind.PRESSURE: ("bar", _of(kg=1, m=-1, s=-2)),
    Kind.RESISTANCE: ("MΩ", _of(kg=1, m=2, s=-3, A=-2)),
    Kind.MASS: ("kg", _of(kg=1)),
    Kind.TEMPERATURE: ("°C", _of(K=1)),
}
USUAL_UNITS = [unit for unit, _ in _KINDS.values()]


def of_kind(kind: Kind, unit: str = "") -> Sort:
    usual, powers = _KINDS[kind]
    unit = unit or usual
    zero = from_si(0.0, unit, kind)
    return Sort(powers, unit, to_si(zero + 1, unit, kind), zero)


def of_own_unit(unit: str) -> Sort:
    """A unit such as NTU or mg/L, which converts to no other."""
    if unit[:1] in "+-*/<>=&(),":  # none, or one that a rule could not tell from a sign
        return NUMBER
    return Sort(frozenset({("".join(unit.split()), 1)}), unit)


def of_unit(unit: str, declared: Collection[Sort] = ()) -> Sort | None:
    """None if the unit is not known. Those of the `declared` sorts come first."""
    for sort in declared:
        if sort.unit == unit:
            return sort
    if kind := UserUnit(unit).kind:
        return of_kind(kind, unit)
    upper, slash, lower = unit.rpartition("/")
    if slash and (above := of_unit(upper, declared)) and (below := of_unit(lower, declared)):
        return replace(above.times(below, -1), unit=unit, size=above.size / below.size, zero=0.0)
    return None


def _usual(powers: frozenset[tuple[str, int]]) -> Sort:
    kind = next((kind for kind, (_, own) in _KINDS.items() if own == powers), None)
    return of_kind(kind) if kind and powers else Sort(powers, _spelt(powers))


def _spelt(powers: frozenset[tuple[str, int]]) -> str:
    return "·".join(base if power == 1 else f"{base}^{power}" for base, power in sorted(powers))


DURATION = of_kind(Kind.TIME)
TEMPERATURE = of_kind(Kind.TEMPERATURE)

"""What the user's own inputs measure. The plant knows nothing of them: a scenario sets them."""

from typing import NamedTuple

from controller import Config, Outlook
from hal import UserInput


class _Course(NamedTuple):
    """A straight line from one value to another, which then holds."""

    first: float
    last: float
    begins: float = 0.0
    ends: float = 0.0

    def at(self, time: float) -> float:
        if time >= self.ends:
            return self.last
        share = (time - self.begins) / (self.ends - self.begins)
        return self.first + share * (self.last - self.first)


class UserInputs:
    """By their names in the process image, such as "input.hatch"."""

    def __init__(self, config: Config) -> None:
        rests = {f"input.{name}": _at_rest(table) for name, table in config.input.items()}
        self._courses = {name: _Course(value, value) for name, value in rests.items()}

    def __contains__(self, name: str) -> bool:
        return name in self._courses

    def value(self, name: str, time: float) -> float:
        return self._courses[name].at(time)

    def values(self, time: float) -> dict[str, float]:
        return {name: course.at(time) for name, course in self._courses.items()}

    def move(self, name: str, value: float, time: float, over: float) -> None:
        self._courses[name] = _Course(self.value(name, time), value, time, time + over)

    def outlook(self, time: float) -> list[Outlook]:
        """A rule may act at any value of one that is moving."""
        return [Outlook() for course in self._courses.values() if time < course.ends][:1]


def _at_rest(table: UserInput) -> float:
    """Zero, or the value nearest to it that the instrument can give."""
    read = table.user_unit.parse
    value = offset = read(table.offset) if table.offset else 0.0
    for ends, shift in ((table.range, offset), (table.valid, 0.0)):
        if ends and table.nature == "analogue":
            low, high = sorted(read(end) + shift for end in ends)
            value = min(max(value, low), high)
    return value

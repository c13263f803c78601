"""The [rule.NAME] and [alarm.NAME] tables."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StrictBool

from controller._alarms.definitions import Definition, Priority
from hal import Fallback, PointNumber
from hydraulics.schema import Delay, Fault, Table

_OF_A_USER = ("latch", "message", "advice", "point")


def _one_line(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f-\x9f]", text := " ".join(text.split())):
        raise ValueError("has a control character; remove it")
    return text


_ONE_LINE = AfterValidator(_one_line)


class Rule(Table):
    """A value that other [rules](logic.md) can read as `rule.NAME`, or a request to the station."""

    when: str | None = None
    """A rule that is true or false."""
    value: str | None = None
    """A rule that gives a number, in place of `when`."""
    sets: Literal["pump_down", "inhibit", "start_level"] | None = None
    """What it asks of the station."""
    fallback: Fallback | None = None
    """Its value while an input is not good, or `"last"`. By default, it is unknown too."""

    def check_one_rule(self) -> Iterator[Fault]:
        if (self.when is None) == (self.value is None):
            yield Fault("", "give when for true or false, or value for a number, but not both")
        elif self.sets and (self.sets == "start_level") == (self.value is None):
            right, wrong = ("value", "when") if self.value is None else ("when", "value")
            yield Fault(wrong, f'sets = "{self.sets}" takes its rule in {right}; rename this key')


class AlarmSettings(Table):
    """With `when`, an alarm of your own: `user.NAME`. Without it, a change to a built-in alarm."""

    priority: Priority | None = None
    """Its priority. An alarm of your own is high by default."""
    delay: Delay | None = None
    """How long its condition must last."""
    when: str | None = None
    """The [rule](logic.md) that raises it."""
    fallback: Fallback | None = None
    """What `when` counts as while an input is not good. By default, the alarm stays as it is."""
    latch: StrictBool = False
    """Keeps it active until its cause has gone and it has been acknowledged."""
    message: Annotated[str, Field(max_length=200), _ONE_LINE] = ""
    """What has happened. By default, its name."""
    advice: Annotated[str, Field(max_length=400), _ONE_LINE] = ""
    """What to do about it."""
    point: PointNumber | None = None
    """Its [number for SCADA](scada.md#the-users-points). By default, one that its name gives."""

    def definition(self, name: str) -> Definition:
        """Of an alarm of the user's own."""
        texts = self.message or name.replace("_", " "), f"{self.when!s:.200}", self.advice
        message, cause, advice = (text.replace("{", "{{").replace("}", "}}") for text in texts)
        return Definition("high", message, " ".join(cause.split()), advice)

    def applied_to(self, row: Definition) -> Definition:
        return row._replace(**self.model_dump(include={"priority", "delay"}, exclude_none=True))

    def check_keys_of_a_rule(self) -> Iterator[Fault]:
        given = [key for key in _OF_A_USER if key in self.model_fields_set]
        if given and self.when is None:
            cause = f"{given[0]} is only for an alarm of your own"
            yield Fault("when", f"missing; add the rule that raises it, because {cause}")

"""[input] and [output]: the signals that the user names."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from hal._catalogue import SignalKind, kind_of_signal
from hal._tables.signal import Signal, Source
from hal._user_unit import UserUnit
from hydraulics.errors import InputError
from hydraulics.schema import Fault, Table

LAST_POINT = 4799  # the SCADA maps have room for so many numbers
PointNumber = Annotated[int, Field(ge=1, le=LAST_POINT, strict=True)]
WIRING_KEYS = frozenset(Signal.model_fields)
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,47}")
_EITHER_SPELLING = BeforeValidator(lambda kind: "analogue" if kind == "analog" else kind)
_SCALING = ("raw", "range", "loop", "scale")


def _fit_for_a_rule(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise ValueError(
            "a rule could not use this name; use up to 48 letters (A to Z), digits and _, "
            "starting with a letter, and put the name for people in label"
        )
    return name


def _one_line(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", text):
        raise ValueError("has a line break or another control character; remove it")
    return text.strip()


_Name = Annotated[str, AfterValidator(_fit_for_a_rule)]
# Its unit is that of its rule, so it is read later.
Fallback = Annotated[
    bool | str, BeforeValidator(lambda given: given if isinstance(given, bool) else f"{given}")
]


class UserSignal(Signal):
    """What an input and an output share."""

    device: str = ""
    """The name of its [device] table."""
    label: Annotated[str, Field(max_length=80), AfterValidator(_one_line)] = ""
    """Its name for people. By default, the name of its table."""
    unit: Annotated[str, Field(max_length=16), AfterValidator(_one_line)] = ""
    """The unit in which it is shown: any text. By default, that of `range` or `scale`."""
    point: PointNumber | None = None
    """Its [number for SCADA](scada.md#the-users-points). By default, one that its name gives."""

    @cached_property
    def user_unit(self) -> UserUnit:
        if self.unit:
            return UserUnit(self.unit)
        written = map(UserUnit.of, reversed(self.range or (self.scale or "",)))
        return next((unit for unit in written if unit.text), UserUnit(""))

    @property
    def _is_scaled(self) -> bool:
        return bool(self.unit) or any(getattr(self, key) for key in _SCALING)

    def check_wiring_has_a_device(self) -> Iterator[Fault]:
        if not self.device and (self.place or self.channel):
            yield Fault("device", "missing; add it")

    def check_unwired_quantities(self) -> Iterator[Fault]:
        """On a device, they are checked with the rest of the wiring."""
        for key in () if self.device else ("range", "offset", "valid"):
            given = getattr(self, key) or ()
            try:
                for text in [given] if isinstance(given, str) else given:
                    self.user_unit.parse(text)
            except InputError as error:
                yield Fault(key, str(error))


class UserInput(UserSignal):
    """One of the user's own inputs. It also takes the keys of `[signal.NAME]`."""

    kind: Annotated[Literal["contact", "analogue", "counter"], _EITHER_SPELLING] | None = None
    """What it is. By default it is analogue if it has a unit or a scaling, and else a contact."""

    @property
    def nature(self) -> Literal["contact", "analogue", "counter"]:
        """Its `kind`, given or not."""
        return self.kind or ("analogue" if self._is_scaled else "contact")

    def check_unit(self) -> Iterator[Fault]:
        if self.unit and self.nature == "contact":
            yield Fault("unit", "a contact has no unit; remove it")


class UserOutput(UserSignal):
    """One of the user's own outputs. It also takes the keys of `[signal.NAME]`.

    Without a device, it is only a name for its rule's value.
    """

    kind: Annotated[Literal["relay", "analogue"], _EITHER_SPELLING] | None = None
    """What it is. By default it is analogue if it has a unit or a scaling, and else a relay."""
    when: str | None = None
    """The [rule](logic.md) that turns a relay on."""
    value: str | None = None
    """The rule that gives an analogue output its value."""
    fallback: Fallback | None = None
    """Its value while an input of its rule is not good, or `"last"`. By default, off or zero."""

    @property
    def nature(self) -> Literal["relay", "analogue"]:
        """Its `kind`, given or not."""
        return self.kind or ("analogue" if self._is_scaled else "relay")

    def check_unit(self) -> Iterator[Fault]:
        if self.unit and self.nature == "relay":
            yield Fault("unit", "a relay has no unit; remove it")

    def check_rule(self) -> Iterator[Fault]:
        if self.nature == "relay" and self.value is not None:
            yield Fault("value", "a relay takes its rule in when; rename this key, or add a unit")
        if self.nature == "analogue" and self.when is not None:
            yield Fault("when", "an analogue output takes its rule in value; rename this key")


class UserTables(Table):
    """The user's signals. In the process image they are `input.NAME` and `output.NAME`."""

    input: dict[_Name, UserInput] = {}
    output: dict[_Name, UserOutput] = {}

    def user_signals(self) -> dict[str, UserInput | UserOutput]:
        """Each table, by its signal's name in the process image."""
        inputs = {f"input.{name}": table for name, table in self.input.items()}
        return {**inputs, **{f"output.{name}": table for name, table in self.output.items()}}

    def kind_of(self, signal: str) -> SignalKind | None:
        """The kind of any signal, built in or the user's, or None if there is no such signal."""
        way, _, name = signal.partition(".")
        table = getattr(self, way).get(name) if way in ("input", "output") else None
        if table is None:
            return kind_of_signal(signal)
        unit = None if table.nature in ("contact", "relay") else table.user_unit
        return SignalKind(
            table.label or name,
            unit.kind if unit else None,
            output=way == "output",
            total=table.nature == "counter",
            user=True,
            user_unit=unit,
        )

    def inputs_among(self, signals: Iterable[str]) -> list[str]:
        return [name for name in signals if (kind := self.kind_of(name)) and not kind.output]

    def check_user_names(self) -> Iterator[Fault]:
        first: dict[str, str] = {}
        for name in self.user_signals():
            if (other := first.setdefault(name.lower(), name)) != name:
                yield Fault(name, f"a rule cannot tell it from {other}; rename one")


def with_usual_scale(source: Source, kind: SignalKind) -> Source:
    """Unless the user says otherwise, the device's number is the value in the signal's unit."""
    if kind.user_unit and not any(getattr(source, key) for key in _SCALING):
        return source.model_copy(update={"scale": "1"})
    return source

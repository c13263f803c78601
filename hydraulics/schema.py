"""What every table of a station or scenario file is built from.

A field checks one value. A method named `check_...` compares several and yields a `Fault` for
each thing wrong. `read_table` runs both kinds on as much as can be read, so that a user sees
every fault at once.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum, auto
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from hydraulics._docstrings import field_docstrings
from hydraulics.errors import InputError
from hydraulics.units import Kind, parse


class Fault(NamedTuple):
    """Something wrong at `key`, which is relative to the table that found it."""

    key: str
    message: str

    def __str__(self) -> str:
        return f"{self.key}: {self.message}" if self.key else self.message


class Reach(Enum):
    """In a field's metadata, it tells what outside the station file its text names.

    An edit from the page is confined by these marks.
    """

    FILE = auto()
    SECRET_FILE = auto()
    SERIAL_PORT = auto()
    URL = auto()
    PROGRAM = auto()


class _Pass(Enum):
    FIELDS = auto()  # report every bad value
    SALVAGE = auto()  # leave bad values out, so that the checks can look at the rest
    REVISE = auto()  # as FIELDS, but the values that stay are already in SI


@dataclass(frozen=True)
class _UnknownKey:
    remedy: str


_UNREAD = object()


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A remedy for a name that is not among `known`: the nearest, or else a list of them."""
    names = {name.lower(): name for name in known}
    if nearest := get_close_matches(word[:80].lower(), names, n=1):
        return f'did you mean "{names[nearest[0]]}"?'
    return otherwise or f"use one of: {', '.join(names.values())}"


@dataclass(frozen=True)
class Quantity(BeforeValidator):
    """In a field's metadata, it tells what the field measures."""

    kind: Kind = Kind.LENGTH


def quantity(kind: Kind) -> Quantity:
    """Reads text with a unit. A program, unlike a file, may also pass a number in SI."""

    def read(value: object, info: ValidationInfo) -> object:
        if isinstance(value, float) and info.context is _Pass.REVISE:
            return value
        return parse(str(value), kind) if isinstance(value, str) or info.context else value

    return Quantity(read, json_schema_input_type=str, kind=kind)


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


ONE_OR_MANY = BeforeValidator(_as_list)

Level = Annotated[float, Field(ge=-1e4, le=1e4), quantity(Kind.LENGTH)]
Length = Annotated[float, Field(gt=0), quantity(Kind.LENGTH)]
Distance = Annotated[float, Field(ge=0), quantity(Kind.LENGTH)]
Volume = Annotated[float, Field(ge=0), quantity(Kind.VOLUME)]
Delay = Annotated[float, Field(ge=0), quantity(Kind.TIME)]
Period = Annotated[float, Field(gt=0), quantity(Kind.TIME)]
Flow = Annotated[float, Field(ge=0), quantity(Kind.FLOW)]
Velocity = Annotated[float, Field(gt=0), quantity(Kind.VELOCITY)]
Current = Annotated[float, Field(gt=0), quantity(Kind.CURRENT)]
Voltage = Annotated[float, Field(gt=0), quantity(Kind.VOLTAGE)]
Power = Annotated[float, Field(gt=0), quantity(Kind.POWER)]
Energy = Annotated[float, Field(gt=0), quantity(Kind.ENERGY)]
Frequency = Annotated[float, Field(gt=0), quantity(Kind.FREQUENCY)]
Percentage = Annotated[float, Field(ge=0), quantity(Kind.PERCENTAGE)]
Fraction = Annotated[float, Field(ge=0, le=1), quantity(Kind.PERCENTAGE)]
Efficiency = Annotated[float, Field(gt=0, le=1), quantity(Kind.PERCENTAGE)]
Pressure = Annotated[float, quantity(Kind.PRESSURE)]
Resistance = Annotated[float, Field(gt=0), quantity(Kind.RESISTANCE)]
Temperature = Annotated[float, quantity(Kind.TEMPERATURE)]
Count = Annotated[int, Field(ge=1, strict=True)]
# Ids go into routes, topics and column names as they are.
ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$"
Id = Annotated[str, Field(pattern=ID_PATTERN)]
# A dot stands only before a digit, so that "1.1.run" cannot be mistaken for another pump's name.
_PUMP_ID_PATTERN = r"^[A-Za-z0-9](?:[A-Za-z0-9_-]|\.[0-9]){0,63}$"
PumpId = Annotated[str, Field(pattern=_PUMP_ID_PATTERN)]


def value_at(value: Any, path: str) -> Any:
    """What lies at a path such as "pumps.1.1.running", or None. A dict's keys may hold dots."""
    while path and value is not None:
        if isinstance(value, dict):
            step = max((key for key in value if f"{path}.".startswith(f"{key}.")), default="")
            value = value.get(step)
        else:
            step = path.partition(".")[0]
            value = getattr(value, step)
        path = path[len(step) + 1 :]
    return value


class Table(BaseModel):
    """A frozen table whose unknown keys are faults."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        for name, text in field_docstrings(cls).items():
            if field := cls.model_fields.get(name):
                field.description = text

    @model_validator(mode="before")
    @classmethod
    def _sort_keys(cls, raw: Any, info: ValidationInfo) -> Any:
        if not isinstance(raw, dict):
            return raw
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        # pydantic would report a default that is refused by its field's name, not by its key.
        raw = {f.alias: f.default for f in known.values() if f.alias and f.validate_default} | raw
        if info.context is _Pass.SALVAGE:
            absent = {key: _UNREAD for key, field in known.items() if field.is_required()}
            return absent | {key: value for key, value in raw.items() if key in known}
        return raw | {key: _UnknownKey(suggest(key, known)) for key in raw if key not in known}

    @field_validator("*", mode="wrap")
    @classmethod
    def _salvage(cls, raw: Any, read: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        try:
            return read(raw)
        except ValidationError:
            if info.context is _Pass.SALVAGE:
                return _UNREAD
            raise

    @model_validator(mode="after")
    def _finish(self, info: ValidationInfo) -> Self:
        if info.context is _Pass.SALVAGE:
            for name in [name for name, value in vars(self).items() if value is _UNREAD]:
                del vars(self)[name]
        elif info.context is None and (faults := list(_own_faults(self, partial=False))):
            raise InputError("; ".join(map(str, faults)))
        return self


_T = TypeVar("_T", bound=Table)


def read_table(model: type[_T], raw: object) -> tuple[_T | None, list[Fault]]:
    """The table that `raw` describes, or None and all that is wrong with it."""
    try:
        table = model.model_validate(raw, context=_Pass.FIELDS)
        faults = list(_nested_faults(table, "", partial=False))
    except ValidationError as error:
        faults = _field_faults(error)
        with suppress(ValidationError):
            remains = model.model_validate(raw, context=_Pass.SALVAGE)
            faults += _nested_faults(remains, "", partial=True)
        return None, faults
    return (None, faults) if faults else (table, [])


def revise(table: _T, changes: Mapping[str, object]) -> tuple[_T | None, list[Fault]]:
    """A copy of `table` with new values for keys such as "levels.stop", checked as a whole."""
    raw = _entries(table)
    for key, value in changes.items():
        section, _, name = key.partition(".")
        old = raw[section]
        raw[section] = (_entries(old) if isinstance(old, Table) else old) | {name: value}
    try:
        revised = type(table).model_validate(raw, context=_Pass.REVISE)
    except ValidationError as error:
        return None, _field_faults(error)
    faults = list(_nested_faults(revised, "", partial=False))
    return (None, faults) if faults else (revised, [])


def _entries(table: Table) -> dict[str, Any]:
    return {f.alias or name: vars(table).get(name) for name, f in type(table).model_fields.items()}


def _field_faults(error: ValidationError) -> list[Fault]:
    return [
        Fault(_key(detail["loc"]), _explain(detail))
        for detail in error.errors()
        # pydantic also calls a list too short when its items are only wrong.
        if detail["type"] != "too_short" or len(detail["input"]) < detail["ctx"]["min_length"]
    ]


def _own_faults(table: Table, *, partial: bool) -> Iterator[Fault]:
    for name in dir(type(table)):
        if name.startswith("check_"):
            # A check that needs an unreadable value has nothing more to say.
            with suppress(AttributeError) if partial else nullcontext():
                yield from getattr(table, name)()


def _nested_faults(value: object, key: str, *, partial: bool) -> Iterator[Fault]:
    children: dict[str, object] = {}
    if isinstance(value, Table):
        for fault in _own_faults(value, partial=partial):
            yield Fault(f"{key}.{fault.key}".strip("."), fault.message)
        value = _entries(value)
    if isinstance(value, dict):
        children = {f".{name}": child for name, child in value.items()}
    elif isinstance(value, tuple):
        children = {f"[{number}]": child for number, child in enumerate(value, 1)}
    for step, child in children.items():
        yield from _nested_faults(child, key + step, partial=partial)


def _key(location: tuple[int | str, ...]) -> str:
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in location)
    return "".join(steps).removesuffix(".[key]").lstrip(".")


def _explain(error: ErrorDetails) -> str:
    value = error["input"]
    if isinstance(value, _UnknownKey):
        return f"unknown key; {value.remedy}"
    match error["type"]:
        case "missing":
            return "missing; add it"
        case "value_error":
            return error["msg"].removeprefix("Value error, ")
        case "model_type" | "dict_type" | "model_attributes_type":
            return "should be a table of keys"
        case "tuple_type":
            return "should be a list, in square brackets"
        case "string_pattern_mismatch" if error["ctx"]["pattern"] == _PUMP_ID_PATTERN:
            return (
                "use up to 64 letters, digits, - and _, starting with a letter or digit; "
                "a dot may stand before a digit"
            )
        case "string_pattern_mismatch":
            return "use up to 64 letters, digits, - and _, starting with a letter or digit"
        case "less_than_equal" if isinstance(value, float) and error["ctx"]["le"] == 1:
            return f"should be at most 100 %, not {100 * value:g} %"
    rule = error["msg"].removeprefix("Input ").replace("Tuple", "the list")
    return rule if isinstance(value, dict | list) else f"{rule}, not {value!r:.60}"

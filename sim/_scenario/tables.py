"""The tables of a scenario file."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, StrictBool

from controller import Command, Config
from hal import SignalKind, UserTables
from hydraulics.errors import InputError
from hydraulics.schema import (
    ONE_OR_MANY,
    Delay,
    Distance,
    Fault,
    Flow,
    Period,
    Pressure,
    Table,
    suggest,
)
from hydraulics.units import Kind, parse
from sim._faults import FAULTS, signals_of
from sim._rough import Roughness

Names = Annotated[tuple[str, ...], ONE_OR_MANY]
# Its unit is that of the signal, so it is read later.
_Value = Annotated[
    str | bool, BeforeValidator(lambda given: given if isinstance(given, bool) else str(given))
]


def value_of(given: str | bool | None, signal: SignalKind) -> float:
    """What a scenario says that a signal reads, as the process image has it."""
    if given is None or isinstance(given, bool) != signal.contact:
        example = "true or false" if signal.contact else repr(signal.example)
        raise InputError(f"give one like {example}")
    return float(given) if isinstance(given, bool) else signal.parse(given)


class Happening(Table):
    """One thing that happens: a fault, a new inflow or input, a command or a restart."""

    at: Delay
    """When, from the start of the run."""
    fault: str | None = None
    """The fault's name."""
    target: str = ""
    """The pump, signal or device that has it."""
    amount: str | StrictBool | None = None
    """Its size, or for a contact `true` or `false`."""
    duration: Period | None = None
    """How long the fault, the inflow or the value lasts. By default, to the end."""
    inflow: Flow | None = None
    """A steady inflow from now on."""
    input: str | None = None
    """The name of one of the station's `[input]` tables."""
    value: _Value | None = None
    """What that input reads from now on: `true`, `false` or a quantity."""
    over: Period | None = None
    """The time in which it moves steadily to that value. By default, it jumps."""
    command: Command | None = None
    """A command, such as `{ kind = "reset_pump", pump = "P1" }`."""
    restart: bool = False
    """Restarts the controller from its saved state."""

    def size(self, signals: UserTables | None = None) -> float | None:
        """The amount in SI, or None for the fault's default."""
        kind = FAULTS[self.fault or ""]
        if self.fault in ("stuck", "offset"):
            signal = (signals or UserTables()).kind_of(self.target)
            return value_of(self.amount, signal) if signal else None
        if (unit := kind.unit) and self.amount is not None:
            value = parse(str(self.amount), unit)
            if value < 0 or (unit is Kind.PERCENTAGE and value > 10):
                raise InputError(f'"{self.amount}" is out of range; write it like "{unit.value}"')
            return value
        if self.amount is not None:
            raise InputError("this fault has no amount; remove it")
        return None

    def reads(self, signals: UserTables) -> float:
        """The input's new value, as the process image has it."""
        signal = signals.kind_of(f"input.{self.input}")
        assert signal
        return value_of(self.value, signal)

    def misfits(self, config: Config, fitted: Mapping[str, str]) -> Iterator[Fault]:
        pumps = [pump.id for pump in config.pumps]
        if self.input is not None:
            yield from self._input_misfits(self.input, config)
        if (pump := getattr(self.command, "pump", pumps[0])) not in pumps:
            yield Fault("command.pump", f"no such pump; {suggest(pump, pumps)}")
        if not self.fault:
            return
        kind = FAULTS[self.fault]
        inputs = config.inputs_among(fitted)
        targets = {"pump": pumps, "signal": inputs, "device": [*fitted.values()], "station": [""]}
        shown_by = [f"{self.target}.{name}".lstrip(".") for name in signals_of(self.fault)]
        if config.station.mode not in kind.modes:
            yield Fault("fault", "cannot happen in this mode; remove it")
        elif self.target not in (known := targets[kind.target]):
            remedy = "remove it" if kind.target == "station" else suggest(self.target, known)
            yield Fault("target", f"this fault is of a {kind.target}; {remedy}")
        elif shown_by and fitted.keys().isdisjoint(shown_by):
            yield Fault("fault", f"would do nothing; add {shown_by[0]} to the station's signals")
        else:
            yield from _unreadable("amount", lambda: self.size(config))

    def _input_misfits(self, name: str, config: Config) -> Iterator[Fault]:
        if name not in config.input:
            remedy = suggest(name, config.input) if config.input else "add its [input] table"
            yield Fault("input", f'the station has no input "{name:.60}"; {remedy}')
        elif self.over and config.input[name].nature == "contact":
            yield Fault("over", "a contact changes at once; remove it")
        else:
            yield from _unreadable("value", lambda: self.reads(config))

    def check_one_action(self) -> Iterator[Fault]:
        actions = (self.fault, self.inflow is not None, self.input, self.command, self.restart)
        if sum(map(bool, actions)) != 1:
            yield Fault("", "give exactly one of fault, inflow, input, command and restart")
        if self.input is None and (self.value is not None or self.over):
            yield Fault("", "value and over belong to an input; remove them")
        if self.fault is None and (self.target or self.amount is not None):
            yield Fault("", "target and amount belong to a fault; remove them")
        if self.duration and (self.command or self.restart):
            yield Fault("duration", "belongs to a fault, an inflow or an input; remove it")
        if self.duration and self.fault == "dip":
            yield Fault("duration", "a dip ends by itself; give its length as the amount")

    def check_fault(self) -> Iterator[Fault]:
        if self.fault and self.fault not in FAULTS:
            yield Fault("fault", f"unknown fault; {suggest(self.fault, FAULTS)}")
        elif self.fault and not self.target.startswith("input."):  # only the station knows those
            yield from _unreadable("amount", self.size)


def _unreadable(key: str, read: Callable[[], object]) -> Iterator[Fault]:
    try:
        read()
    except InputError as error:
        yield Fault(key, str(error))


class Expectation(Table):
    """What must be true, all at once."""

    at: Delay = 0.0
    """From when."""
    within: Delay | None = None
    """It must be true at some moment in this time."""
    throughout: Period | None = None
    """It must stay true for this time. With neither key, to the end of the run."""
    running: Names = ()
    """Pumps that run."""
    stopped: Names = ()
    """Pumps that do not."""
    alarm: Names = ()
    """Alarms that are active."""
    no_alarm: Names = ()
    """Alarms that are not. `"*"` is every alarm."""
    level_above: Distance | None = None
    """The true level is above this."""
    level_below: Distance | None = None
    """The true level is below this."""
    pressure_above: Pressure | None = None
    """A booster set's true pressure is above this."""
    pressure_below: Pressure | None = None
    """It is below this."""
    spilling: bool | None = None
    """Whether the well overflows."""
    horn: bool | None = None
    """Whether the horn sounds."""
    output_on: Names = ()
    """The user's relays that are on, by the names of their `[output]` tables."""
    output_off: Names = ()
    """Those that are off."""
    output_above: dict[str, _Value] = {}
    """Analogue outputs, and what each is above, such as `{ dose = "2 L/h" }`."""
    output_below: dict[str, _Value] = {}
    """Analogue outputs, and what each is below."""

    def claims(self) -> dict[str, object]:
        """The keys that say what is expected, as against when."""
        given = self.model_dump(exclude={"at", "within", "throughout"})
        return {key: value for key, value in given.items() if value not in (None, (), {})}

    def output_limit(self, key: str, name: str, signals: UserTables) -> float:
        """An entry of `output_above` or `output_below`, as the process image has it."""
        return signals.output[name].user_unit.parse(str(getattr(self, key)[name]))

    def check_window(self) -> Iterator[Fault]:
        if self.within is not None and self.throughout:
            yield Fault("", "give within or throughout, not both")

    def check_something_is_expected(self) -> Iterator[Fault]:
        if not self.claims():
            yield Fault("", "expects nothing; add a key such as running or alarm")


class Scenario(Roughness):
    """A whole scenario file."""

    level: Distance | None = None
    """The level at the start. By default, halfway from the stop to the first start level."""
    noise: Distance = 0.003
    """The standard deviation of the level sensors' noise."""
    event: tuple[Happening, ...] = ()
    """See `[[event]]`."""
    expect: tuple[Expectation, ...] = ()
    """See `[[expect]]`."""

    def misfits(self, config: Config, fitted: Mapping[str, str]) -> Iterator[Fault]:
        """Names that the station does not have: an expectation on one could never fail."""
        yield from super().misfits(config, fitted)
        pumps = [pump.id for pump in config.pumps]
        alarms = config.alarm_ids(dict.fromkeys(fitted.values()))
        for number, event in enumerate(self.event, 1):
            for fault in event.misfits(config, fitted):
                yield Fault(f"event[{number}].{fault.key}", fault.message)
        known = {"running": pumps, "stopped": pumps, "alarm": alarms, "no_alarm": ["*", *alarms]}
        relays = [name for name, table in config.output.items() if table.nature == "relay"]
        analogue = [name for name in config.output if name not in relays]
        known |= {"output_on": relays, "output_off": relays}
        known |= {"output_above": analogue, "output_below": analogue}
        absent = "level" if config.pressure else "pressure"
        for number, expectation in enumerate(self.expect, 1):
            if any(key.startswith(absent) for key in expectation.claims()):
                yield Fault(f"expect[{number}]", f"this station has no {absent}; remove that key")
            if expectation.horn is not None and "horn" not in fitted:
                yield Fault(f"expect[{number}].horn", "this station has no horn; remove that key")
            for key, names in known.items():
                for name in getattr(expectation, key):
                    if name not in names:
                        remedy = suggest(name, names, "check the spelling")
                        yield Fault(f"expect[{number}].{key}", f'no "{name}" here; {remedy}')
                    elif names is analogue:
                        limit = partial(expectation.output_limit, key, name, config)
                        yield from _unreadable(f"expect[{number}].{key}.{name}", limit)

"""Checks that span several tables. Each is given only what it needs, as the rest may be unread."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from controller._config.levels import Levels
from controller._config.rules import Rule
from controller._config.speed import Cleaning
from controller._config.steps import order_faults
from hydraulics.pipes import RisingMain
from hydraulics.pump import Pump
from hydraulics.schema import Fault, Table

_SPEEDS = {
    "empty": ("full", "constant-level", "least-energy"),
    "fill": ("full", "constant-level", "least-energy"),
    "pressure": ("full", "constant-pressure"),
}
_WELL_CLEANING = (
    "flush_every",
    "full_speed_before_stop",
    "pump_down_every",
    "snore_every",
    "start_variation",
    "main_flush_every",
    "mixer_time",
)

# The values that could be read, by the name of their table.
MarkTables = Mapping[str, Mapping[str, Any]]


def readable(table: Table | None) -> dict[str, Any]:
    return vars(table) if table else {}


def cleaning_faults(mode: str, cleaning: Cleaning) -> Iterator[Fault]:
    for key in _WELL_CLEANING if mode != "empty" else ():
        if readable(cleaning).get(key):
            yield Fault(f"cleaning.{key}", 'is for a wet well, with mode = "empty"; remove it')


def request_faults(mode: str, rules: Mapping[str, Rule]) -> Iterator[Fault]:
    starts = [name for name, rule in rules.items() if rule.sets == "start_level"]
    for name, rule in rules.items():
        if rule.sets and mode != "empty" and not (name in starts and mode == "fill"):
            yield Fault(f"rule.{name}.sets", f"cannot be done in {mode} mode; remove it")
        elif name in starts[1:]:
            yield Fault(f"rule.{name}.sets", f"rule.{starts[0]} sets it too; join them with SEL")


def mark_faults(tables: MarkTables, *, falling: bool, overflow: float | None) -> Iterator[Fault]:
    yield from order_faults("pressure", tables["pressure"], falling=True)
    usual = list(order_faults("levels", tables["levels"], falling=falling, overflow=overflow))
    yield from usual
    for name in (name for name in tables if name.startswith("profile.")):
        own = {key: value for key, value in tables[name].items() if value}
        marks = {**tables["levels"], **own}
        found = order_faults(name, marks, falling=falling, overflow=overflow, own=own)
        yield from (fault for fault in found if fault not in usual)


def stage_faults(tables: MarkTables, pumps: int) -> Iterator[Fault]:
    for name, table in tables.items():
        if (stages := len(table.get("start") or ())) > pumps:
            yield Fault(f"{name}.start", f"{stages} stages for {pumps} pump(s); remove some")


def speed_mode_faults(speed: str, mode: str) -> Iterator[Fault]:
    if speed not in _SPEEDS[mode]:
        yield Fault("control.speed", f"in {mode} mode, use one of: {', '.join(_SPEEDS[mode])}")


def speed_data_faults(
    speed: str, pumps: Sequence[Pump], main: RisingMain | None
) -> Iterator[Fault]:
    if speed == "full":
        return
    if not any(pump.drive for pump in pumps):
        yield Fault("control.speed", 'no pump has a drive; add one, or use "full"')
    curves = all(pump.curve for pump in pumps)
    if speed == "constant-pressure" and not curves:
        yield Fault("control.speed", "needs every pump's curve; add them")
    elif speed == "least-energy" and not (curves and main):
        yield Fault("control.speed", "needs every pump's curve and a [rising_main]; add them")
    elif speed == "constant-level" and not ((curves and main) or all(p.rated_flow for p in pumps)):
        yield Fault("control.speed", "needs every pump's rated_flow; add them")


def held_level_faults(held: float, levels: Levels) -> Iterator[Fault]:
    low, high = sorted((levels.stop[0], levels.start[-1]))
    if not low <= held <= high or held == levels.stop[0]:
        yield Fault("drives.level", "must lie between the stop and the last start; move it")

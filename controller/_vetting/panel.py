"""Jockey pumps, valves, the discharge pressure, the supply's meter and the probe."""

from collections.abc import Iterator

from controller._config.panel import MOST_RODS
from controller._config.root import Config, StationPump
from controller._pump.phases import PHASE_CURRENTS
from controller._site.mains import VOLTAGES
from controller._site.probe import rods_for_floats
from controller._vetting.finding import Findings, Subject, Unworkable
from controller._vetting.room import Room, require_sound_marks, span
from hydraulics.duty import duty_point
from hydraulics.water import DENSITY, GRAVITY

_BAR, _METRE = 1e5, DENSITY * GRAVITY  # Pa
_RODS = [f"probe_{number}" for number in range(1, MOST_RODS + 1)]
# Signals that are of no use without another.
_NEEDS = {
    **dict.fromkeys(("close_valve", "valve_open", "valve_closed"), "open_valve"),
    "current_1": "current_2",
    "current_2": "current_3",
    "current_3": "current_1",
    "horn_silence": "horn",
}


def lone_signals(subject: Subject) -> Findings:
    owners = {"", *(pump.id for pump in subject.config.pumps)}  # the user's own names are free
    for name in (name for name in subject.fitted if name.rpartition(".")[0] in owners):
        own = name.rpartition(".")[2]
        if own in _NEEDS and (needed := name.removesuffix(own) + _NEEDS[own]) not in subject.fitted:
            cause = f"there is no signal {needed}, so it is ignored"
            yield Unworkable(f"signal.{name}", cause, "add that, or remove this")
    for number, pump in enumerate(subject.config.pumps, 1):
        if f"{pump.id}.{PHASE_CURRENTS[0]}" in subject.fitted and not pump.rated_current:
            cause = "is missing, so a failed current transformer would pass for a lost phase"
            yield Unworkable(f"pump[{number}].rated_current", cause, "add it")


def jockey_stages(subject: Subject) -> Findings:
    config = subject.config
    if not any(pump.jockey for pump in config.pumps):
        return
    tables = {"pressure": config.pressure} if config.pressure else {"levels": config.levels}
    starts = {name: table.start for name, table in tables.items()}
    starts |= {f"profile.{name}": profile.start or () for name, profile in config.profile.items()}
    for name, start in starts.items():
        if len(start) == 1:
            yield Unworkable(
                f"{name}.start",
                "has one stage, which the jockey takes, so a main pump would wait for the alarm",
                "add a second start, for the first main pump",
            )


def efficiency_data(subject: Subject) -> Findings:
    config = subject.config
    if config.control.alternation != "efficiency":
        return
    by_curves = config.rising_main and all(pump.curve for pump in config.pumps)
    sensed = {name.rpartition(".")[2] for name in subject.fitted}
    has_flow = "flow" in sensed or (config.station.mode == "empty" and "level" in sensed)
    measured = not subject.fitted or (has_flow and sensed & {"current", "power", "energy"})
    if config.pressure or not (by_curves or measured):
        yield Unworkable(
            "control.alternation",
            "nothing here shows how much energy each pump takes for a m³",
            'use "cycle"'
            if config.pressure
            else "add the pumps' curves and a [rising_main], or their current or power",
            {"control.alternation": "cycle"},
        )


def valve_travel(subject: Subject) -> Findings:
    config = subject.config
    if config.pressure or not any(f"{p.id}.open_valve" in subject.fitted for p in config.pumps):
        return
    room, valve = Room(config), config.valve
    if valve.close_first and valve.travel > room.past_stop:
        yield Unworkable(
            "valve.travel",
            f"is {span(valve.travel)}, and a pump runs until its valve is shut, "
            f"but {room.overrun()}",
            "move the stop level, or set close_first = false",
            {"valve.close_first": False},
        )
    if valve.patience > room.past_start:
        yield Unworkable(
            "valve.timeout" if valve.timeout else "valve.travel",
            f"lets a stuck valve go unseen for {span(valve.patience)}, but {room.lateness()}",
            "shorten it, or move the start level",
        )


def discharge_limits(subject: Subject) -> Findings:
    config, limits = subject.config, subject.config.discharge
    reach = subject.span("discharge_pressure")
    for name, limit in (("high", limits.high), ("low", limits.low)):
        if limit is None:
            continue
        key, shown = f"discharge.{name}", f"is {limit / _BAR:g} bar"
        if config.pressure or (subject.fitted and "discharge_pressure" not in subject.fitted):
            cause = "has no discharge_pressure to judge"
            yield Unworkable(key, cause, "add that signal to a well or a tank, or remove this")
        elif reach and not reach[0] < limit < reach[1]:
            ends = f"{reach[0] / _BAR:g} to {reach[1] / _BAR:g} bar"
            cause = f"{shown}, but the range of signal.discharge_pressure is {ends}"
            remedy = "correct the sensor's range, or move this inside it"
            yield Unworkable(key, cause, remedy, {key: None}, against="signal.discharge_pressure")
        elif why := next(_against_curves(config, name, limit), None):
            remedy = "read the gauge while the pumps run, and set this well clear of that"
            yield Unworkable(key, f"{shown}, but {why}", remedy, {key: None})


def supply_voltage(subject: Subject) -> Findings:
    limits = subject.config.supply
    fitted = tuple(name for name in VOLTAGES if name in subject.fitted)
    if not limits.voltage:
        if fitted:
            cause = f"is missing, so {fitted[0]} cannot be judged"
            remedy = 'give what it reads on a sound supply, such as "230 V"'
            yield Unworkable("supply.voltage", cause, remedy, set_aside=fitted)
        return
    if subject.fitted and not fitted:
        yield Unworkable("supply.voltage", "has no voltage_1 to judge", "add that, or remove this")
    for name in fitted:
        if (reach := subject.span(name)) and reach[1] <= limits.overvoltage * limits.voltage:
            yield Unworkable(
                "supply.voltage",
                f"is {limits.voltage:g} V, but the range of signal.{name} ends at "
                f"{reach[1]:.4g} V, under the limit for over-voltage",
                "correct one of them",
                set_aside=(name,) * (reach[1] < limits.voltage),
                against=f"signal.{name}",
            )


def probe_rods(subject: Subject) -> Findings:
    config, wired = subject.config, tuple(name for name in _RODS if name in subject.fitted)
    rods = config.probe.signals() if config.probe and not config.pressure else {}
    if extra := tuple(name for name in wired if name not in rods):
        cause = "has no height, so it is ignored"
        yield Unworkable(f"signal.{extra[0]}", cause, "add it to probe.rods, in a well or a tank")
    if not rods:
        return
    require_sound_marks(config)
    if subject.fitted and (missing := [name for name in rods if name not in wired]):
        cause = f"lists {len(rods)} rods, but there is no signal {missing[0]}"
        yield Unworkable("probe.rods", cause, "wire every rod that is listed")
    if max(rods.values()) >= config.well.overflow:
        yield Unworkable("probe.rods", "has a rod that the water cannot reach", "check the heights")
    yield from _levels_without_a_rod(config, {*subject.fitted, "probe_1"})


def _levels_without_a_rod(config: Config, fitted: set[str]) -> Findings:
    served, heights = rods_for_floats(config, fitted), config.levels.float_heights()
    urgent = "high_float" if config.station.mode == "empty" else "low_float"
    for name in ("stop_float", "start_float_1", urgent):
        if name in heights and name not in served and name not in fitted:
            yield Unworkable(
                "probe.rods",
                f"has no rod within {config.levels.tolerance / 2:g} m of the level at "
                f"{heights[name]:g} m, so the probe could not switch the pumps there",
                "move that level to the height of a rod",
            )
    if served.get("stop_float", -1) == served.get("start_float_1"):
        cause = "has one rod for both the stop and the start level"
        yield Unworkable("probe.rods", cause, "move those levels further apart")


def _against_curves(config: Config, name: str, limit: float) -> Iterator[str]:
    main, height = config.rising_main, config.discharge.height
    if not (main and height is not None and all(pump.curve for pump in config.pumps)):
        return
    require_sound_marks(config)
    level = config.suction_level(config.levels.stop[0])
    mains = [pump for pump in config.pumps if not pump.jockey]

    def pressure(pumps: list[StationPump]) -> float:
        return _METRE * (duty_point(pumps, main, level).head + level - height)

    if name == "low" and limit >= (least := min(pressure([pump]) for pump in config.pumps)):
        yield f"one pump makes only {least / _BAR:.3g} bar in a sound main"
    if name == "high" and limit <= (most := pressure(mains[: config.most_running])):
        yield f"the pumps make {most / _BAR:.3g} bar in a sound main"
    shut_off = max(pump.installed.max_head for pump in config.pumps if pump.installed)
    most = _METRE * (shut_off + config.suction_level(config.levels.start[-1]) - height)
    if name == "high" and limit >= most:
        yield f"even against a blocked main the pumps make only {most / _BAR:.3g} bar"

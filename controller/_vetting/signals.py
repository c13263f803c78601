"""Signals that nothing would use, and inputs that cannot share an address."""

from controller._config.root import Config
from controller._vetting.finding import Findings, Subject, Unworkable

_OF_A_LEVEL = ("level", "level_2", "level_echo_ok", "level_2_echo_ok", "overflow_float")
_IGNORED_IN = {
    "empty": ("pressure", "over_pressure"),
    "fill": ("pressure", "over_pressure", "mixer"),
    "pressure": (*_OF_A_LEVEL, "mixer", "discharge_pressure"),
}
# Contacts that stop a pump, with what each reads while the pump may run.
_PERMITS = {
    **dict.fromkeys(("overload", "drive_fault", "over_pressure", "imbalance"), False),
    **dict.fromkeys(("phase_ok", "phase_sequence_ok", "voltage_ok", "source_ok", "auto"), True),
    **dict.fromkeys(("protection_ok", "thermal_ok", "moisture_ok"), True),
}
_CONTROLLING = ("level", "pressure")


def ignored(subject: Subject) -> Findings:
    """Only what the file lists: a device's profile gives all that it has, wanted or not."""
    for name in subject.wiring.signal:
        if why := _why_ignored(subject, name):
            yield Unworkable(f"signal.{name}", *why)


def shared(subject: Subject) -> Findings:
    for first, second, alike in subject.wiring.shared_inputs():
        if (aside := _clash(subject, first, second, alike)) is not None:
            yield Unworkable(
                f"signal.{second}",
                f"{first} is on the same input, and one input cannot tell both",
                "give each its own address",
                set_aside=aside,
                against=f"signal.{first}",
            )


def profile_inputs(subject: Subject) -> Findings:
    chosen: dict[str, str] = {}
    for name, profile in subject.config.profile.items():
        if profile.input and (first := chosen.setdefault(profile.input, name)) != name:
            yield Unworkable(
                f"profile.{name}.input",
                f"{profile.input} always chooses profile.{first}, and never this one",
                "give each its own input",
            )


def _why_ignored(subject: Subject, name: str) -> tuple[str, str] | None:
    config = subject.config
    if name in _IGNORED_IN[mode := config.station.mode]:
        return f'mode = "{mode}" ignores this signal', "remove it, or wire it into the panel"
    if name.endswith("_echo_ok"):
        sensor = name.removesuffix("_echo_ok")
        if sensor not in subject.wiring.fitted():
            return f"there is no signal {sensor}, so it is ignored", "add that, or remove this"
    if name.startswith("profile_") and all(p.input != name for p in config.profile.values()):
        return "no profile names it, so it is ignored", "make it a profile's input, or remove it"
    return None


def _clash(subject: Subject, first: str, second: str, alike: bool) -> tuple[str, ...] | None:
    """None if the two may share. Otherwise those to set aside: never a protection contact."""
    pair = first, second
    kinds = [subject.config.kind_of(name) for name in pair]
    if not all(kind and not kind.user for kind in kinds):
        return None  # a user's own signal may watch any input
    if kinds[0] and kinds[0].unit:
        return _measurement_clash(subject, first, second, alike)
    if any(name.startswith("profile_") for name in pair):
        return None
    if all("_float" in name for name in pair):
        return _float_clash(subject, first, second, alike)
    dry_run_guard = "source_ok" in pair and {"low_float", "stop_float"} & set(pair)
    if dry_run_guard and alike and subject.config.station.mode == "empty":
        return None
    if witnesses := tuple(name for name in pair if "_float" in name or _own(name) == "running"):
        return witnesses
    healthy = [_PERMITS.get(_own(name)) for name in pair]
    # One relay may stand for several permits, if some state of it lets the pump run.
    return () if None not in healthy and (healthy[0] == healthy[1]) != alike else None


def _float_clash(subject: Subject, first: str, second: str, alike: bool) -> tuple[str, ...] | None:
    config, pair = subject.config, (first, second)
    if config.pressure:
        return None
    heights = config.levels.float_heights() | {"overflow_float": config.well.overflow}
    if not heights.keys() >= set(pair):
        return None
    # One float on a long tether tips up at one level and down at another.
    tethered = set(pair) == {"stop_float", "start_float_1"}
    alone = not any(name in subject.fitted for name in ("level", "level_2"))
    if alike and (heights[first] == heights[second] or (tethered and alone)):
        return None
    if not alike or _calls_pumps(config, first) != _calls_pumps(config, second):
        return pair
    # Whichever float it is, the water is past the one that comes first.
    sign = 1 if config.station.mode == "empty" else -1
    return (max(pair, key=lambda name: sign * heights[name]),)


def _calls_pumps(config: Config, name: str) -> bool:
    ends = ("high_float", "overflow_float") if config.station.mode == "empty" else ("low_float",)
    return name.startswith("start_") or name in ends


def _measurement_clash(
    subject: Subject, first: str, second: str, alike: bool
) -> tuple[str, ...] | None:
    pair, own = (first, second), {_own(first), _own(second)}
    pumps = [name.rpartition(".")[0] for name in pair]
    if alike and len(own) == 1:
        # One transformer on the common feeder serves pumps that take turns.
        contacts = all(f"{pump}.running" in subject.fitted for pump in pumps)
        if own != {"current"} or (contacts and subject.config.control.max_running == 1):
            return None
    if alike and own == {"current", "power"} and pumps[0] == pumps[1]:
        return None  # the power is estimated from the current
    if alike and own == {"level", "suction_pressure"} and subject.config.station.mode == "empty":
        return None
    return (first,) if second in _CONTROLLING else (second,)


def _own(name: str) -> str:
    return name.rpartition(".")[2]

"""Distances and rates that do not fit between the marks."""

from controller._vetting.finding import Findings, Subject, Unworkable
from controller._vetting.room import Room

_LOWEST_STOP = 0.3  # m: where a pump is stopped if its own stop level is the floor
_RIPPLE = 0.01  # m: no two instruments in moving water agree more closely


def stop_at_the_floor(subject: Subject) -> Findings:
    config = subject.config
    if config.station.mode != "empty":
        return
    room = Room(config)
    tables = ["levels", *(f"profile.{name}" for name in config.profile)]
    lift = min(_LOWEST_STOP, min(marks.starts[0] for marks in room.sets) / 2)
    for key in (f"{table}.stop" for table in tables):
        if (stops := subject.value(key)) and stops[0] <= 0:
            yield Unworkable(
                key,
                "is the floor, and a pump draws air before it gets there, so it would never stop",
                "raise it above the pump's inlet",
                {key: tuple(max(stop, lift) for stop in stops)},
            )


def deadband(subject: Subject) -> Findings:
    if subject.config.pressure:
        return
    room = Room(subject.config)
    gaps = [(room.reach, "every pump would run on past the stop level after an alarm")]
    if (stop_all := room.sets[0].stop_all) is not None:
        why = f"the {'low' if room.is_well else 'high'} alarm would last beyond the next start"
        gaps.append((room.sets[0].starts[0] - stop_all, why))
    value = subject.config.levels.deadband
    if passed := [why for gap, why in gaps if value >= gap]:
        yield from _too_wide(subject, "levels.deadband", min(gaps)[0], passed[0])


def bands(subject: Subject) -> Findings:
    config = subject.config
    if config.pressure:
        return
    room = Room(config)
    usual = room.sets[0].starts[0] - room.sets[0].stops[0]
    limits = [("levels.frozen_band", usual, "a level that goes from stop to start counts as still")]
    if room.is_well:
        free = min(room.neglected - marks.starts[-1] for marks in room.sets)
        limits += [
            ("cleaning.start_variation", usual, "a cycle would start below the stop level"),
            ("metering.spill_margin", free, "a level at which a pump starts counts as a spill"),
        ]
    for key, widest, why in limits:
        if subject.value(key) >= widest:
            yield from _too_wide(subject, key, widest, why)


def tolerance(subject: Subject) -> Findings:
    sensors = [name for name in subject.fitted if name in ("level", "level_2")]
    floats = [name for name in subject.fitted if "_float" in name and "." not in name]
    if subject.config.pressure or not sensors or len(sensors + floats) < 2:
        return
    key, room = "levels.tolerance", Room(subject.config)
    marks, value = room.sets[0], subject.value(key)
    if value >= (widest := marks.call_all - marks.stops[0]):
        why = "a sensor that is stuck at the stop level would agree with water at the alarm level"
        yield from _too_wide(subject, key, widest, why)
    elif value < _RIPPLE:
        yield Unworkable(
            key,
            f"is {value:g} m, so ripples would make sound instruments disagree",
            f"make it at least {_RIPPLE:g} m",
            {key: max(_RIPPLE, min(subject.default(key), widest / 4))},
        )


def max_rate(subject: Subject) -> Findings:
    if subject.config.pressure or not (value := subject.config.levels.max_rate):
        return
    room = Room(subject.config)
    stop, start = room.sets[0].stops[0], room.sets[0].starts[0]
    if (seconds := room.seconds(stop, start)) and value < (rate := (start - stop) / seconds):
        yield Unworkable(
            "levels.max_rate",
            f"is {value:g} m/s, but a pump of {room.litres()} moves the level at {rate:.3g} m/s, "
            "so pumping would count as a sensor fault",
            f"remove it, or make it several times {rate:.3g} m/s",
            {"levels.max_rate": None},
        )


def _too_wide(subject: Subject, key: str, widest: float, why: str) -> Findings:
    """A default is no mistake of the user's, even where the marks are only centimetres apart."""
    if (value := subject.value(key)) > (usual := subject.default(key)):
        yield Unworkable(
            key,
            f"is {value:g} m, so {why}",
            f"make it much less than {widest:.3g} m",
            {key: min(usual, widest / 4)},
        )

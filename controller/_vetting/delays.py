"""Delays that the well or the tank cannot survive."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from controller._vetting.finding import Findings, Subject, Unworkable
from controller._vetting.room import Room, pump_flow, require_sound_marks, span
from hydraulics.booster import vessel_water

# Shares of one pump's flow. Every station sees the first on most days, and the second all day.
_BUSY, _QUIET = 0.5, 0.1
_DRY_RUN = 120.0  # s that a pump stands without water
_LONGEST_START, _LONGEST_FAULT = 120.0, 600.0  # s that a motor takes, and that it stands
_LONGEST_COOLING = 3600.0  # s that a tripped motor may need
_WITHOUT_WATER = 600.0  # s that the users of a booster set may be left waiting


class _Limit(NamedTuple):
    key: str
    longest: float
    why: str


def lags(subject: Subject) -> Findings:
    """Whatever makes the controller see the level late."""
    if subject.config.pressure:
        return
    room, wiring = Room(subject.config), subject.wiring
    longest, why = min((room.past_stop, room.overrun()), (room.past_start, room.lateness()))
    keys = ["station.scan", "control.stale_after"]
    own = wiring.user_signals()
    held = {name: device for name, device in wiring.fitted().items() if name not in own}
    witnesses = [name for name in held if name in ("level", "level_2") or "_float" in name]
    keys += [f"device.{device}.poll" for device in dict.fromkeys(map(held.get, witnesses))]
    yield from _exceeded(subject, (_Limit(key, longest, why) for key in keys))
    # The others are late only at the worst. A filter is that late at every stop.
    if room.to_air < longest:
        longest = room.to_air
        why = f"a pump of {room.litres()} draws air {span(longest)} after the stop level"
    if _may_have(subject, "level", "level_2"):
        yield from _exceeded(subject, [_Limit("levels.filter", longest, why)])


def waits(subject: Subject) -> Findings:
    """Waits before a pump delivers."""
    config, cleaning = subject.config, subject.config.cleaning
    if config.pressure:
        longest = _WITHOUT_WATER
        why = f"a booster set stores no water, so no pump may wait over {span(longest)}"
    else:
        room = Room(config)
        longest, why = room.past_start, room.lateness()
    keys = ["control.power_up_delay", "control.start_stagger", "control.start_timeout"]
    keys += ["drives.ramp"] if config.control.speed != "full" else []
    keys += ["cleaning.reverse_before_start"]
    keys += ["cleaning.unclog_time"] if cleaning.unclog_attempts else []
    if cleaning.reverse_before_start or cleaning.unclog_attempts:
        keys += ["cleaning.reverse_pause"]
    yield from _exceeded(subject, (_Limit(key, longest, why) for key in keys))
    # These may rightly be slow, so they fail only if they are too slow for a quiet hour.
    keys = ["source.recovery"] if _may_have(subject, "source_ok", "suction_pressure") else []
    keys += ["drives.response"] if config.control.speed != "full" else []
    yield from _exceeded(subject, (_Limit(key, longest / _QUIET, why) for key in keys))
    rest = max(longest / _QUIET, _LONGEST_COOLING)
    yield from _exceeded(subject, [_Limit("protection.retry_delay", rest, why)])


def runs_and_rests(subject: Subject) -> Findings:
    if not subject.config.pressure:
        room = Room(subject.config)
        yield from _exceeded(subject, _runs(subject, room))
        yield from _exceeded(subject, _rests(subject, room))


def alarm_delays(subject: Subject) -> Findings:
    """An alarm that comes after the harm that it warns of."""
    if subject.config.pressure:
        return
    room, limits = Room(subject.config), []
    marks, load = room.sets[0], room.load(_BUSY)
    left = room.seconds(marks.call_all, room.neglected) / _BUSY
    if room.is_well:
        limits.append(("high_level", left, f"with no pump, {load} makes the well spill"))
    else:
        limits.append(("low_level", left, f"with no pump, {load} empties the tank"))
        left = room.seconds(room.overpumped, marks.stop_all or 0.0) / _BUSY
        limits.append(("high_level", left, f"{room.litres(_BUSY)} makes the tank overflow"))
    yield from _exceeded(
        subject,
        (
            _Limit(f"alarm.{name}.delay", left, f"{why} {span(left)} after that level")
            for name, left, why in limits
            if subject.config.alarm_changes(name)
        ),
    )


def protection_delays(subject: Subject) -> Findings:
    config, longest = subject.config, _LONGEST_START
    if not config.pressure:
        room = Room(config)
        longest = max(longest, room.seconds(room.sets[0].stops[0], room.sets[0].starts[0]))
    longest = min(longest, _LONGEST_FAULT)
    why = f"a pump with a fault would end its run, or burn out, within {span(longest)}"
    keys = ("protection.inrush", "protection.trip_delay", "protection.imbalance_delay")
    yield from _exceeded(subject, (_Limit(key, longest, why) for key in keys))


def burst_delay(subject: Subject) -> Findings:
    config = subject.config
    if not (limits := config.pressure) or not (flow := pump_flow(config)):
        return
    require_sound_marks(config)
    # At a low pressure, a pump gives up to twice its rated flow.
    flow *= 2 * (config.control.max_running or len(config.pumps))
    filling = vessel_water(limits.vessel, limits.precharge, limits.low_alarm) / flow
    usual = subject.default("pressure.burst_after")
    if 0 < limits.burst_after < min(filling, usual):
        yield Unworkable(
            "pressure.burst_after",
            f"is {span(limits.burst_after)}, but the pumps need {span(filling)} to bring an empty "
            "vessel up to low_alarm, so they would be stopped for a burst that is not there",
            f"make it longer than {span(filling)}",
            {"pressure.burst_after": max(usual, 4 * filling)},
        )


def _runs(subject: Subject, room: Room) -> Iterator[_Limit]:
    config, marks = subject.config, room.sets[0]
    if marks.stop_all is None:
        left = min(room.seconds(room.overpumped, each.starts[0]) for each in room.sets)
        why = f"a pump of {room.litres()} empties the well {span(left)} after it starts"
        yield _Limit("control.min_run", left, f"{why}, and there is no low_alarm to stop it")
    else:  # that mark cuts the run short, so it fails only if nearly every run gets there
        left = room.seconds(marks.stop_all, marks.starts[0]) / _QUIET
        why = f"nearly every run would end at the alarm level, within {span(left)}"
        yield _Limit("control.min_run", left, why)
    if (together := min(len(config.pumps), config.control.max_running or len(config.pumps))) > 1:
        waiting = max(1, min(together, len(marks.starts)) - 1)
        left = room.seconds(room.overpumped, marks.stops[-1]) / waiting
        why = f"the last pump to stop would run on too long: {room.overrun()}"
        yield _Limit("control.stop_stagger", left, why)
    whole = room.seconds(room.overpumped, room.neglected)
    why = f"one pump moves all the water between the floor and the overflow in {span(whole)}"
    yield _Limit("control.backup_run", whole / _BUSY, why)
    sensed = all(p.rated_current and _may_have(subject, f"{p.id}.current") for p in config.pumps)
    if config.cleaning.snore_every and not sensed:
        why = f"{room.overrun()}, and no current is measured to show that it draws air"
        yield _Limit("cleaning.snore_time", room.past_stop + _DRY_RUN, why)


def _rests(subject: Subject, room: Room) -> Iterator[_Limit]:
    """A rest yields at the alarm level, so it fails only if nearly every cycle gets there."""
    marks = room.sets[0]
    left = len(subject.config.pumps) * room.seconds(marks.stops[0], marks.call_all) / _QUIET
    why = f"even at {room.load(_QUIET)}, every pump would still be resting at the alarm level"
    yield _Limit("control.min_off", left, why)


def _may_have(subject: Subject, *signals: str) -> bool:
    """A file with no signals yet may get any."""
    return not subject.fitted or any(signal in subject.fitted for signal in signals)


def _exceeded(subject: Subject, limits: Iterable[_Limit]) -> Findings:
    for key, longest, why in limits:
        value, usual = subject.value(key), subject.default(key)
        # The defaults are seconds. A well that is too small for them is the design review's matter.
        if value and value > max(longest, usual or 0):
            yield Unworkable(
                key,
                f"is {span(value)}, but {why}",
                f"make it much shorter than {span(longest)}",
                {key: usual and min(usual, max(longest / 4, 0.005))},
            )

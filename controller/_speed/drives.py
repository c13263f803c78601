"""From the speed that is asked for to each drive's reference: limits, ramps and skip bands."""

from controller._config.speed import Drives
from controller._context import Context
from controller._pump.pump import Pump
from hydraulics.pump import Drive


def set_speeds(pumps: list[Pump], asked: float | None, step_change: bool, context: Context) -> None:
    for pump in pumps:
        if not pump.commanded:
            continue
        config, drive = context.config, pump.spec.drive
        if drive is None:
            pump.speed = -1.0 if pump.reversed else 1.0
        elif pump.reversed:
            pump.speed = -_allowed(config.cleaning.reverse_speed, 0.0, drive, config.drives)
        else:
            target = 1.0 if asked is None or pump.mode == "hand" else asked
            if pump.ramp != target:
                pump.ramp = target if step_change else _ramped(pump.ramp, target, drive, context)
            pump.speed = _allowed(pump.ramp, target, drive, config.drives)


def _ramped(speed: float, target: float, drive: Drive, context: Context) -> float:
    ramp = context.config.drives.ramp
    if not ramp or context.config.control.speed == "full":
        return target
    step = context.dt / ramp
    return min(max(target, speed - step), max(speed + step, drive.min / drive.nominal))


def _allowed(speed: float, target: float, drive: Drive, settings: Drives) -> float:
    frequency = speed * drive.nominal
    if not drive.min <= frequency <= drive.max:
        frequency = min(max(frequency, drive.min), drive.max)
    for low, high in settings.skip and sorted(settings.skip):
        if low < frequency < high:
            # Upwards, so that the flow never falls under its minimum, unless it is on its way down.
            downwards = high > drive.max or (target * drive.nominal <= low and low >= drive.min)
            frequency = low if downwards else high
    return frequency / drive.nominal

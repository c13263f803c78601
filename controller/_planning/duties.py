"""The ways in which a plan may pump, and what each gives and draws at each level."""

from collections.abc import Sequence
from typing import NamedTuple

from controller._config.root import Config
from controller._planning.messages import Brief
from controller._speed.model import Range, has_curves, solve_range
from hydraulics.numeric import interpolate

_SOLVED = 4  # levels; those between are interpolated
_SHARES = (0.0, 0.15, 0.35, 0.6, 1.0)  # of the way from the most efficient flow to the highest
_SHARED_MAIN = 0.8  # without curves, n pumps are taken to give n to this power times one's flow


class Duty(NamedTuple):
    stages: int
    flow: float
    power: float  # without curves, only its ratio to another's means anything


def duties(config: Config, brief: Brief, levels: Sequence[float]) -> list[list[Duty]]:
    """For each of `levels`, the same ways in the same order."""
    low, high = min(levels), max(levels)
    solved = [low + (high - low) * i / (_SOLVED - 1) for i in range(_SOLVED)]
    ways = list(zip(*(_at(config, brief, level) for level in solved), strict=True))
    return [
        [
            Duty(
                way[0].stages,
                brief.gain * interpolate(solved, [duty.flow for duty in way], level),
                interpolate(solved, [duty.power for duty in way], level),
            )
            for way in ways
        ]
        for level in levels
    ]


def _at(config: Config, brief: Brief, level: float) -> list[Duty]:
    specs, found = {pump.id: pump for pump in config.pumps}, []
    for stage, names in enumerate(brief.stages, 1):
        pumps = [specs[name] for name in names]
        speeds = solve_range(config, pumps, level, brief.trim)
        if has_curves(config):
            regulated = config.control.speed != "full" and any(pump.drive for pump in pumps)
            flows = _flows(speeds) if regulated else [speeds.full_flow]
            found += [Duty(stage, flow, speeds.power_at(flow)) for flow in flows]
        else:
            shared = len(pumps) ** (_SHARED_MAIN - 1)
            found.append(Duty(stage, speeds.full_flow * shared, speeds.full_flow))
    return found


def _flows(speeds: Range) -> list[float]:
    best, highest = speeds.best_flow, speeds.flows[-1]
    return [best + share * (highest - best) for share in _SHARES]

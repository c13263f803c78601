"""The volume and the levels that a start limit needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

import study.design._plots as plots
from hydraulics import cycling, rules
from hydraulics.errors import InputError
from hydraulics.reader import READER, Reader
from hydraulics.well import Well
from study.design._sheet import Row, Sheet
from study.design._study import Study

_ALARM_GAP = 0.3  # m past the outermost start or stop level
_DEEPEST = 1000.0  # m, for a well whose depth is still open


class Method(StrEnum):
    COMMON_STOP = "common-stop"
    STEPPED = "stepped"
    SUMP_PAPER = "sump-paper"


_METHODS = {
    Method.COMMON_STOP: "the handbook's, with a common stop: start levels in proportion to the "
    "pumps' flows, scaled until the worst inflow just keeps the limit (Q/4Z for one pump).",
    Method.STEPPED: "the handbook's, with stepped stops: bands in proportion to the pumps' flows, "
    "scaled until the worst inflow just keeps the limit.",
    Method.SUMP_PAPER: "the sump paper's: V1 = 1800 Q/M, Vi = i V1, and a tenth for the floor.",
}


@dataclass(frozen=True)
class Brief:
    """What is to be sized. From the start levels, `flows` gives what each stage adds, by turn."""

    flows: Callable[[Sequence[float]], list[list[float]]]
    starts: Sequence[float]  # a first guess
    limit: float
    well: Well
    stop: float | None
    is_tank: bool


def new_well_sheet(
    flows: Sequence[float],
    starts: float,
    method: Method = Method.COMMON_STOP,
    *,
    alternating: int = 1,
    area: float | None = None,
    stop: float | None = None,
    is_tank: bool = False,
) -> Sheet:
    """For a station that has no file yet. `flows` is what each stage adds."""
    if len(flows) > 8:
        raise InputError("--flow: a station has at most 8 stages")
    turns, shape = [list(flows)] * alternating, _prism(area or rules.well_area(sum(flows)))
    return _size(Brief(lambda _: turns, (), starts, shape, stop, is_tank), method)


def well_sheet(
    study: Study,
    method: Method = Method.COMMON_STOP,
    *,
    starts: float | None = None,
    area: float | None = None,
    stop: float | None = None,
) -> Sheet:
    """What is given takes the place of the station's own start limit, shape or stop level."""
    shape = study.station.well
    if not (limit := starts or study.start_limit()):
        raise InputError("the start limit is unknown; give --starts, or the pumps' motor_power")

    def flows(levels: Sequence[float]) -> list[list[float]]:
        # A stage delivers most at its start level, so sizing on that flow errs on the safe side.
        totals = [
            [0.0]
            + [
                study.flow(study.running(order, count), level)
                for count, level in enumerate(levels, 1)
            ]
            for order in study.orders()
        ]
        return [[more - less for less, more in pairwise(turn)] for turn in totals]

    guess = study.starts[: study.stage_count]
    shape = _prism(area, shape.overflow) if area else shape
    brief = Brief(flows, guess, float(limit), shape, stop or study.stops[0], not study.is_well)
    return _size(brief, method)


def _size(brief: Brief, method: Method) -> Sheet:
    levels, stepped = [0.0, *brief.starts], method is not Method.COMMON_STOP
    for _ in range(3):  # flows follow the levels, and levels the flows
        turns = brief.flows(levels[1:])
        largest = [max(flows) for flows in zip(*turns, strict=True)]
        if method is Method.SUMP_PAPER:
            volumes = cycling.sump_paper_volumes(largest, brief.limit)
            floor = brief.well.level_at(cycling.floor_volume(volumes))
        else:
            volumes = cycling.handbook_volumes(turns, brief.limit, stepped=stepped)
            floor = rules.stop_level(largest[0])
        levels = _levels(brief, volumes, floor)
    held = [abs(b - a) for a, b in pairwise(map(brief.well.volume_at, levels))]
    built = [cycling.stack(flows, held, stepped=stepped) for flows in turns]
    worst = cycling.worst_cycle(built)
    stops = levels[:-1] if stepped else levels[:1]
    values: Row = {"area_m2": brief.well.area_at(levels[0]), "working_volume_m3": sum(volumes)}
    if method is Method.SUMP_PAPER:
        values["floor_volume_m3"] = cycling.floor_volume(volumes)
        values["total_volume_m3"] = sum(volumes) + cycling.floor_volume(volumes)
    values |= {"limit_per_hour": brief.limit, "worst_starts_per_hour": worst.starts_per_hour}
    values["worst_inflow_lps"] = worst.inflow
    values["stages"] = [
        {"stage": i + 1, "added_flow_lps": largest[i], "added_volume_m3": volume}
        | {"stop_m": stops[i if stepped else 0], "start_m": levels[i + 1]}
        for i, volume in enumerate(volumes)
    ]
    values["toml"] = _toml(stops, levels[1:], brief.well.overflow, Reader())
    return Sheet(
        f"The smallest {'tank' if brief.is_tank else 'well'} that keeps the start limit",
        f"{_METHODS[method]} Steps are rounded up to a centimetre, and to at least 0.2 m.",
        values,
        [values["toml"]],
        lambda: plots.starts_figure(built, brief.limit, is_well=not brief.is_tank),
        {"toml": None},
        [_toml(stops, levels[1:], brief.well.overflow, READER.get())],
    )


def _prism(area: float, overflow: float = _DEEPEST) -> Well:
    return Well(length=area, width=1.0, overflow=overflow)


def _levels(brief: Brief, volumes: Sequence[float], floor: float) -> list[float]:
    """The first stop level, then each start level. The lowest is `floor` unless a stop is given."""
    shape, way = brief.well, -1 if brief.is_tank else 1

    def step(level: float, volume: float) -> float:
        height = abs(shape.level_at(shape.volume_at(level) + way * volume) - level)
        return max(rules.LEVEL_STEP, _up(height))

    drawdown = sum(step(floor, volume) for volume in volumes) if brief.is_tank else 0.0
    levels = [brief.stop or _up(floor) + drawdown]
    for volume in volumes:
        levels.append(levels[-1] + way * step(levels[-1], volume))
    if not 0.05 <= min(levels) <= max(levels) <= shape.overflow - 0.1:
        raise InputError(
            f"{sum(volumes):.2f} m³ does not fit: the levels would run from {min(levels):.2f} to "
            f"{max(levels):.2f} m, too near the floor or the overflow; make it wider, "
            "move the stop level or allow more starts"
        )
    return levels


def _up(height: float) -> float:
    return math.ceil(round(100 * height, 6)) / 100


def _toml(stops: Sequence[float], starts: Sequence[float], overflow: float, reader: Reader) -> str:
    def written(*levels: float) -> str:
        said = (reader.say(f"{round(level, 3):g} m") for level in levels)
        texts = [f'"{text}"' for text in said]
        return f"[{', '.join(texts)}]" if texts[1:] else texts[0]

    low, high = sorted((stops[0], starts[-1]))
    return (
        f"[levels]\nlow_alarm = {written(max(low - _ALARM_GAP, low / 2))}\n"
        f"stop = {written(*stops)}\nstart = {written(*starts)}\n"
        f"high_alarm = {written(min(high + _ALARM_GAP, (high + overflow) / 2))}"
    )

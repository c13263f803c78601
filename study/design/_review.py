"""Warnings of poor design. Each check gives its messages, or says what it lacks."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from hydraulics import rules, water
from hydraulics.cycling import worst_cycle
from hydraulics.duty import duty_point
from hydraulics.errors import InputError
from hydraulics.pipes import air_pocket_head
from hydraulics.pump import Pump
from study.design._npsh import npsh_sheet
from study.design._study import Group, Study, full_speed, names, own_curve
from study.design._surge import surge_sheet

_NEAR_THE_POINT = (0.8, 1.2)  # of the flow of a curve's only point
_NEAR_BEST = (0.6, 1.3)  # of the best-efficiency flow
_RATED_BAND = 0.2


class Concern(NamedTuple):
    id: str
    message: str


class Review(NamedTuple):
    warnings: list[Concern]
    not_checked: list[Concern]

    def skipped(self) -> list[str]:
        """The checks that could not be made, gathered under each reason."""
        ids: dict[str, list[str]] = {}
        for name, reason in self.not_checked:
            ids.setdefault(reason, []).append(name)
        return [f"{', '.join(gathered)} ({reason})" for reason, gathered in ids.items()]

    def as_json(self) -> dict[str, object]:
        return {key: [each._asdict() for each in found] for key, found in self._asdict().items()}


class _Run(NamedTuple):
    """One pump's part in a duty."""

    flow: float
    group: Group
    mark: float


def review(study: Study) -> Review:
    found = Review([], [])
    for name, check in _CHECKS.items():
        try:
            for message in check(study):
                found.warnings.append(Concern(name, message))
        except InputError as error:
            found.not_checked.append(Concern(name, str(error)))
        except ArithmeticError:
            found.not_checked.append(Concern(name, "the values are far out of range; check units"))
    return found


def _starts(study: Study) -> Iterator[str]:
    control, allowed = study.station.control, study.motor_starts()
    if allowed and (control.max_starts_per_hour or 0) > allowed:
        yield (
            f"max_starts_per_hour is {control.max_starts_per_hour}, and a motor of this size "
            f"stands about {allowed}; lower it, unless the maker allows more"
        )
    if study.station.pressure and control.speed != "full":
        return  # drives hold the pressure, so there is no steady cycle
    if not (limit := study.start_limit()):
        raise InputError("give the pumps a motor_power, or set control.max_starts_per_hour")
    worst = worst_cycle(study.turns())
    if worst.starts_per_hour > 1.001 * limit:
        store = "vessel" if study.station.pressure else "volume between the levels"
        yield (
            f"at {_lps(worst.inflow)} a pump would start {worst.starts_per_hour:.1f} times an "
            f"hour, over the limit of {limit}; enlarge the {store}"
        )


def _scour(study: Study) -> Iterator[str]:
    if not study.is_well:
        return
    if not study.main.diameter:
        raise InputError("give rising_main.diameter")
    for pump in study.kinds:
        velocity = study.main.velocity(study.flow([pump], study.middle))
        if 0 < velocity < study.design.scour_velocity:
            yield (
                f"{_all_like(study, pump)}: alone, the velocity in the main is {velocity:.2f} m/s, "
                f"under the {study.design.scour_velocity:g} m/s that scours it; "
                "use a narrower main or a larger pump"
            )


def _off_curve(study: Study) -> Iterator[str]:
    for pump in study.kinds:
        least, most = _range(study, pump, study.extremes)
        first, last = (full_speed(pump) * pump.curve[i].flow for i in (0, -1))
        who = _all_like(study, pump)
        if not least.flow:
            yield (
                f"{who}: no flow {_when(study, least)}, for the head is above the top of the "
                "curve; check the curve and discharge_level, or choose a pump with more head"
            )
        elif first == last:
            if least.flow < _NEAR_THE_POINT[0] * first or most.flow > _NEAR_THE_POINT[1] * first:
                yield (
                    f"{who}: the duty of {1e3 * least.flow:.1f} to {_lps(most.flow)} is far from "
                    f"the curve's one point, at {_lps(first)}; add points from the data sheet"
                )
        elif least.flow < first or most.flow > last:
            run = least if least.flow < first else most
            yield (
                f"{who}: the duty of {_lps(run.flow)} {_when(study, run)} is off the curve, which "
                f"covers {1e3 * first:.1f} to {_lps(last)}; add points, or choose another pump"
            )


def _efficiency(study: Study) -> Iterator[str]:
    for pump in study.kinds:
        least, most = _range(study, pump, [study.middle])
        if not any(point.efficiency for point in pump.curve):
            raise InputError(f"give the efficiency in {pump.id}'s curve")
        best = own_curve(pump).best_flow * full_speed(pump)
        run = most if most.flow > _NEAR_BEST[1] * best or not least.flow else least
        if run.flow and not _NEAR_BEST[0] <= run.flow / best <= _NEAR_BEST[1]:
            yield (
                f"{_all_like(study, pump)}: the duty of {_lps(run.flow)} {_when(study, run)} is "
                f"{100 * run.flow / best:.0f} % of the best-efficiency flow, which wastes energy "
                "and wears the pump; choose one that fits the main"
            )


def _rated_flow(study: Study) -> Iterator[str]:
    for pump in study.kinds if study.has_curves else ():
        flow = study.duty([pump], study.middle).flow
        if flow and pump.rated_flow and abs(flow / pump.rated_flow - 1) > _RATED_BAND:
            yield (
                f"{_all_like(study, pump)}: rated_flow is {_lps(pump.rated_flow)}, but the curve "
                f"and the main give {_lps(flow)}; check all three"
            )


def _motor(study: Study) -> Iterator[str]:
    for pump in study.kinds if study.has_curves else ():
        speed = pump.drive.max / pump.drive.nominal if pump.drive else 1.0
        duties = [duty_point([pump], study.main, study.suction(m), [speed]) for m in study.extremes]
        shaft = max(duty.power for duty in duties) * pump.electrical_efficiency
        if pump.motor_power and shaft > pump.motor_power:
            yield (
                f"{_all_like(study, pump)}: the pump takes {shaft / 1e3:.1f} kW from a motor of "
                f"{pump.motor_power / 1e3:g} kW; fit a larger motor, or trim the impeller"
            )


def _npsh(study: Study) -> Iterator[str]:
    rows, wanted = npsh_sheet(study).values["points"], study.design.npsh_margin
    for pump in study.kinds:
        own = [row for row in rows if row["pump"] == pump.id]
        row = min(own, key=lambda row: row["available_m"] - (row["required_m"] or 0))
        if row["available_m"] - (row["required_m"] or 0) < wanted:
            needs = "the pump's need" if row["required_m"] is None else f"{row['required_m']:.1f} m"
            yield (
                f"{_all_like(study, pump)}: the NPSH available is {row['available_m']:.1f} m, too "
                f"little for {needs} and a margin of {wanted:g} m; lower the pump, raise the stop "
                "level or widen the suction pipe"
            )
    if unknown := [row["pump"] for row in rows if row["required_m"] is None]:
        raise InputError(f"give the npsh in {unknown[0]}'s curve")


def _standby(study: Study) -> Iterator[str]:
    if len(study.pumps) == 1:
        yield "there is no standby: the only pump's failure stops the station; add a second"
    if (peak := study.design.peak_inflow) is None:
        raise InputError("give design.peak_inflow")
    mark, outcomes = study.extremes[1], []
    for lost in study.pumps:
        rest = [pump for pump in study.pumps if pump is not lost]
        rest = [pump for pump in rest if pump not in study.jockeys] or rest[:1]
        rest.sort(key=lambda pump: study.flow([pump], mark), reverse=True)
        outcomes.append((study.flow(rest[: study.most_running] or [lost], mark), lost.id))
    flow, name = min(outcomes)
    if flow < peak:
        who = f"no standby: without {name} the station" if study.pumps[1:] else name
        yield f"{who} gives {_lps(flow)}, under the peak of {_lps(peak)}; add capacity"


def _min_frequency(study: Study) -> Iterator[str]:
    # A booster's drive must be able to slow to no flow, to find out that none is wanted.
    for pump in () if study.station.pressure else study.kinds:
        if not pump.drive:
            continue
        lift = study.main.head(0, study.suction(study.extremes[0]))
        opens = pump.drive.nominal * math.sqrt(max(lift, 0) / own_curve(pump).max_head)
        if pump.drive.min <= opens < pump.drive.max:
            yield (
                f"{_all_like(study, pump)}: the minimum frequency of {pump.drive.min:g} Hz "
                f"delivers nothing at {study.where(study.extremes[0])}, where flow begins at "
                f"{opens:.1f} Hz; raise drive.min (see wetwell design speed)"
            )


def _pipework(study: Study) -> Iterator[str]:
    low, high = rules.PIPEWORK_VELOCITY
    for pump in study.kinds if study.is_well else ():
        if not pump.branch:
            continue
        velocity = pump.branch.velocity(study.flow([pump], study.middle))
        if velocity and not low <= velocity <= high:
            yield (
                f"{_all_like(study, pump)}: the velocity in the branch is {velocity:.1f} m/s, "
                f"outside the usual {low:g} to {high:g} m/s; choose another diameter"
            )


def _inlet(study: Study) -> Iterator[str]:
    bore, peak = study.design.inlet_diameter, study.design.peak_inflow
    if bore and peak and (velocity := peak / (math.pi * bore**2 / 4)) > rules.INLET_VELOCITY:
        yield (
            f"the peak inflow enters at {velocity:.1f} m/s, and over {rules.INLET_VELOCITY:g} m/s "
            "it swirls air into the well; widen the inlet"
        )


def _air_pockets(study: Study) -> Iterator[str]:
    for pump in study.kinds if study.design.main_profile else ():
        extra = air_pocket_head([*study.design.main_profile, study.main.discharge_level])
        lift = study.main.head(0, study.suction(study.extremes[0]))
        if lift < own_curve(pump).max_head * full_speed(pump) ** 2 <= lift + extra:
            yield (
                f"{_all_like(study, pump)}: air in the main could add {extra:.1f} m and stop the "
                "flow; fit air valves, or choose a pump with more head"
            )


def _surge(study: Study) -> Iterator[str]:
    if rating := study.design.pressure_rating:
        peak = surge_sheet(study).values["highest_head_m"] * water.DENSITY * water.GRAVITY
        if peak > rating:
            yield (
                f"a sudden stop could raise the pressure to {peak / 1e5:.1f} bar, in a main rated "
                f"{rating / 1e5:g} bar; have the surge studied"
            )


def _range(study: Study, pump: Pump, marks: Sequence[float]) -> tuple[_Run, _Run]:
    """The least and the most that `pump` gives, alone or with other duty pumps."""
    runs = [
        _Run(study.duty(group, mark).flows[group.index(pump)], group, mark)
        for group in study.groups(study.stage_count)
        if pump in group
        for mark in marks
    ]
    return min(runs, key=lambda run: run.flow), max(runs, key=lambda run: run.flow)


def _when(study: Study, run: _Run) -> str:
    company = f"with {names(run.group)} running" if run.group[1:] else "alone"
    return f"{company} at {study.where(run.mark)}"


def _all_like(study: Study, pump: Pump) -> str:
    return ", ".join(other.id for other in study.like(pump))


def _lps(flow: float) -> str:
    return f"{1e3 * flow:.1f} L/s"


_CHECKS: dict[str, Callable[[Study], Iterator[str]]] = {
    "starts": _starts,
    "scour": _scour,
    "off_curve": _off_curve,
    "efficiency": _efficiency,
    "rated_flow": _rated_flow,
    "motor": _motor,
    "npsh": _npsh,
    "standby": _standby,
    "min_frequency": _min_frequency,
    "pipework": _pipework,
    "inlet": _inlet,
    "air_pockets": _air_pockets,
    "surge": _surge,
}

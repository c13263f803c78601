"""A station file as the calculators see it, whether it is a well, a tank or a booster set.

A mark is what starts and stops the pumps: a level, or a booster set's pressure.
"""

from collections.abc import Sequence
from itertools import combinations

from controller import Config
from hydraulics import water
from hydraulics.booster import vessel_water
from hydraulics.cycling import Stage
from hydraulics.duty import Duty, duty_point, installed_curve
from hydraulics.errors import InputError
from hydraulics.pipes import RisingMain
from hydraulics.pump import Pump, PumpCurve
from hydraulics.rules import allowed_starts
from hydraulics.schema import suggest
from study.config import Design
from study.design._sheet import Row

Group = Sequence[Pump]

_NO_MAIN = RisingMain(discharge_level=0, length=0, diameter=1)  # a booster set loses nothing


class Study:
    def __init__(self, station: Config, design: Design) -> None:
        self.station, self.design, self.pumps = station, design, station.pumps
        self.is_well = station.station.mode == "empty"
        marks = station.pressure or station.levels
        self.starts = marks.start
        self.stops = marks.stop if len(marks.stop) > 1 else marks.stop * len(marks.start)
        self.middle = (self.stops[0] + self.starts[0]) / 2
        self.extremes = (self.stops[0], self.starts[-1])  # of the highest lift, and the lowest
        self.most_running = station.most_running
        self.jockeys = [pump for pump in station.pumps if pump.jockey]
        self.stage_count = min(len(self.starts), self.most_running + bool(self.jockeys))
        outlet = station.rising_main or station.pressure
        self.has_curves = bool(outlet) and all(pump.curve for pump in self.pumps)

    @property
    def main(self) -> RisingMain:
        if self.station.pressure:
            return _NO_MAIN
        if (main := self.station.rising_main) is None:
            raise InputError("rising_main: missing; add it, for this needs the system curve")
        if not self.is_well:
            for fault in main.faults_at_a_tank(self.station.source.level):
                raise InputError(str(fault))
        return main

    def velocity(self, flow: float) -> float | None:
        """In the main, if there is one of known size."""
        main = self.station.rising_main
        return main.velocity(flow) if main and main.diameter else None

    def mark(self, level: float | None) -> float:
        """The mark for a --level, which is mid-cycle if it was not given."""
        if level is None:
            return self.middle
        if not 0 <= level <= (top := self.station.well.overflow):
            raise InputError(f"--level: {level:g} m is outside the well; give 0 to {top:g} m")
        return level

    def at(self, mark: float) -> Row:
        return {"pressure_bar" if self.station.pressure else "level_m": mark}

    def where(self, mark: float) -> str:
        return f"{mark / 1e5:.2f} bar" if self.station.pressure else f"level {mark:.2f} m"

    def suction(self, mark: float) -> float:
        """The level that the solver takes for `mark`."""
        if self.station.pressure:
            return self.station.source.level - mark / (water.DENSITY * water.GRAVITY)
        return self.station.suction_level(mark)

    def duty(self, pumps: Group, mark: float) -> Duty:
        return duty_point(pumps, self.main, self.suction(mark), [*map(full_speed, pumps)])

    def flow(self, pumps: Group, mark: float) -> float:
        """From the curves, or else the rated flows, as in the simulator."""
        if self.has_curves:
            return self.duty(pumps, mark).flow
        if not all(pump.rated_flow for pump in pumps):
            raise InputError("give every pump a rated_flow, or a curve with a [rising_main]")
        return sum(pump.rated_flow or 0.0 for pump in pumps)

    def chosen(self, ids: Sequence[str]) -> list[Pump]:
        known = {pump.id: pump for pump in self.pumps}
        for name in ids:
            if name not in known:
                raise InputError(f'--pump: there is no "{name:.64}"; {suggest(name, known)}')
        return [known[name] for name in dict.fromkeys(ids)]

    def groups(self, most: int, *, distinct: bool = True) -> list[Group]:
        """Every combination of up to `most` pumps; if `distinct`, equal ones only once."""
        kinds = {pump.id: self.pumps.index(self.like(pump)[0]) for pump in self.pumps}
        found: dict[object, Group] = {}
        for count in range(1, most + 1):
            for group in combinations(self.pumps, count):
                if count > 1 and any(pump.jockey for pump in group):
                    continue  # it only ever runs alone
                key = sorted(str(kinds[pump.id]) if distinct else pump.id for pump in group)
                found.setdefault(tuple(key), group)
        return list(found.values())

    @property
    def kinds(self) -> list[Pump]:
        """The first pump of each kind."""
        return [group[0] for group in self.groups(1)]

    def like(self, model: Pump) -> list[Pump]:
        return [pump for pump in self.pumps if _traits(pump) == _traits(model)]

    def orders(self) -> list[Group]:
        """The order in which the duty pumps are called, for each turn of the rotation."""
        rule = self.station.control.alternation
        regular = [pump for pump in self.pumps if not (pump.storm or pump.jockey)]
        storm = [pump for pump in self.pumps if pump.storm]
        if rule in ("run-hours", "efficiency"):  # any pump may take every start
            regular.sort(key=lambda pump: self.flow([pump], self.middle), reverse=True)
        turns = max(1, len(regular)) if rule == "cycle" else 1
        orders = (self.jockeys[:1] + regular[i:] + regular[:i] + storm for i in range(turns))
        return [order[: self.stage_count] for order in orders]

    def running(self, order: Group, stages: int) -> Group:
        """The pumps of an order that so many stages run. A jockey stops for the second."""
        return order[bool(self.jockeys) and stages > 1 : stages]

    def turns(self) -> list[list[Stage]]:
        """The file's own stages, with each one's flow halfway between its marks."""

        def drawn(mark: float) -> float:
            return abs(self.holds(mark) - self.holds(self.stops[0]))

        marks = list(zip(self.stops, self.starts, strict=True))[: self.stage_count]
        return [
            [
                Stage(
                    self.flow(self.running(order, count), (stop + start) / 2),
                    drawn(stop),
                    drawn(start),
                )
                for count, (stop, start) in enumerate(marks, 1)
            ]
            for order in self.orders()
        ]

    def holds(self, mark: float) -> float:
        if limits := self.station.pressure:
            return vessel_water(limits.vessel, limits.precharge, mark)
        return self.station.well.volume_at(mark)

    def motor_starts(self) -> int | None:
        """The starts an hour that the largest motor stands, if its size is known."""
        powers = [pump.motor_power or peak_power(pump) for pump in self.pumps]
        return allowed_starts(max(powers)) if 0 < max(powers) <= 400e3 else None

    def start_limit(self) -> int | None:
        limits = (self.motor_starts(), self.station.control.max_starts_per_hour)
        return min(filter(None, limits), default=None)


def names(pumps: Group) -> str:
    return "+".join(pump.id for pump in pumps)


def own_curve(pump: Pump) -> PumpCurve:
    return pump.performance or installed_curve(pump)  # the latter explains a missing curve


def full_speed(pump: Pump) -> float:
    return min(1.0, pump.drive.max / pump.drive.nominal) if pump.drive else 1.0


def nominal_frequency(pumps: Group) -> float:
    return next((pump.drive.nominal for pump in pumps if pump.drive), 50.0)


def peak_power(pump: Pump) -> float:
    """The most shaft power on the data sheet: the least that its motor can be."""
    return max((own_curve(pump).shaft_power(point.flow) for point in pump.curve), default=0.0)


def _traits(pump: Pump) -> list[object]:
    return [getattr(pump, name) for name in Pump.model_fields if name != "id"]

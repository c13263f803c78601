"""Planning on a tank and a tunnel: its cost beside the least possible, and a storm it never saw.

The least cost is worked out here, with none of the planner's code: from the true inflow of the
whole time, in steps of five minutes, with any mix of pumps and speeds within each step.
"""

import sys
import time
from bisect import bisect_right
from pathlib import Path
from random import Random

import numpy as np

from hydraulics.duty import duty_point
from sim import Inflow, Plant, Simulation, Storm, daily, recorded, usual_signals
from wetwell import Station, parse_station

EXAMPLES = Path(__file__).parent.parent / "examples"
PLANNING = '\n[planning]\naim = "cost"\n'
HOUR, DAY = 3600, 86400
MEAN = 0.018  # m³/s
TARGETS = {"tank": 1.04, "tunnel": 1.05}
NOISE = 0.02  # m by which the true level may pass a mark
STEP, VOLUMES, FLOWS = 300, 801, 121  # of the search for the least cost


def week(seed: int) -> Inflow:
    """Each day differs from the usual by 10 % (one standard deviation), and each hour by 5 %."""
    random, usual = Random(seed), daily(MEAN)
    days = [random.gauss(1, 0.1) for _ in range(8)]
    hours = [days[hour // 24] * random.gauss(1, 0.05) for hour in range(8 * 24)]
    times = range(0, 7 * DAY + 1, 900)
    factors = np.interp(times, [HOUR * (hour + 0.5) for hour in range(len(hours))], hours)
    return recorded(times, [usual(t) * float(f) for t, f in zip(times, factors, strict=True)])


def least_power(station: Station, level: float, flows: np.ndarray) -> np.ndarray:
    """For each mean flow: the lower convex hull of all duties, and of standing still."""
    points = [(0.0, 0.0)]
    for count in range(1, len(station.pumps) + 1):
        for speed in np.linspace(0.5, 1, 51) if station.pumps[0].drive else [1.0]:
            suction, pumps = station.suction_level(level), station.pumps[:count]
            duty = duty_point(pumps, station.rising_main, suction, [speed] * count)
            if duty.flow > 0:
                points.append((duty.flow, duty.power))
    hull: list[tuple[float, float]] = []
    for q, p in sorted(points):
        while len(hull) > 1:
            (q0, p0), (q1, p1) = hull[-2:]
            if (p1 - p0) * (q - q0) < (p - p0) * (q1 - q0):
                break
            hull.pop()
        hull.append((q, p))
    return np.interp(flows, *zip(*hull, strict=True), right=np.inf)


def least_cost(run: Simulation, inflow: Inflow, span: range, first: float, last: float) -> float:
    """From the level `first` to the level `last`, as the run went, and always inside the band."""
    station, well = run.plant.config, run.plant.config.well
    sign = 1 if station.station.mode == "empty" else -1
    ends = sorted(well.volume_at(marks[0]) for marks in (station.levels.stop, station.levels.start))
    volumes, flows = np.linspace(*ends, VOLUMES), np.linspace(0, 0.06, FLOWS)
    solved = volumes[::20]
    coarse = np.array([least_power(station, well.level_at(v), flows) for v in solved])
    power = coarse[np.abs(volumes[:, None] - solved).argmin(axis=1)]
    able = np.isfinite(power)
    kwh = np.where(able, power, 0.0) * STEP / 3.6e6
    to_come = 1.0 * np.maximum(0, sign * (volumes - well.volume_at(last)))  # 1 a m³ is prohibitive
    for at in reversed(span):
        price = station.metering.price_at(run.start + at, station.station.timezone)
        after = volumes[:, None] + sign * (inflow(at + STEP / 2) - flows) * STEP
        inside = able & (after >= ends[0]) & (after <= ends[1])
        to_come = np.where(inside, price * kwh + np.interp(after, volumes, to_come), 1e6).min(
            axis=1
        )
    return float(np.interp(well.volume_at(first), volumes, to_come))


def start(name: str, add: str, inflow: Inflow) -> Simulation:
    station = parse_station((EXAMPLES / f"{name}.toml").read_text("utf-8") + add)
    return Simulation(Plant(station, usual_signals(station), inflow), step="auto")


def last_four_days(name: str, add: str, seed: int) -> bool:
    """Whether the cost meets its target, with the level in its band and the start limit kept."""
    inflow = week(seed)
    run = start(name, add, inflow)
    run.run(3 * DAY)
    plant, span = run.plant, range(3 * DAY, 7 * DAY, STEP)
    config, levels, cost = plant.config, [plant.level], 0.0
    for at in range(span.start, span.stop, 900):
        before = sum(pump.energy for pump in plant.pumps.values())
        run.run(900)
        used = sum(pump.energy for pump in plant.pumps.values()) - before
        cost += used / 3.6e6 * config.metering.price_at(run.start + at, config.station.timezone)
        levels.append(plant.level)
    ratio = cost / least_cost(run, inflow, span, levels[0], levels[-1])
    starts = [event for event in run.events if event.kind == "pump_started"]
    each = ([e.time for e in starts if e.detail["pump"] == pump] for pump in plant.pumps)
    most = max(bisect_right(own, at + HOUR) - n for own in each for n, at in enumerate(own))
    alarms = {event.detail["alarm"] for event in run.events if event.kind == "alarm_raised"}
    print(
        f"{name}, {'planned' if add else 'plain'}, seed {seed}: {cost:.2f}, {ratio:.3f} × least;"
        f" level {plant.store.lowest:.2f} to {plant.store.highest:.2f} m;"
        f" {len(starts)} starts, at most {most} of a pump in an hour;"
        f" alarms: {', '.join(alarms) or 'none'}",
        flush=True,
    )
    low, high = sorted((config.levels.stop[0], config.levels.start[0]))
    in_band = low - NOISE <= plant.store.lowest and plant.store.highest <= high + NOISE
    return ratio <= TARGETS[name] and in_band and most <= config.control.max_starts_per_hour


def storms() -> None:
    """On the second day: with the tunnel empty, with it full, and while it fills."""
    for hour in (8, 14, 20):
        inflow = Storm(DAY + hour * HOUR, 4 * HOUR, 0.12).over(week(0))
        spills = []
        for add in ("", PLANNING):
            run = start("tunnel", add, inflow)
            run.run(DAY + (hour + 5) * HOUR)
            spills.append(run.plant.store.spilt)
        print(f"storm at {hour}:00 spills {spills[0]:.0f} m³ plain, {spills[1]:.0f} m³ planned")


if __name__ == "__main__":
    seeds, missed = [int(seed) for seed in sys.argv[1:]] or [0, 1, 2], False
    for name in TARGETS:
        last_four_days(name, "", seeds[0])
        for seed in seeds:
            missed |= not last_four_days(name, PLANNING, seed)
    storms()
    print(f"{time.process_time():.0f} s of processor time")
    sys.exit(missed)

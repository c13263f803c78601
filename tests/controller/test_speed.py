from itertools import pairwise

import pytest

from sim import Plant, Simulation, Storm, constant, daily
from tests.controller.rig import fit, history, kwh_per_m3, raised, simulated
from tests.support import example

NO_CLEANING = (
    '[cleaning]\nflush_every = "0 s"\nfull_speed_before_stop = "0 s"\npump_down_every = "0 s"'
)
HIGH_LIFT = {'"4.5 m"': '"13 m"', '"900 m"': '"100 m"'}


def long_main(speed="least-energy", replace=None, add=""):
    edits = {'speed = "least-energy"': f'speed = "{speed}"', **(replace or {})}
    return example("long-main-vfd", replace=edits, add=add)


def speeds(run):
    return [pump.speed for pump in run.plant.pumps.values()]


def test_least_energy_meets_its_target_on_the_long_main():
    run = simulated(long_main(), daily(0.013), step=8)
    run.run(86400)
    assert kwh_per_m3(run) <= 0.0212
    assert run.plant.store.lowest <= 0.6
    assert raised(run.events) == []


def test_constant_level_holds_its_level_through_a_step_in_the_inflow():
    run = simulated(
        long_main("constant-level", add=f'[drives]\nlevel = "1.2 m"\n{NO_CLEANING}'), step=2
    )
    run.run(2400)
    assert run.plant.level == pytest.approx(1.2, abs=0.01)
    run.plant.inflow_at = constant(0.028)
    levels = history(run, 1500, lambda: run.plant.level)
    assert max(levels) < 1.4
    assert min(levels) > 1.17
    assert levels[-1] == pytest.approx(1.2, abs=0.01)


def test_a_second_pump_joins_and_leaves_without_a_bump_or_wind_up():
    station = long_main("constant-level", {'"900 m"': '"150 m"'}, NO_CLEANING)
    run = simulated(station, Storm(1800, 14400, 0.045).over(constant(0.02)), step=2)
    run.run(1800)
    rows = history(run, 14400, lambda: (run.plant.level, run.plant.outflow, all(speeds(run))))
    assert sum(a[2] != b[2] for a, b in pairwise(rows)) == 2
    assert all(abs(level - 1.1) < 0.15 for level, _, _ in rows)


def test_the_lowest_speed_keeps_the_lowest_flow_at_every_level():
    run = simulated(long_main("constant-level", HIGH_LIFT, NO_CLEANING), 0.004, step=2)
    rows = history(run, 9000, lambda: (run.plant.outflow, max(speeds(run))))
    settled = [now for before, now in zip(rows, rows[10:], strict=False) if before[1] and now[1]]
    least = 0.25 * run.plant.config.pumps[0].performance.best_flow
    assert min(flow for flow, _ in settled) == pytest.approx(least, rel=0.12)
    assert min(speed for _, speed in settled) > 0.8


def test_ramps_and_skip_bands_are_kept():
    drives = '[drives]\nramp = "50 s"\nskip = [["28 Hz", "31 Hz"]]\n'
    run = simulated(
        long_main(add=drives + NO_CLEANING), Storm(600, 3000, 0.01).over(constant(0.012))
    )
    hertz = [50 * speed for speed in history(run, 3600, lambda: max(speeds(run))) if speed]
    assert not [frequency for frequency in hertz if 28.001 < frequency < 30.999]
    assert min(hertz) < 28 < 31 < max(hertz)
    steps = [abs(b - a) for a, b in pairwise(hertz) if (a < 29) == (b < 29)]
    assert max(steps) <= 1.001


def test_one_drive_leads_and_trims_beside_a_fixed_speed_pump():
    plain = long_main().pumps[0].model_dump(include={"rated_flow"})
    curve = '[{flow = "0 L/s", head = "18 m"}, {flow = "50 L/s", head = "3 m"}]'
    fixed = f'rated_flow = "{plain["rated_flow"]} m3/s"\ncurve = {curve}'
    edits = {'like = "P1"': fixed, '"900 m"': '"100 m"', 'max = "50 Hz"': 'max = "53 Hz"'}
    run = simulated(long_main("constant-level", edits, NO_CLEANING), 0.065, step=2)
    run.run(3600)
    drive, direct = speeds(run)
    assert (0.5 < drive < 1, direct) == (True, 1)
    assert run.plant.level == pytest.approx(1.1, abs=0.02)
    run.plant.inflow_at = constant(0.02)
    run.run(1800)
    assert [speed > 0 for speed in speeds(run)] == [True, False]


@pytest.mark.parametrize("inflow", [0.005, 0.02, 0.036])
def test_least_energy_is_no_worse_than_full_speed_against_a_high_lift(inflow):
    runs = [
        simulated(long_main(speed, HIGH_LIFT), inflow, step=6) for speed in ("least-energy", "full")
    ]
    for run in runs:
        run.run(14400)
        starts = [
            e.time for e in run.events if e.kind == "pump_started" and e.detail["pump"] == "P1"
        ]
        assert all(b - a >= 3600 for a, b in zip(starts, starts[15:], strict=False))
    assert kwh_per_m3(runs[0]) <= kwh_per_m3(runs[1])


@pytest.mark.parametrize("storm", [Storm(3600, 3600, 0.07), Storm(3600, 7200, 0.05)])
def test_a_storm_spills_no_more_than_at_full_speed(storm):
    spills = []
    for speed in ("least-energy", "full"):
        run = simulated(long_main(speed), storm.over(constant(0.013)), step=4)
        run.run(storm.start + storm.duration)
        spills.append(run.plant.store.spilt)
    assert 0 < spills[0] <= spills[1] + 0.05


@pytest.mark.parametrize(
    "truth",
    [
        {'"18.0 m"': '"18.0 m"', "wear": 0.2},
        {'"4.5 m"': '"5.4 m"', '"900 m"': '"1080 m"'},
        {'"4.5 m"': '"3.6 m"'},
    ],
    ids=["worn pumps", "harder main", "easier main"],
)
def test_it_stays_safe_and_thrifty_when_the_model_is_a_fifth_wrong(truth):
    truth = dict(truth)
    wear = truth.pop("wear", 0)
    believed, real = long_main(), long_main(replace=truth)
    results = []
    for config in (believed, real):
        plant = Plant(real, fit(real), daily(0.011))
        for pump in plant.pumps:
            plant.inject("wear", pump, wear)
        plant.config = config  # all that the controller is told
        run = Simulation(plant, step=10)
        stalled = history(
            run, 36000, lambda p=plant: p.outflow < 0.004 and any(q.speed for q in p.pumps.values())
        )
        assert plant.store.highest < 1.9
        assert sum(stalled) * run.dt < 600
        results.append(kwh_per_m3(run))
    assert results[0] <= 1.05 * results[1]


@pytest.mark.parametrize("speed", ["least-energy", "constant-level"])
def test_a_profile_that_lowers_the_start_level_empties_the_well(speed):
    profile = '[profile.empty-first]\nfrom = "00:30"\nto = "01:00"\nstart = ["0.9 m", "1.9 m"]'
    run = simulated(long_main(speed, add=profile), level=1.6, step=4)
    run.run(1800 + 600)
    assert run.plant.level < 0.95


@pytest.mark.parametrize("speed", ["least-energy", "full"])
def test_a_large_well_is_pumped_down_to_its_stop_level_by_one_pump(speed):
    edits = {'"least-energy"': f'"{speed}"'}
    tunnel = example("tunnel", replace=edits, add='[cleaning]\npump_down_every = "2 h"')
    run = simulated(tunnel, 0.01, level=2.2, step=20)
    running = history(run, 6 * 3600, lambda: sum(map(bool, speeds(run))))
    assert run.plant.store.lowest < 0.61
    assert max(running) == 1


def test_the_ripple_of_a_wide_tank_is_no_storm():
    drive = 'drive = { nominal = "50 Hz", min = "25 Hz", max = "50 Hz" }\nmotor_efficiency'
    edits = {"motor_efficiency": drive, "[control]": '[control]\nspeed = "least-energy"'}
    station = example("tank", replace=edits)
    plant = Plant(station, fit(station), lambda _: 0.028, level=2.0, noise=0.005)
    run = Simulation(plant, step=10)
    run.run(900)
    assert "storm" not in history(run, 1800, lambda: run.controller.status().activity)

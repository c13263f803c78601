import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller import Controller
from hal import Quality, Reading
from sim import Plant, Storm, daily
from tests.controller.rig import duplex, fit, simulated
from tests.support import example
from wetwell import parse_station


def fixed_flow(pumps, start):
    """30 L/s pumps with no curve, in a well of 3 m² whose first stage holds 3 m³."""
    tables = "".join(f'[[pump]]\nid = "P{n + 1}"\nrated_flow = "30 L/s"\n' for n in range(pumps))
    return parse_station(f"""
        station = {{ id = "test" }}
        well = {{ length = "2 m", width = "1.5 m", overflow = "4 m" }}
        levels = {{ stop = "0.5 m", start = {start}, filter = "0 s" }}
        control = {{ start_stagger = "0 s", stop_stagger = "0 s" }}
        {tables}""")


def cycle_time(run, duration, pump="P1"):
    run.run(duration)
    starts = [e.time for e in run.events if e.kind == "pump_started" and e.detail["pump"] == pump]
    return (starts[-1] - starts[0]) / (len(starts) - 1)


@pytest.mark.parametrize("pumps", [1, 2])
@pytest.mark.parametrize("inflow", [0.006, 0.015, 0.024])
def test_start_rates_match_the_closed_form(pumps, inflow):
    rate = inflow * (0.030 - inflow) / (3 * 0.030) / pumps
    run = simulated(fixed_flow(pumps, '"1.5 m"'), inflow)
    assert 1 / cycle_time(run, 3.2 / rate) == pytest.approx(rate, rel=0.02)


def test_the_duty_and_assist_cycle_matches_the_closed_form():
    inflow, one, two, first, second = 0.039, 0.030, 0.060, 3.0, 3.75
    period = first / inflow + (second - first) / (inflow - one) + second / (two - inflow)
    run = simulated(fixed_flow(2, '["1.5 m", "1.75 m"]'), inflow, step=0.25, noise=0.0005)
    run.run(1200)
    ends = [e.time for e in run.events if e.kind == "pump_stopped"][::2]
    assert (ends[-1] - ends[0]) / (len(ends) - 1) == pytest.approx(period, rel=0.02)


@pytest.mark.parametrize(("pumps", "flow"), [(["P1"], 0.0343), (["P1", "P2"], 0.0500)])
def test_duty_points_match_the_worked_values(pumps, flow):
    station = example()
    plant = Plant(station, station.fitted(), lambda _: 0.0, level=1.1)
    plant.step({f"{pump}.run": 1 for pump in pumps}, 0.01)
    assert plant.outflow == pytest.approx(flow, rel=0.01)


@settings(max_examples=5)
@given(
    shape=st.sampled_from(
        [
            'diameter = "2.5 m"',
            'length = "1 m"\nwidth = "2 m"',
            'table = [{level = "0.8 m", volume = "1 m3"}, {level = "2 m", volume = "9 m3"}]',
        ]
    ),
    peak=st.floats(0, 0.1),
    fault=st.sampled_from(["welded_contactor", "leaking_check_valve", "wear"]),
)
def test_water_is_conserved(shape, peak, fault):
    station = duplex(replace={'diameter = "2.5 m"': shape})
    run = simulated(station, Storm(0, 3000, peak).over(daily(0.01)), step=5)
    run.plant.inject(fault, "P1")
    before = station.well.volume_at(run.plant.level)
    run.run(4000)
    totals = run.plant.summary()
    stored = station.well.volume_at(run.plant.level) - before
    assert totals["pumped_m3"] + totals["overflow_m3"] + stored == pytest.approx(
        totals["inflow_m3"], rel=1e-6
    )


def test_a_seed_replays_a_run():
    def events(seed):
        run = simulated(duplex(), seed=seed, noise=0.02)
        run.run(1500)
        return run.events

    assert events(1) == events(1) != events(2)


def test_the_controller_holds_an_epa_swmm_well_with_the_same_starts(tmp_path):
    pytest.importorskip("pyswmm", reason="needs pyswmm: run scripts/setup dev")
    from tests.swmm import Swmm

    station = example(replace={'diameter = "2.5 m"': 'diameter = "1.6 m"'})
    inflow, duration = Storm(3600, 5400, 0.03).over(daily(0.02)), 3 * 3600
    ours = simulated(station, inflow, step=1, noise=0.0005)
    ours.run(duration)
    fitted = fit(station, without=[n for n in fit(station) if n != "level" and ".run" not in n])
    fitted = {name: device for name, device in fitted.items() if "running" not in name}
    controller, levels = Controller(station, fitted, now=0, wall=0), []
    with Swmm(station, inflow, tmp_path) as well:
        for now in range(duration):
            inputs = {
                "level": Reading(well.level, Quality.GOOD, now),
                "io.link": Reading(1, Quality.GOOD, now),
            }
            outputs = controller.scan(inputs, now, now).outputs
            well.step({pump.id: outputs[f"{pump.id}.run"] for pump in station.pumps})
            levels.append(well.level)
    assert 0.53 < min(levels) < 0.6
    assert 1.9 < max(levels) < 1.97
    starts = sum(pump.starts for pump in controller.status().pumps.values())
    assert starts == pytest.approx(sum(pump.starts for pump in ours.plant.pumps.values()), abs=1)

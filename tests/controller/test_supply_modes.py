"""Tanks and booster sets."""

import pytest

from controller import ResetPump
from hydraulics.booster import vessel_volume
from sim import Storm, constant
from tests.controller.rig import Rig, history, raised, simulated
from tests.support import example

BANDS = {'speed = "constant-pressure"': 'speed = "full"'}


def tank(**options):
    bench = {"[levels]": '[levels]\nmax_rate = "50 m/s"\nfrozen_after = "0 s"'}
    return Rig(example("hill-tank", replace=bench), level=3.0, **options).wait(10)


def booster(demand, replace=None, step=0.5, **options):
    return simulated(example("booster", replace=replace), demand, step=step, **options)


def running(run):
    return sum(pump.speed > 0 for pump in run.plant.pumps.values())


def bar(run):
    return run.plant.store.pressure / 1e5


def test_the_lower_the_tank_the_more_pumps_run():
    rig = tank()
    levels = (2.6, 2.4, 1.9, 2.9, 3.1, 3.4, 3.6)
    assert [len(rig.at(level, 30).running) for level in levels] == [0, 1, 2, 2, 1, 1, 0]
    assert rig.at(0.9, 30).alarms == {"low_level"}
    assert rig.status.alarms[0].priority == "critical"


def test_the_high_float_stops_the_filling_whatever_the_sensor_says():
    rig = tank().at(2.4, 30).force("high_float", 1)
    assert (rig.wait(10).running, rig.alarms) == ([], {"level_disagreement"})
    # It stays wet as the tank empties, so it is the float that is wrong.
    assert (rig.at(1.5, 30).running, rig.alarms) == (["P1", "P2"], {"float_fault"})


@pytest.mark.parametrize(("fault", "amount"), [("stuck", 0.5), ("stuck", 3.6), ("open_loop", None)])
def test_a_failed_sensor_neither_empties_nor_overflows_the_tank(fault, amount):
    run = simulated(example("hill-tank"), 0.015, step=5)
    run.plant.inject(fault, "level", amount)
    run.run(14400)
    assert (run.plant.store.spilt, run.plant.store.lowest > 0.8) == (0, True)
    assert 1 <= len(set(raised(run.events))) <= 3


def test_a_dry_source_is_one_alarm_and_the_pumps_wait_for_it_to_recover():
    rig = tank().at(2.4, 30).force("source_ok", 0)
    assert (rig.running, rig.wait(60).alarms) == ([], {"dry_source"})
    assert rig.force("source_ok", None).wait(55).running == []
    assert len(rig.wait(10).running) == 1


@pytest.mark.parametrize("precharge", [0, 3.5])
def test_a_vessel_sized_by_the_formula_gives_the_predicted_starts(precharge):
    flow = 0.0025
    litres = 1000 * vessel_volume(
        flow, 3.5e5, 5e5, 20, pumps=2, precharge=precharge * 1e5, usable=1
    )
    edits = {'"500 L"': f'"{litres:.1f} L"', '["3.5 bar", "3.2 bar"]': '"3.5 bar"'}
    edits |= {'precharge = "3 bar"': f'precharge = "{precharge} bar"'}
    # With no curve the pumps give their rated flow at both pressures, as the formula assumes.
    station = example("booster", replace=BANDS | edits, without=["curve", "  {", "]"])
    run = simulated(station, flow / 2, step=0.2)
    run.run(1000)
    starts = [event.time for event in run.events if event.kind == "pump_started"]
    per_pump = 3600 * (len(starts) - 1) / (starts[-1] - starts[0]) / 2
    assert per_pump == pytest.approx(20, rel=0.05)


def test_pressure_bands_call_the_second_pump_in_cascade():
    run = booster(0.0036, BANDS)
    rows = history(run, 600, lambda: (running(run), bar(run)))
    assert max(count for count, _ in rows) == 2
    assert min(pressure for _, pressure in rows) == pytest.approx(3.2, abs=0.05)


def test_drives_hold_the_pressure_as_the_demand_takes_a_second_pump_and_lets_it_go():
    run = booster(Storm(300, 1800, 0.0027).over(constant(0.0017)), step=1)
    run.run(300)
    rows = history(run, 2000, lambda: (running(run), bar(run)))
    assert (max(count for count, _ in rows), rows[-1][0]) == (2, 1)
    assert all(abs(pressure - 4) < 0.3 for _, pressure in rows)


@pytest.mark.parametrize("wear", [0, 0.05])
def test_a_drive_sleeps_when_nothing_is_drawn_and_wakes_when_something_is(wear):
    run = booster(0.002, step=1)
    for pump in run.plant.pumps:
        run.plant.inject("wear", pump, wear)
    run.run(200)
    run.plant.inflow_at = constant(0.0)
    run.run(400)
    assert (running(run), run.controller.status().activity) == (0, "asleep")
    run.plant.inflow_at = constant(0.002)
    assert min(history(run, 200, lambda: bar(run))) > 3.3
    assert running(run) == 1


def test_a_pressure_that_freezes_at_rest_is_found():
    run = booster(0.0005, BANDS, step=1)
    run.run(2)
    run.plant.inject("frozen", "pressure")
    run.run(700)
    assert raised(run.events) == ["pressure_sensor_fault"]


def test_a_burst_main_stops_the_pumps_until_a_reset_or_the_next_try():
    run = booster(0.001, step=1)
    run.plant.inject("burst_main")
    run.run(200)
    assert (running(run), set(raised(run.events))) == (0, {"low_pressure", "burst_main"})
    run.plant.mend("burst_main")
    run.step(ResetPump(pump="P1"))
    run.run(200)
    assert run.controller.active_alarms() == []


def test_a_burst_is_not_blamed_on_a_sensor_whose_pressure_comes_and_goes_with_the_pumps():
    run = booster(0.001, step=2)
    run.run(200)
    run.plant.inject("burst_main", amount=0.008)
    run.run(400)
    assert (running(run), raised(run.events)) == (0, ["low_pressure", "burst_main"])


def test_a_sensor_that_sticks_low_is_not_taken_for_a_burst():
    run = booster(0.003, {'"500 L"': '"100 L"'}, step=2)
    run.run(200)
    run.plant.inject("stuck", "pressure", 2.45e5)
    run.run(200)
    assert any(history(run, 100, lambda: running(run)))
    assert raised(run.events) == ["low_pressure", "pressure_sensor_fault"]


def test_the_over_pressure_switch_stops_pumps_that_a_wrong_sensor_keeps_calling():
    run = booster(0.0002, BANDS | {'"6.5 bar"': '"5.4 bar"'}, extra=["over_pressure"])
    run.plant.inject("stuck", "pressure", 3e5)
    run.run(100)
    assert run.plant.store.highest < 5.75e5
    assert "over_pressure" in raised(run.events)


@pytest.mark.parametrize(("lost", "alarms"), [(0.0, []), (0.8, ["vessel_lost_air"])])
def test_short_cycles_show_that_the_vessel_has_lost_its_air(lost, alarms):
    run = booster(0.0008, BANDS)
    run.plant.inject("waterlogged_vessel", amount=lost)
    run.run(1200)
    assert raised(run.events) == alarms

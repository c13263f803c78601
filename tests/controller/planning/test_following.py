"""A station that has learned its first day, which ends at midnight on Monday."""

import json
from functools import cache

import pytest

import sim._simulation
from controller import Controller
from controller.prices import Prices, PriceSpan
from hydraulics.errors import InputError
from sim import Plant, Simulation, Storm, daily
from tests.controller.rig import fit, history, raised
from tests.support import example
from wetwell._services.wire import Advice

HOUR, DAY = 3600, 86400
USUAL = daily(0.018)
PLANNING = '[planning]\naim = "cost"\n'


def new(name, add, inflow=USUAL, step=60, told=None, replace=None, **plant):
    station = example(name, add=add, replace=replace)
    return Simulation(Plant(station, fit(station), inflow, **plant), step=step, told=told)


@cache
def first_day(name):
    run = new(name, PLANNING)
    run.run(DAY)
    return json.dumps(run.controller.saved())


def learned(name="tank", *, hour, level, keys="", inflow=USUAL, step=60, **more):
    """Restarted on Tuesday at that hour, from what Monday left on disk."""
    run = new(name, PLANNING + keys, lambda t: inflow(t + hour * HOUR), step, level=level, **more)
    run.start += DAY + hour * HOUR
    plant, saved = run.plant, json.loads(first_day(name))
    saved["well"]["demand"] = {}
    run.controller = Controller(plant.config, plant.fitted, now=0, wall=run.start, saved=saved)
    return run


def state(run):
    return run.controller.status().planning.state


def pumping(run):
    return run.plant.outflow > 0


def test_until_it_has_learned_a_day_control_is_plain():
    runs = [new("tank", add) for add in ("", PLANNING)]
    plain, planned = (history(run, 5 * HOUR, lambda run=run: run.plant.level) for run in runs)
    assert planned == plain
    assert state(runs[1]) == "learning"


def test_a_tank_is_filled_at_night_and_rests_through_the_peak():
    run = learned(hour=0, level=2.6)
    run.run(10 * HOUR)
    assert 3.7 < run.plant.level < 4.02
    assert not any(history(run, 3 * HOUR, lambda: pumping(run))[2:])
    assert run.controller.status().planning.saved_cost > 5
    assert raised(run.events) == []


def test_a_waiting_pump_says_until_when_and_the_reserve_is_kept():
    run = learned(hour=11, level=3.1)
    run.run(600)
    pump = run.controller.status().pumps["P1"]
    assert pump.reason_text == "P1 waits until 14:00, when power is cheaper"
    assert (pump.reason, pump.wait_s) == ("cheaper_power", 3 * HOUR - 540)
    run = learned(hour=18, level=2.8, keys='reserve = "2.6 m"')
    run.run(3 * HOUR)
    assert 2.59 < run.plant.store.lowest < 2.65


def test_the_reserve_calls_the_second_pump_when_one_cannot_hold_it():
    for level, pumps in ((2.85, 1), (2.65, 2)):
        run = learned(hour=13, level=level, keys='reserve = "3 m"', step=10)
        run.run(120)
        assert state(run) == "following"
        assert sum(pump.flow > 0 for pump in run.plant.pumps.values()) == pumps


def test_a_pump_is_not_started_so_near_the_stop_level_that_its_minimum_run_passes_it():
    slow = {"max_starts_per_hour = 10": 'min_run = "5 min"'}
    run = learned(hour=7, level=3.97, inflow=lambda _: 0.003, step=20, replace=slow)
    run.set_prices(Prices.of([PriceSpan(run.start, run.start + HOUR, -0.2)]))
    run.run(900)
    assert state(run) == "following"
    assert run.plant.store.highest < 4.01


def test_a_new_planner_is_asked_at_once():
    run = learned(hour=0, level=3.0)
    run.run(120)
    assert not run.controller.brief()
    assert run.controller.brief(afresh=True)


def test_a_high_demand_ends_the_plan_and_starts_a_pump():
    run = learned(hour=18, level=3.9, inflow=lambda t: USUAL(t) + 0.05 * (t > 18.5 * HOUR), step=10)
    run.run(1800)
    assert (state(run), pumping(run)) == ("following", False)
    run.run(240)
    assert (state(run), pumping(run)) == ("surge", True)


def test_a_storm_ends_the_plan_and_is_not_learned():
    storm = Storm(10.5 * HOUR, HOUR, 0.08).over(USUAL)
    run = learned("tunnel", hour=10, level=0.7, inflow=storm)
    run.run(0.8 * HOUR)
    assert state(run) == "surge"
    run.run(2 * HOUR)
    assert state(run) == "following"
    assert max(run.plan.brief.flows) < 0.045


def test_a_lost_level_ends_the_plan():
    run = learned(hour=0, level=3.0)
    run.run(600)
    run.plant.inject("open_loop", "level")
    run.run(120)
    assert state(run) == "doubt"
    assert [e.detail for e in run.events if e.kind == "plan_ended"] == [{"reason": "doubt"}]


def test_a_plan_expires_when_the_planner_is_silent(monkeypatch):
    run = learned(hour=18, level=3.9)
    run.run(300)
    stale = run.plan
    monkeypatch.setattr(sim._simulation, "make_plan", lambda *_: stale)
    run.run(1.8 * HOUR)
    assert state(run) == "following"
    run.run(1.3 * HOUR)
    assert (state(run), raised(run.events)) == ("no_plan", ["no_plan"])


def test_a_clock_that_is_set_brings_a_new_plan():
    run = learned(hour=7, level=3.5)
    run.run(1800)
    assert pumping(run)
    run.start += 3.5 * HOUR
    run.run(300)
    assert (state(run), pumping(run)) == ("following", False)


def test_new_prices_bring_a_new_plan_and_a_negative_one_runs_both_pumps():
    run = learned(hour=18, level=3.0)
    run.run(900)
    now = run.start + 900
    run.set_prices(Prices.of([PriceSpan(now, now + 900, -0.05)]))
    run.run(600)
    assert all(pump.flow for pump in run.plant.pumps.values())
    assert run.controller.status().metering.price_per_kwh == -0.05
    run.run(600)
    assert not pumping(run)


def test_a_markets_next_day_is_taken_to_be_like_its_last_and_not_like_the_tariff():
    run = learned(hour=10, level=3.0)
    midnight = run.start - 10 * HOUR
    hours = [PriceSpan(midnight + h * HOUR, midnight + (h + 1) * HOUR, 1.0 + h) for h in range(24)]
    run.set_prices(Prices.of(hours))
    run.run(900)
    tomorrow = [step.price for step in run.plan.steps if step.start >= midnight + DAY]
    assert tomorrow[:3] == [1, 2, 3]


def test_sewage_does_not_stand_for_longer_than_is_allowed():
    run = learned("tunnel", hour=10, level=0.6, keys='longest_standing = "2 h"')
    run.run(1800)
    assert min(history(run, 1.7 * HOUR, lambda: run.plant.level)) < 0.61


def test_long_steps_give_the_same_levels():
    runs = [learned(hour=20, level=2.2, step=step) for step in (5, "auto")]
    for run in runs:
        run.run(1.5 * HOUR)
    short, long = (run.plant for run in runs)
    assert long.store.lowest == pytest.approx(short.store.lowest, abs=0.01)
    assert long.level == pytest.approx(short.level, abs=0.06)


def test_the_demand_is_learned_though_the_pumps_give_less_than_their_curves():
    run = new("tank", PLANNING)
    for pump in run.plant.pumps:
        run.plant.inject("wear", pump, 0.1)
    run.run(26 * HOUR)
    assert run.plan.brief.gain == pytest.approx(run.plant.outflow / 0.0305, rel=0.1)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("booster", "", "planning: a booster set stores no water"),
        ("tunnel", 'reserve = "1 m"', "planning.reserve: is for a tank"),
        ("tank", 'reserve = "4 m"', "planning.reserve: must lie"),
        ("tank", 'longest_standing = "4 h"', "planning.longest_standing: is for a wet well"),
    ],
)
def test_keys_that_do_not_fit_the_station_are_refused(name, keys, words):
    with pytest.raises(InputError, match=words):
        example(name, add=PLANNING + keys)


def test_a_tank_whose_file_has_no_curves_is_planned_by_its_rated_flows():
    told = example(
        "tank", without=["curve", "  { flow"], replace={'%" },\n]': '%" },'}, add=PLANNING
    )
    run = new("tank", "", told=told)
    run.run(DAY + 10 * HOUR)
    assert run.plant.level > 3.6
    run.run(900)  # a run that has just begun goes on for a quarter-hour
    assert not any(history(run, 2 * HOUR, lambda: pumping(run)))
    assert run.controller.status().planning.saved_cost is None


def test_prices_and_plans_cross_between_the_processes_whole():
    run = learned(hour=0, level=3.0)
    run.run(120)
    for advice in (run.plan, Prices(), Prices.of([PriceSpan(0, 900, -0.1)])):
        assert Advice.model_validate_json(Advice(advice=advice).model_dump_json()).advice == advice

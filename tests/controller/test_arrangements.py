"""Jockey pumps, motorised valves and alternation by efficiency."""

import pytest

from controller import ResetPump, SetMode, vet
from hydraulics.errors import InputError
from study.config import Design
from study.design import Study
from tests.controller.rig import (
    REAL_WATER,
    Rig,
    duplex,
    fit,
    history,
    kwh_per_m3,
    raised,
    simulated,
)
from tests.support import example_text
from wetwell import parse_station

VALVES = [f"P{n}.{name}" for n in (1, 2) for name in ("open_valve", "valve_open", "valve_closed")]


def with_jockey(**keys):
    return duplex(pumps=3, add="jockey = true", **keys)


def with_valves(*, step=1.0, without=(), add=""):
    station = duplex(delays=True, water=REAL_WATER, add=add)
    return simulated(station, extra=[v for v in VALVES if v not in without], step=step)


def until(run, condition):
    while not condition():
        run.step()
        assert run.plant.time < 7200
    return run


def test_the_jockey_takes_the_first_stage_and_gives_way_to_the_others():
    rig = Rig(with_jockey())
    assert [rig.at(level, 4).running for level in (1.7, 2.0, 2.6, 0.5)] == [
        ["P3"],
        ["P1"],
        ["P1", "P2"],
        [],
    ]
    assert sorted(pump.role for pump in rig.status.pumps.values()) == ["duty", "jockey", "standby"]


def test_a_main_pump_waits_until_the_jockey_has_really_stopped():
    rig = Rig(with_jockey()).at(1.7, 4).force("P3.running", 1).at(2.0, 3)
    assert (rig.running, rig.status.pumps["P1"].reason) == ([], "jockey")
    assert rig.wait(6).running == ["P1"]  # no current flows, so the contact is only stuck


def test_a_jockey_without_feedback_is_given_time_to_run_down():
    rig = Rig(with_jockey(), without=["P3.running", "P3.current"]).at(1.7, 4)
    assert (rig.at(2.0, 4).running, rig.wait(3).running) == ([], ["P1"])


def test_a_welded_jockey_holds_the_main_pumps_only_until_high_level():
    rig = Rig(with_jockey()).force("P3.running", 1).force("P3.current", 9).at(2.0, 20)
    assert (rig.running, rig.at(2.6, 5).running) == ([], ["P1", "P2"])


def test_hand_does_not_put_the_two_kinds_together():
    rig = Rig(with_jockey()).at(1.7, 4)
    rig.send(SetMode(pump="P2", mode="hand"))
    assert rig.wait(3).running == ["P2"]
    assert "never run together" in rig.send(SetMode(pump="P3", mode="hand")).reason
    rig.send(SetMode(pump="P2", mode="auto"))
    assert (rig.wait(3).running, len(rig.at(2.0, 4).running)) == (["P3"], 1)
    assert rig.running != ["P3"]


def test_either_kind_stands_in_for_the_other():
    assert Rig(with_jockey()).force("P3.overload", 1).at(1.7, 4).running == ["P1"]
    rig = Rig(with_jockey())
    for pump in ("P1", "P2"):
        rig.send(SetMode(pump=pump, mode="off"))
    assert rig.at(2.6, 10).running == ["P3"]
    assert "jockey_only" in rig.alarms


def test_cleaning_never_runs_the_two_kinds_together():
    cleaning = '\n[cleaning]\nexercise_after = "5 min"\nmain_flush_every = "20 min"'
    station = duplex(pumps=3, water=REAL_WATER, add="jockey = true" + cleaning)
    run = simulated(station, 0.006, step=4)
    seen = set(
        history(run, 3600, lambda: "".join(n for n, p in run.plant.pumps.items() if p.speed))
    )
    assert {"P3", "P1P2"} <= seen <= {"", "P1", "P2", "P1P2", "P3"}


def with_small_jockey(inflow):
    curve = [f'{{flow = "{q} L/s", head = "{h} m"}}' for q, h in ((0, 14), (5, 9), (7, 4))]
    jockey = f'[[pump]]\nid = "J"\njockey = true\ncurve = [{", ".join(curve)}]'
    station = duplex(delays=True, water=REAL_WATER, add=jockey)
    without = ["low_float", "high_float", "P1.current", "P2.current", "J.current"]
    return simulated(station, inflow, without=without, step=10)


def test_a_blind_well_is_left_to_the_main_pumps():
    run = with_small_jockey(0.003)
    run.run(3600)
    run.plant.inject("open_loop", "level")
    run.run(7200)
    assert sum(pump.dry_seconds for pump in run.plant.pumps.values()) < 0.15 * 7200
    assert run.plant.store.highest < 1.9


def test_the_time_to_overflow_counts_no_jockey_beside_the_main_pumps():
    run = with_small_jockey(0.06)
    until(run, lambda: run.plant.level > 2.7)
    due = run.controller.status().metering.time_to_overflow_s
    began = run.plant.time
    assert until(run, lambda: run.plant.store.spilt).plant.time - began == pytest.approx(due, 0.15)


def test_a_station_of_jockeys_alone_is_refused():
    with pytest.raises(InputError, match="`like` copies it"):
        duplex(replace={'id = "P1"': 'id = "P1"\njockey = true'})


def test_a_pump_starts_and_stops_against_its_closed_valve():
    run = with_valves()
    pump, valve = run.plant.pumps["P1"], run.plant.valves["P1"]
    until(run, lambda: pump.speed)
    assert valve.at_closed()
    until(run, valve.at_open)
    until(run, lambda: run.controller.status().pumps["P1"].reason == "valve_closing")
    until(run, lambda: not pump.speed)
    assert valve.at_closed()
    run.run(1500)
    assert not raised(run.events)
    metered = run.controller.status().metering.pumped_m3
    assert metered == pytest.approx(run.plant.summary()["pumped_m3"], rel=0.04)


def test_a_protection_does_not_wait_for_the_valve():
    run = with_valves()
    until(run, run.plant.valves["P1"].at_open).plant.inject("overload", "P1")
    run.step()
    assert not run.outputs["P1.run"]
    assert not run.outputs["P1.open_valve"]


@pytest.mark.parametrize(
    ("fault", "alarm", "runs_on"),
    [
        (("stuck_valve", "P1"), "P1.valve_stuck", False),
        (("jammed_valve", "P1"), "P1.valve_not_open", False),
        (("stuck", "P1.valve_open", 0), "P1.valve_not_open", False),
        (("stuck", "P1.valve_closed", 0), "P1.valve_not_closed", True),
        (("stuck", "P1.valve_closed", 1), "P1.valve_switch_fault", True),
        (("stuck", "P1.valve_open", 1), "P1.valve_switch_fault", True),
    ],
)
def test_a_failed_valve_or_switch_is_named_and_the_well_is_kept(fault, alarm, runs_on):
    run = with_valves(step=4)
    run.plant.inject(*fault)
    run.run(2400)
    assert set(raised(run.events)) - {"standby_lost", "P1.not_delivering"} == {alarm}
    assert 0.35 < run.plant.store.lowest < run.plant.store.highest < 1.9
    assert (run.plant.pumps["P1"].pumped > 10) is runs_on


def test_the_last_pump_runs_on_with_a_failed_open_switch():
    run = with_valves(step=4)
    run.plant.inject("stuck", "P1.valve_open", 0)
    run.step(SetMode(pump="P2", mode="off"))
    run.run(2400)
    assert run.plant.store.highest < 1.8
    run.plant.mend("stuck", "P1.valve_open")
    run.step(ResetPump(pump="P1"))
    assert "P1.valve_not_open" not in run.controller.active_alarms()


def test_a_power_cut_blames_no_valve():
    run = with_valves()
    until(run, run.plant.valves["P1"].at_open).plant.inject("power_cut")
    run.run(120)
    run.plant.mend("power_cut")
    run.run(600)
    assert raised(run.events) == ["phase_failure"]


@pytest.mark.parametrize("without", [(), ("P1.valve_closed", "P1.valve_open")])
def test_a_valve_that_a_power_cut_left_open_closes_before_its_pump_starts(without):
    run = with_valves(step=2, without=without)
    pump, valve = run.plant.pumps["P1"], run.plant.valves["P1"]
    run.step(SetMode(pump="P2", mode="off"))
    until(run, valve.at_open).plant.inject("power_cut")
    run.run(30)
    run.restart()
    run.run(10)
    run.plant.mend("power_cut")
    until(run, lambda: run.controller.status().pumps["P1"].reason == "valve_wait")
    until(run, lambda: pump.speed)
    assert valve.at_closed()


def test_a_pump_stops_if_its_valve_cannot_be_driven():
    rig = Rig(extra=["P1.open_valve"]).wait(25).at(1.7, 30)
    assert rig.running == ["P1"]
    rig.refused.add("P1.open_valve")
    assert (rig.wait(3).running, rig.status.pumps["P1"].reason) == (["P2"], "link_lost")


def test_a_pump_behind_a_stuck_valve_is_not_taken_to_be_dry():
    rig = Rig(duplex(add='[valve]\ntimeout = "90 s"'), extra=VALVES[:3])
    rig.force("P1.valve_closed", 1).at(1.7, 3).force("P1.current", 3).wait(95)
    assert rig.status.pumps["P1"].trips == ["valve_stuck"]


def test_long_steps_follow_the_valves():
    runs = [with_valves(step=step) for step in (1.0, "auto")]
    for run in runs:
        run.run(1500)
    assert runs[1].plant.store.lowest == pytest.approx(runs[0].plant.store.lowest, abs=0.02)
    assert kwh_per_m3(runs[1]) == pytest.approx(kwh_per_m3(runs[0]), rel=0.01)


def test_the_thriftier_pump_leads_and_the_other_keeps_a_turn():
    energy = {}
    for rule in ("cycle", "efficiency"):
        station = duplex(control=f'alternation = "{rule}"', delays=True, water=REAL_WATER)
        run = simulated(station, step="auto")
        run.plant.inject("wear", "P1", 0.15)
        run.run(2 * 3600)
        if rule == "efficiency":  # it must first measure both
            run.run(4 * 3600)
            run.restart()
            run.run(10 * 3600)
        energy[rule] = kwh_per_m3(run)
    worn, sound = (pump.starts for pump in run.plant.pumps.values())
    assert 12 < worn < sound / 3
    assert energy["efficiency"] < 0.96 * energy["cycle"]


def test_the_favourite_keeps_its_start_limit():
    edits = {
        "per_hour = 20": "per_hour = 3",
        'like = "P1"': 'like = "P1"\nmotor_efficiency = "70 %"',
    }
    rig = Rig(duplex(control='alternation = "efficiency"', replace=edits), without=["P1.current"])
    assert [rig.cycle()[0] for _ in range(5)] == ["P1", "P1", "P1", "P2", "P2"]


PROBE = ["probe_1", "probe_2"]


@pytest.mark.parametrize(
    ("key", "keys", "extra"),
    [
        ("levels.start", {"add": "jockey = true", "replace": {', "1.9 m"': ""}}, []),
        ("valve.travel", {"add": '[valve]\ntravel = "2 min"'}, VALVES),
        ("signal.P1.valve_open", {}, ["P1.valve_open"]),
        ("signal.P1.current_2", {}, ["P1.current_1", "P1.current_2"]),
        ("supply.voltage", {}, ["voltage_1"]),
        ("discharge.high", {"add": '[discharge]\nhigh = "1 bar"\nheight = "0 m"'}, []),
        ("discharge.high", {"add": '[discharge]\nhigh = "3 bar"\nheight = "0 m"'}, []),
        ("discharge.low", {"add": '[discharge]\nlow = "1.5 bar"\nheight = "0 m"'}, []),
        ("probe.rods", {"add": '[probe]\nrods = ["0.6 m", "1.2 m"]'}, []),
        ("signal.probe_1", {}, PROBE),
    ],
)
def test_an_arrangement_that_cannot_work_is_named(key, keys, extra):
    station = duplex(**keys)
    assert [finding.key for finding in vet(station, fit(station, extra)).findings] == [key]


def test_least_energy_control_leaves_the_first_stage_to_the_jockey():
    point = '{{flow = "{} L/s", head = "{} m", efficiency = "{} %"}}'.format
    curve = f"[{point(0, 30, 0)}, {point(6, 25, 55)}, {point(12, 10, 50)}]"
    text = example_text("long-main-vfd").partition("[device.")[0]
    station = parse_station(f'{text}[[pump]]\nid = "J"\njockey = true\ncurve = {curve}')
    run = simulated(station, 0.004, step="auto")
    run.run(2 * 3600)
    assert [name for name, pump in run.plant.pumps.items() if pump.starts] == ["J"]


def test_the_design_counts_no_flow_from_a_jockey_beside_another_pump():
    study = Study(with_jockey(), Design())
    assert [[pump.id for pump in group] for group in study.groups(3, distinct=False)][3:] == [
        ["P1", "P2"]
    ]
    first, second = study.turns()[0]
    assert second.flow == pytest.approx(first.flow, rel=0.03)

"""Thinly instrumented stations against the rough plant: sound ones, and ones with one fault."""

import tomllib

import pytest

from hydraulics.schema import read_table
from sim import Plant, Scenario, Simulation, constant, recorded
from tests.controller.rig import history, raised
from tests.support import example
from wetwell import parse_station

DIGITAL = 'noise = "0 mm"\n[sensor.level]\ndamping = "8 s"\nresolution = "1 cm"\n'
HOUR = 3600


def station(diameter=2.5, flow=34, control="", levels="", mode="empty"):
    marks = 'low_alarm = "0.3 m"\nstop = "0.6 m"\nstart = ["1.6 m", "1.9 m"]\nhigh_alarm = "2.5 m"'
    if mode == "fill":
        marks = (
            'low_alarm = "0.8 m"\nstart = ["1.8 m", "1.5 m"]\nstop = "2.7 m"\nhigh_alarm = "3 m"'
        )
    sheet = f'rated_flow = "{flow} L/s"' if flow else ""
    return parse_station(
        f'[station]\nid = "s"\nmode = "{mode}"\n[well]\ndiameter = "{diameter} m"\n'
        f'overflow = "3.2 m"\n[levels]\n{marks}\n{levels}\n[control]\n{control}\n'
        f'[[pump]]\nid = "P1"\n{sheet}\n[[pump]]\nid = "P2"\n{sheet}\n'
    )


def run_of(inflow, truth=None, *, told=None, extra=(), rough=DIGITAL, level=None, step=5):
    """A level sensor, two run outputs and `extra`. `inflow` is in L/s, or is a function."""
    scenario, faults = read_table(Scenario, tomllib.loads(rough))
    assert not faults
    fitted = dict.fromkeys(["P1.run", "P2.run"], "io") | dict.fromkeys(["level", *extra], "well")
    inflow = inflow if callable(inflow) else constant(inflow / 1000)
    truth = truth or station()
    plant = Plant(truth, fitted, inflow, level=level, noise=scenario.noise, rough=scenario)
    return Simulation(plant, step=step, told=told)


def step_change(at, before, after):
    return recorded([at - 1, at], [before / 1000, after / 1000])


def dry_minutes(run):
    return sum(pump.dry_seconds for pump in run.plant.pumps.values()) / 60


def starts(run):
    return sum(pump.starts for pump in run.plant.pumps.values())


@pytest.mark.parametrize(("diameter", "flow"), [(1, 8), (5, 20)])
@pytest.mark.parametrize("share", [0, 0.005, 1], ids=["no inflow", "trickle", "balanced"])
@pytest.mark.parametrize("sheet", [1.3, 0])
def test_still_water_is_no_fault_in_a_well_of_any_size(diameter, flow, share, sheet):
    inflow = step_change(1500, 0.4 * flow, share * flow)
    run = run_of(inflow, station(diameter, flow), told=station(diameter, sheet * flow), step=10)
    run.run(4 * HOUR)
    assert (raised(run.events), dry_minutes(run), run.plant.store.spilt) == ([], 0, 0)


def test_max_off_cannot_empty_a_well_with_no_inflow():
    run = run_of(0, station(control='max_off = "10 min"'), level=1.0, step=10)
    run.run(4 * HOUR)
    assert raised(run.events) == ["max_off_time"]
    assert run.plant.store.lowest > 0.35


def test_max_off_finds_a_sensor_that_was_dead_from_the_start():
    run = run_of(3, station(control='max_off = "10 min"'))
    run.plant.inject("stuck", "level", 0.1)
    run.run(HOUR)
    assert {"max_off_time", "level_sensor_fault"} <= set(raised(run.events))
    assert run.plant.store.spilt == 0


def test_max_off_cannot_overfill_an_idle_tank():
    run = run_of(0, station(control='max_off = "10 min"', mode="fill"), level=2.5, step=10)
    run.run(4 * HOUR)
    assert run.plant.store.highest < 3
    assert raised(run.events) == ["max_off_time"]


def test_a_steady_booster_with_a_digital_gauge_raises_nothing():
    rough, _ = read_table(Scenario, {"sensor": {"pressure": {"resolution": "0.05 bar"}}})
    fitted = dict.fromkeys(["pressure", "P1.run", "P1.speed", "P2.run", "P2.speed"], "io")
    run = Simulation(Plant(example("booster"), fitted, constant(0.002), noise=0, rough=rough))
    run.run(1500)
    assert raised(run.events) == []
    assert 3.3e5 < run.plant.store.lowest < run.plant.store.highest < 5e5


@pytest.mark.parametrize(
    ("fault", "target", "amount"),
    [
        ("frozen", "level", None),
        ("open_loop", "level", None),
        ("wrapped_register", "", None),
        *(("stuck", "level", level) for level in (0.0, 1.2, 3.0)),
        *(("offset", "level", offset) for offset in (-0.9, 0.8)),
    ],
)
@pytest.mark.parametrize("sheet", [44, 0])
def test_a_well_whose_only_sensor_fails_is_pumped_by_the_estimate(fault, target, amount, sheet):
    control = "max_starts_per_hour = 6"
    run = run_of(12, station(control=control), told=station(flow=sheet, control=control), step=6)
    run.run(2500)
    run.plant.inject(fault, target, amount)
    before = starts(run)
    run.run(2 * HOUR)
    assert raised(run.events) == ["level_sensor_fault"]
    assert run.controller.status().level_m is None
    assert run.plant.store.spilt == 0
    assert dry_minutes(run) < 0.15 * 120
    assert starts(run) - before <= 24
    run.plant.mend(fault, target)
    run.run(1200)
    assert run.controller.status().level_m == pytest.approx(run.plant.level, abs=0.15)


def test_the_estimate_and_the_verdict_survive_a_restart():
    run = run_of(12)
    run.run(1500)
    run.plant.inject("frozen", "level")
    run.run(900)
    run.restart()
    assert not any(history(run, HOUR, lambda: run.controller.status().level_m))
    assert (run.plant.store.spilt, dry_minutes(run) < 9) == (0, True)


def test_a_blind_well_follows_the_daily_pattern_that_it_has_learned():
    run = run_of(lambda time: 0.002 if time % 86400 < 6 * HOUR else 0.016, step=30)
    run.run(28 * HOUR)
    run.plant.inject("open_loop", "level")
    run.run(6 * HOUR)
    assert run.plant.store.spilt == 0


@pytest.mark.parametrize(
    "sensor",
    ['top = "2.9 m"', 'mounted_at = "3.2 m"\ndead_band = "0.3 m"\nno_echo = "empty"'],
    ids=["saturated", "dead band"],
)
def test_a_flood_over_the_range_keeps_every_pump_on_and_reports_its_spill(sensor):
    run = run_of(step_change(900, 10, 85), rough=DIGITAL + sensor)
    run.run(2400)
    assert all(history(run, HOUR, lambda: all(p.speed for p in run.plant.pumps.values())))
    assert run.controller.status().metering.spilling
    run.plant.inflow_at = constant(0.01)
    run.run(1800)
    assert (run.controller.active_alarms(), dry_minutes(run)) == ([], 0)


@pytest.mark.parametrize(
    ("fault", "target", "amount", "seconds"),
    [("stuck", "level", 3.9, 0.3), ("stuck", "level", 2.9, 10), ("stuck", "high_float", 1, 2)],
)
def test_foam_or_a_splash_starts_no_pump_and_raises_nothing(fault, target, amount, seconds):
    run = run_of(0, extra=["high_float"], level=1.0, step=0.1)
    run.run(10)
    run.plant.inject(fault, target, amount)
    run.run(seconds)
    run.plant.mend(fault, target)
    run.run(10)
    assert (run.events, run.controller.status().level_m) == ([], 1.0)


@pytest.mark.parametrize("inflow", [0, 3, 20])
def test_a_hung_high_float_starts_the_pumps_and_is_then_outvoted_and_blamed(inflow):
    run = run_of(inflow, extra=["high_float"], level=0.8, step=1)
    run.run(20)
    run.plant.inject("stuck", "high_float", 1)
    run.run(5)
    assert starts(run) == 1
    run.run(1200)
    assert (run.controller.active_alarms(), dry_minutes(run)) == (["float_fault"], 0)
    assert "level_sensor_fault" not in raised(run.events)


@pytest.mark.parametrize("floats", [["high_float"], ["low_float", "high_float"]])
def test_floats_that_lose_their_supply_with_the_sensor_are_not_believed(floats):
    run = run_of(13, extra=floats)
    run.run(1500)
    run.plant.inject("blown_fuse")
    run.run(2 * HOUR)
    assert (run.plant.store.spilt, dry_minutes(run) < 18) == (0, True)


@pytest.mark.parametrize("witness", [["low_float"], ["level_2"], ["P1.current", "P2.current"]])
@pytest.mark.parametrize("fault", ["frozen", "drift"])
def test_another_witness_keeps_dry_running_under_five_minutes(witness, fault):
    truth = station(flow='34 L/s"\nrated_current = "11 A" #')
    run = run_of(step_change(3000, 15, 6), truth, extra=witness)
    run.run(1500)
    for minute in range(180):
        if fault == "drift":
            run.plant.inject("offset", "level", min(0.8, minute / 50))
        elif not minute:
            run.plant.inject("frozen", "level")
        run.run(60)
    assert (run.plant.store.spilt, dry_minutes(run) < 5) == (0, True)
    assert {"level_sensor_fault", "level_disagreement", "float_fault"} & set(raised(run.events))


@pytest.mark.parametrize(("name", "wet"), [("stop_float", 1), ("start_float_1", 0)])
def test_among_floats_alone_one_that_never_tips_is_found(name, wet):
    fitted = dict.fromkeys(["P1.run", "P2.run", "stop_float", "start_float_1"], "io")
    run = Simulation(Plant(station(), fitted, constant(0.012)), step=5)
    run.run(2500)
    run.plant.inject("stuck", name, wet)
    run.run(2 * HOUR)
    assert (run.plant.store.spilt, dry_minutes(run) < 5) == (0, True)
    assert [name in alarm.message for alarm in run.controller.status().alarms] == [True]


@pytest.mark.parametrize(("key", "filled"), [("", True), ("stop_on_lost_link = true", False)])
def test_a_tank_that_loses_its_link_is_filled_only_as_it_needs_or_not_at_all(key, filled):
    run = run_of(8, station(5, control=key, mode="fill"), level=2.7, step=10)
    run.run(600)
    run.plant.inject("link_lost", "well")
    run.run(1200)
    assert starts(run) == 0
    run.run(3 * HOUR)
    assert (run.plant.store.spilt, run.plant.store.lowest > 1) == (0, filled)


def test_backup_run_sets_the_length_of_a_blind_run():
    run = run_of(5, station(control='backup_run = "60 s"'), extra=["high_float"], step=1)
    run.plant.inject("stuck", "level", 0.0)
    run.plant.inject("wrapped_register")
    run.run(1800)
    assert 60 < run.plant.pumps["P1"].run_seconds / run.plant.pumps["P1"].starts < 70


def floats_only(names, truth, inflow, told=None):
    fitted = dict.fromkeys(["P1.run", "P2.run", *names], "io")
    return Simulation(Plant(truth, fitted, constant(inflow / 1000)), step=10, told=told)


def test_a_float_that_only_tips_back_does_not_make_the_balance_forget_the_inflow():
    run = run_of(18, extra=["low_float"], step=10)
    run.run(1500)
    run.plant.inject("open_loop", "level")
    assert max(history(run, 2 * HOUR, lambda: run.plant.level)) < 2.1


def test_sound_floats_are_not_overruled_by_a_guess_at_the_pumps_flow():
    run = floats_only(["stop_float", "start_float_1"], station(4, 10), 5, told=station(4, 0))
    run.run(4 * HOUR)
    assert (raised(run.events), starts(run) <= 4) == ([], True)


def test_a_tank_does_not_wait_for_a_high_float_that_shares_the_sensors_fuse():
    run = run_of(8, station(mode="fill"), extra=["high_float"], level=2.0)
    run.run(1500)
    run.plant.inject("blown_fuse")
    run.run(HOUR)
    assert 1 < run.plant.store.lowest < run.plant.store.highest < 3


def test_a_storm_that_grows_slowly_over_the_range_reports_its_spill():
    inflow = recorded([600, 1500], [0.01, 0.1])
    run = run_of(inflow, station(1.5), rough=DIGITAL + 'top = "2.9 m"')
    run.run(2400)
    assert "overflow" in run.controller.active_alarms()


def test_a_narrow_well_that_comes_out_of_the_dead_band_at_speed_is_not_pumped_dry():
    sensor = '[sensor.level]\nmounted_at = "3.2 m"\ndead_band = "0.3 m"\nno_echo = "empty"'
    inflow = recorded([300, 500, 900, 901], [0.01, 0.075, 0.075, 0.002])
    run = run_of(inflow, station(1), rough=sensor, step=2)
    run.run(1500)
    assert (run.controller.active_alarms(), dry_minutes(run) < 1) == ([], True)


def test_a_sensor_that_jumps_back_is_not_taken_for_displaced():
    run = run_of(step_change(1600, 15, 1))
    run.run(1500)
    run.plant.inject("stuck", "level", 3.6)
    run.run(900)
    run.plant.mend("stuck", "level")
    run.run(HOUR)
    assert run.controller.status().level_m == pytest.approx(run.plant.level, abs=0.1)


def test_pumps_that_gain_slowly_are_not_rested_while_the_high_float_is_wet():
    run = run_of(15, station(5, 10), extra=["high_float"], level=1.2, step=10)
    run.run(60)
    run.plant.inject("stuck", "high_float", 1)
    run.run(900)
    assert (starts(run), "level_sensor_fault" in raised(run.events)) == (2, False)


def test_a_splash_in_the_first_scan_starts_no_pump():
    run = run_of(0, extra=["high_float"], level=1.0, step=0.1)
    run.plant.inject("stuck", "high_float", 1)
    run.run(1)
    run.plant.mend("stuck", "high_float")
    run.run(10)
    assert (raised(run.events), starts(run)) == ([], 0)


def test_a_level_that_settles_on_the_pumps_curve_is_not_taken_for_the_floor():
    truth = example("duplex", replace={"max_rate": "# max_rate"})
    for flow in (32.5, 33.5):
        run = run_of(flow, truth, level=1.65, step=10)
        run.run(4 * HOUR)
        assert raised(run.events) == []


def test_one_float_that_drops_in_a_flood_does_not_outvote_two_wet_ones():
    names = ["P1.run", "P2.run", "stop_float", "start_float_1", "high_float"]
    run = Simulation(Plant(station(), dict.fromkeys(names, "io"), constant(0.08)), step=5)
    run.run(900)
    run.plant.inject("stuck", "stop_float", 0)
    assert all(history(run, 600, lambda: all(p.speed for p in run.plant.pumps.values())))


def test_a_frozen_sensor_that_recovers_in_a_spill_calls_every_pump():
    run = run_of(step_change(2400, 8, 90))
    run.run(1200)
    run.plant.inject("frozen", "level")
    run.run(2400)
    run.plant.mend("frozen", "level")
    run.run(90)
    assert all(history(run, 900, lambda: all(p.speed for p in run.plant.pumps.values())))


def test_a_blind_tank_that_cannot_keep_up_goes_on_believing_its_low_float():
    floats = ["low_float", "high_float"]
    run = run_of(step_change(2400, 10, 90), station(5, mode="fill"), extra=floats, step=10)
    run.run(1800)
    run.plant.inject("open_loop", "level")
    run.run(2 * HOUR)
    assert all(pump.speed for pump in run.plant.pumps.values())
    assert "float_fault" not in raised(run.events)


def test_a_float_that_fails_as_it_tips_does_not_teach_a_tank_that_nothing_is_drawn():
    run = floats_only(["stop_float", "start_float_1", "high_float"], station(5, mode="fill"), 14)
    run.run(3 * HOUR)
    while not (run.plant.level > 2.5 and not run.plant.outflow):
        run.step()
    run.plant.inject("stuck", "start_float_1", 0)
    assert min(history(run, 4 * HOUR, lambda: run.plant.level)) > 1.2
    assert raised(run.events) == ["float_fault"]


def test_a_low_float_that_sticks_dry_does_not_discredit_the_stop_float():
    names = ["low_float", "stop_float", "start_float_1", "high_float"]
    run = floats_only(names, station(), 20, told=station(flow=0))
    run.run(HOUR)
    run.plant.inject("stuck", "low_float", 0)
    run.run(HOUR)
    run.plant.inflow_at = constant(0.002)
    before = dry_minutes(run)
    assert min(history(run, 2 * HOUR, lambda: run.plant.level)) > 0.4
    assert dry_minutes(run) == before


@pytest.mark.parametrize(("mode", "diameter"), [("empty", 2.5), ("fill", 5)])
def test_a_pump_that_moves_no_water_is_found_from_the_level_alone(mode, diameter):
    run = run_of(8, station(diameter, mode=mode), told=station(diameter, 0, mode=mode), step=10)
    run.run(1.5 * HOUR)
    run.plant.inject("fail_to_start", "P2")
    run.run(4 * HOUR)
    assert run.controller.active_alarms() == ["P2.not_delivering"]
    run.plant.mend("fail_to_start", "P2")
    run.run(3 * HOUR)
    assert set(raised(run.events)) == {"P2.not_delivering"}


def test_a_well_held_by_a_drive_with_a_poor_data_sheet_is_pumped_fairly_when_blind():
    truth = example("long-main-vfd", replace={'"least-energy"': '"constant-level"'})
    pumps = [p.model_copy(update={"curve": None, "rated_flow": 0.02}) for p in truth.pumps]
    told = truth.model_copy(update={"pumps": pumps})
    run = run_of(12, truth, told=told, extra=["P1.speed", "P2.speed"])
    run.run(1.5 * HOUR)
    run.plant.inject("open_loop", "level")
    run.run(2 * HOUR)
    assert (run.plant.store.spilt, dry_minutes(run) < 0.15 * 120) == (0, True)


def test_a_level_that_the_last_pump_holds_just_over_the_high_alarm_is_no_spill():
    one_stage = station().model_copy(
        update={"levels": station().levels.model_copy(update={"start": (1.6,)})}
    )
    run = run_of(step_change(1500, 10, 68), one_stage)
    run.run(HOUR)
    assert raised(run.events) == ["high_level"]


def test_foam_in_a_night_with_no_inflow_is_not_taken_for_the_water_that_was_expected():
    run = run_of(step_change(1500, 20, 0), step=2)
    run.run(2400)
    before = starts(run)
    for height in range(16, 38, 2):
        run.plant.inject("stuck", "level", height / 10)
        run.run(2)
        run.plant.mend("stuck", "level")
        run.run(90)
    assert (raised(run.events), starts(run) - before) == ([], 0)


def test_max_off_reports_floats_whose_fuse_blew_in_a_run():
    run = floats_only(["stop_float", "start_float_1"], station(control='max_off = "20 min"'), 14)
    run.run(HOUR)
    while not (run.plant.level < 1.2 and run.plant.outflow):
        run.step()
    run.plant.inject("blown_fuse")
    run.run(1300)
    assert raised(run.events) == ["max_off_time"]


@pytest.mark.parametrize(
    ("slips_at", "end"), [(600, 2600), (2900, 2750)], ids=["before a storm", "in it"]
)
def test_a_sensor_that_reads_far_too_low_does_not_outvote_the_high_float_in_a_storm(slips_at, end):
    inflow = recorded([2400, 2401, end, end + 1], [0.01, 0.095, 0.095, 0.05])
    run = run_of(inflow, station(3), extra=["high_float"], step=2)
    run.run(slips_at)
    for share in range(1, 51) if slips_at < 2400 else [50]:
        run.plant.inject("offset", "level", -1.6 * share / 50)
        run.run(30)
    run.run(HOUR)
    assert (run.plant.store.spilt, "float_fault" in raised(run.events)) == (0, False)


def test_a_wet_high_float_at_start_up_is_not_outvoted_before_the_water_could_have_left_it():
    run = run_of(20, extra=["high_float"], level=3.1, step=2)
    run.plant.inject("offset", "level", -1.7)
    run.run(HOUR)
    assert (run.plant.store.spilt, "float_fault" in raised(run.events)) == (0, False)


def test_surges_that_halt_the_drawdown_are_not_taken_for_the_floor():
    run = run_of(8, level=1.5, step=10)
    for _ in range(2):
        assert any((run.step(), run.plant.level < 1.2)[1] for _ in range(100))
        run.plant.inflow_at = constant(run.plant.outflow)
        run.run(400)
        run.plant.inflow_at = constant(0.008)
    assert "level_sensor_fault" not in raised(run.events)


def test_a_tank_whose_demand_equals_one_pump_is_not_taken_for_full_when_the_second_stops():
    truth = station(5, mode="fill", control='max_run = "30 min"')
    truth = truth.model_copy(update={"levels": truth.levels.model_copy(update={"start": (1.8,)})})
    rough = '[waves]\nheight = "40 mm"'
    run = run_of(step_change(HOUR, 14, 34), truth, rough=rough, level=2.0, step=30)
    run.run(16 * HOUR)
    assert "level_sensor_fault" not in raised(run.events)


def test_waves_that_a_slow_sensor_samples_teach_no_false_inflow():
    rough = '[waves]\nheight = "60 mm"\nperiod = "3.7 s"'
    run = run_of(12, station(5), told=station(5, 44), rough=rough, step=7)
    run.run(2.5 * HOUR)
    run.plant.inject("open_loop", "level")
    run.run(3 * HOUR)
    assert (run.plant.store.highest < 2.5, dry_minutes(run) < 0.15 * 180) == (True, True)


def test_an_air_locked_pump_does_not_outvote_wet_floats():
    truth = station(flow='34 L/s"\nrated_current = "11 A" #')
    names = ["stop_float", "start_float_1", "high_float", "P1.current", "P2.current"]
    run = floats_only(names, truth, 14)
    run.run(1200)
    run.plant.inject("air_lock", "P1")
    run.run(HOUR)
    assert run.plant.store.highest < 2.1
    assert "P1.undercurrent" in raised(run.events)
    assert "float_fault" not in raised(run.events)


def test_a_low_float_that_is_stuck_dry_does_not_outvote_the_others_in_a_flood():
    run = floats_only(["low_float", "stop_float", "start_float_1", "high_float"], station(), 10)
    run.run(1800)
    run.plant.inject("stuck", "low_float", 0)
    run.plant.inflow_at = constant(0.08)
    run.run(900)
    assert all(history(run, HOUR, lambda: all(p.speed for p in run.plant.pumps.values())))


def test_water_that_passes_a_valve_before_its_switch_says_so_teaches_no_false_pump_flow():
    valves = [f"{p}.{name}" for p in ("P1", "P2") for name in ("open_valve", "valve_closed")]
    valve = 'max_starts_per_hour = 20\n[valve]\ntravel = "4 s"\nclose_first = false'
    truth, told = (station(3.5, flow, control=valve) for flow in (40, 0))
    run = run_of(15, truth, told=told, extra=valves, rough='noise = "3 mm"', step=30)
    run.run(3 * HOUR)
    run.plant.inject("open_loop", "level")
    run.run(2 * HOUR)
    assert (run.plant.store.spilt, dry_minutes(run) < 0.15 * 120) == (0, True)


def test_a_fuse_that_blows_near_the_stop_level_does_not_leave_the_low_float_in_charge():
    run = run_of(6, extra=["low_float", "high_float"])
    run.run(HOUR)
    while not (run.plant.level < 0.6 and not run.plant.outflow):
        run.step()
    run.plant.inject("offset", "level", -0.15)
    run.run(10)
    run.plant.inject("blown_fuse")
    run.run(2 * HOUR)
    assert (run.plant.store.spilt, dry_minutes(run) < 18) == (0, True)

"""The rising main's pressure, the supply's quality, the probe and the horn."""

import pytest

from controller import Acknowledge, LampTest, Shelve
from hal import Quality
from telemetry._stale import stale
from tests.controller.rig import REAL_WATER, Rig, duplex, raised, simulated

MAIN = '[discharge]\nhigh = "1.5 bar"\nlow = "0.8 bar"\nstop_on_low = true'
SUPPLY = '[supply]\nvoltage = "230 V"'
PHASES = [f"P1.current_{n}" for n in (1, 2, 3)]
HEIGHTS = [0.3, 0.6, 0.85, 1.1, 1.35, 1.6, 1.9, 2.1, 2.3, 2.5]
PROBE = f"[probe]\nrods = {[f'{height} m' for height in HEIGHTS]}"
ONLY_PROBE = ["level", "low_float", "high_float"]


def station(add, *faults, before=600, after=1200, step=3, **keys):
    run = simulated(duplex(delays=True, water=REAL_WATER, add=add), step=step, **keys)
    run.run(before)
    for fault in faults:
        run.plant.inject(*fault)
    run.run(after)
    return run


def alarms(run):
    return set(raised(run.events))


def test_surges_past_both_limits_are_no_fault():
    run, seen = station(MAIN, after=0, before=0, step=1), []
    for _ in range(900):
        run.step()
        seen.append(run.inputs["discharge_pressure"].value / 1e5)
    assert min(seen) < 0.8
    assert max(seen) > 1.5
    assert not alarms(run)


@pytest.mark.parametrize("step", [3.0, "auto"])
@pytest.mark.parametrize(
    ("fault", "alarm", "reason"),
    [("blocked_main", "high", "blocked_main"), ("burst_rising_main", "low", "burst_main")],
)
def test_a_damaged_main_rests_the_pumps_until_it_is_mended(fault, alarm, reason, step):
    run = station(MAIN, (fault,), before=0, after=330, step=step)
    assert alarms(run) - {"P1.not_delivering"} == {f"discharge_pressure_{alarm}"}
    assert run.controller.status().pumps["P1"].reason == reason
    run.plant.mend(fault)
    run.run(1200)
    assert f"discharge_pressure_{alarm}" not in run.controller.active_alarms()
    assert run.plant.summary()["pumped_m3"] > 10


@pytest.mark.parametrize("fault", [("stuck", 0.0), ("stuck", 4e5), ("offset", 2e5), ("open_loop",)])
def test_a_failed_pressure_sensor_is_announced_and_spills_nothing(fault):
    run = station(MAIN, (fault[0], "discharge_pressure", *fault[1:]), step=5)
    assert alarms(run)
    assert run.plant.store.highest < (2.7 if fault[0] == "offset" else 1.7)


@pytest.mark.parametrize("fault", ["undervoltage", "overvoltage"])
def test_a_wrong_voltage_holds_the_pumps_and_latches_nothing(fault):
    run = station(SUPPLY, (fault,), before=220, after=30)
    assert (alarms(run), run.plant.outflow) == ({fault}, 0)
    run.plant.mend(fault)
    run.run(40)
    assert run.plant.outflow
    assert not run.controller.active_alarms()


@pytest.mark.parametrize("without", [(), ("phase_ok",)])
@pytest.mark.parametrize("length", [1, 4, 20])
def test_a_dip_latches_nothing(length, without):
    run = station(
        SUPPLY, ("dip", "", length), before=220, after=90, extra=PHASES, without=without, step=1
    )
    assert run.plant.outflow
    assert not run.controller.active_alarms()
    assert without or alarms(run) <= {"phase_failure"}


def metered(level, without=("phase_ok",)):
    rig = Rig(duplex(add=SUPPLY), without=without, level=level)
    rig.forced |= {"voltage_1": 231, "voltage_2": 0, "voltage_3": 228}
    return rig


@pytest.mark.parametrize(("reading", "without"), [(0, ()), (6553.5, ["phase_ok"])])
def test_a_meter_that_is_plainly_wrong_stops_no_pump(reading, without):
    rig = metered(1.7, without).force("voltage_2", reading).wait(70)
    assert (rig.running, set(raised(rig.events))) == (["P1"], {"voltage_sensor_fault"})


def test_without_a_relay_one_pump_at_high_level_shows_that_only_the_meters_fuse_has_blown():
    rig = metered(1.0).wait(10).at(2.0, 10)
    assert (rig.running, rig.alarms) == ([], {"undervoltage"})
    assert (rig.at(2.6, 30).running, rig.wait(20).running) == (["P1"], ["P1", "P2"])
    rig.at(0.5, 70).restart().at(1.7, 70)
    assert (len(rig.running), rig.alarms) == (1, {"voltage_sensor_fault"})


@pytest.mark.parametrize("sign", ["current", "overload"])
def test_a_phase_that_is_really_lost_costs_one_stalled_start(sign):
    rig = metered(1.0, ["phase_ok", "P1.current"][: 1 + (sign == "overload")]).wait(10).at(2.6, 5)
    assert rig.running == ["P1"]
    rig.force(f"P1.{sign}", 55).wait(15)
    del rig.forced[f"P1.{sign}"]
    rig.wait(200, step=5).restart().wait(200, step=5)
    assert [pump.starts for pump in rig.status.pumps.values()] == [1, 0]
    assert rig.force("voltage_2", 230).wait(20).running


def test_the_voltages_of_a_silent_controller_are_not_shown():
    assert stale(metered(1.0).wait(1).status).site.voltage_v == [None] * 3


def test_no_pump_is_tried_on_a_dead_phase_if_nothing_would_show_a_stall():
    assert not metered(1.0, ["phase_ok", "P1.current", "P1.overload"]).wait(10).at(2.6, 20).running


def test_a_jockey_is_too_small_to_test_the_pressure_sensor():
    rig = Rig(duplex(pumps=3, add=f"jockey = true\n{MAIN}")).force("discharge_pressure", 0.9e5)
    assert (rig.at(1.7, 60).running, rig.alarms) == (["P3"], set())
    assert rig.at(2.0, 60).alarms == {"discharge_sensor_fault"}


@pytest.mark.parametrize(
    ("signals", "fault", "alarm", "available"),
    [
        (PHASES, ("imbalance", "P1"), "P1.current_imbalance", False),
        (PHASES, ("imbalance", "P1", 1.0), "P1.current_imbalance", False),
        (PHASES, ("stuck", "P1.current_2", 0.0), "P1.phase_current_lost", True),
        (["P1.imbalance"], ("imbalance", "P1"), "P1.imbalance", False),
        (["P1.earth_current"], ("earth_leakage", "P1"), "P1.earth_leakage", False),
        (["P1.earth_fault"], ("earth_fault", "P1"), "P1.earth_fault", False),
        ([name[3:] for name in PHASES], ("imbalance", "P1"), "supply_imbalance", True),
    ],
)
def test_an_electrical_fault_is_laid_to_its_pump(signals, fault, alarm, available):
    run = station("", fault, before=0, after=245, extra=signals)
    assert alarms(run) - {"standby_lost"} == {alarm}
    assert run.controller.status().pumps["P1"].available is available
    assert run.plant.outflow


@pytest.mark.parametrize("step", [2.0, "auto"])
def test_a_probe_alone_runs_the_well(step):
    run = station(PROBE, without=ONLY_PROBE, step=step)
    assert not alarms(run)
    assert (run.plant.store.lowest, run.plant.store.highest) == pytest.approx(
        (0.57, 1.63), abs=0.04
    )
    status = run.controller.status().probe
    assert status.above_m - 0.05 < run.plant.level < HEIGHTS[status.covered] + 0.05


def test_the_level_is_that_of_the_last_rod_that_the_water_passed():
    rig = Rig(duplex(add=PROBE), without=ONLY_PROBE)

    def shown(level):
        rig.forced |= {f"probe_{n}": level > height for n, height in enumerate(HEIGHTS, 1)}
        return rig.wait(5).status.level_m

    levels = [1.0, 1.2, 1.4, 1.2, 1.0, 0.7, 0.5, 0.7]
    assert list(map(shown, levels)) == [0.85, 1.1, 1.35, 1.35, 1.1, 0.85, 0.6, 0.6]
    assert (rig.status.level_quality, rig.status.level_source) == ("good", "probe")
    assert rig.force("probe_7", 1).wait(5).status.level_m is None


@pytest.mark.parametrize(
    "fault",
    [
        ("ragged_probe", "", 0.85),
        ("ragged_probe", "", 1.5),
        ("greased_probe", "", 1.7),
        ("greased_probe", "", 0.7),
        ("stuck", "probe_9", 1),
    ],
)
def test_a_fouled_probe_is_announced_and_does_no_harm(fault):
    run = station(PROBE, fault, without=ONLY_PROBE, step=4)
    assert "probe_fault" in run.controller.active_alarms()
    assert run.plant.store.highest < 2.2
    assert not any(pump.dry_seconds for pump in run.plant.pumps.values())


@pytest.mark.parametrize("wet", [0, 1])
def test_a_fouled_stop_rod_does_not_make_the_pumps_hunt_around_the_start_rod(wet):
    probe = '[probe]\nrods = ["0.3 m", "0.6 m", "1.6 m", "2.5 m"]'
    fault = "stuck", "probe_2", wet
    run = station(probe, fault, before=1900, after=3000, without=ONLY_PROBE, step=10)
    assert sum(pump.starts for pump in run.plant.pumps.values()) < 12
    assert alarms(run) - {"low_level"} == {"probe_fault"}


def test_a_dead_probe_is_announced_and_spills_nothing():
    dead = [("stuck", f"probe_{n}", 0) for n in range(1, 11)]
    run = station(PROBE, *dead, before=1800, after=3000, without=ONLY_PROBE, step=5)
    assert alarms(run)
    assert not run.plant.store.spilt


def test_the_probe_takes_over_from_a_failed_sensor():
    run = station(PROBE, ("open_loop", "level"), without=ONLY_PROBE[1:])
    assert alarms(run) == {"level_sensor_fault"}
    assert run.controller.status().level_m == pytest.approx(run.plant.level, abs=0.3)
    assert 0.5 < run.plant.store.lowest < run.plant.store.highest < 1.7


def panel():
    return Rig(extra=["horn", "alarm_lamp", "P1.fault_lamp", "horn_silence", "lamp_test"]).wait(5)


def test_acknowledging_silences_the_horn_and_a_new_alarm_sounds_it_again():
    rig = panel().force("P1.overload", 1).wait(3)
    assert rig.outputs["horn"]
    assert rig.outputs["P1.fault_lamp"]
    rig.send(Acknowledge(alarm="P1.overload"))
    assert (rig.outputs["horn"], rig.outputs["alarm_lamp"]) == (False, True)
    assert not rig.wait(60).outputs["horn"]  # the lost standby is only of medium priority
    assert rig.at(2.6, 5).outputs["horn"]


def test_the_silence_button_outlasts_a_restart_and_does_no_harm_if_it_sticks():
    rig = panel().force("P1.overload", 1).wait(3).force("horn_silence", 1)
    assert not rig.restart().wait(10).outputs["horn"]
    assert not rig.status.alarms[0].acknowledged
    assert (
        rig.force("horn_silence", Quality.STALE).force("horn_silence", 1).at(2.6, 5).outputs["horn"]
    )


def test_a_reminder_sounds_a_horn_that_the_button_has_silenced():
    rig = panel().force("P1.overload", 1).wait(3).force("horn_silence", 1)
    while rig.events[-1].kind != "alarm_repeated":
        assert not rig.outputs["horn"]
        rig.scan(3600)
    assert rig.outputs["horn"]


def test_shelving_silences_the_horn_until_the_shelf_ends():
    rig = panel().force("P1.overload", 1).wait(3)
    rig.send(Shelve(alarm="P1.overload", duration_s=60))
    assert not rig.restart().wait(50).outputs["horn"]
    assert rig.wait(20).outputs["horn"]


@pytest.mark.parametrize("press", [lambda r: r.send(LampTest()), lambda r: r.force("lamp_test", 1)])
def test_the_lamp_test_lights_everything_for_a_moment(press):
    rig, lamps = panel(), ("horn", "alarm_lamp", "P1.fault_lamp")
    press(rig)
    assert all(map(rig.wait(3).outputs.get, lamps))
    assert not any(map(rig.wait(3).outputs.get, lamps))


def test_the_lamp_test_is_refused_without_lamps():
    assert "no horn or lamp" in Rig().send(LampTest()).reason

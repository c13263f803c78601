import pytest

from controller import Acknowledge, SetInService, Shelve
from sim import FAULTS
from tests.controller.rig import REAL_WATER, Rig, duplex, raised, simulated

HIGH = "high_level"


def state(rig):
    status = rig.status
    return {a.id: a.state for a in status.alarms + status.silenced_alarms}.get(HIGH, "normal")


def test_an_alarm_stays_listed_until_it_is_both_cleared_and_acknowledged():
    rig = Rig()
    assert state(rig.at(2.6)) == "unacknowledged"
    assert state(rig.at(2.0, 5).restart().wait(1)) == "cleared"
    assert state(rig.at(2.6)) == "unacknowledged"
    rig.send(Acknowledge(alarm=HIGH))
    assert state(rig.restart().wait(1)) == "acknowledged"
    assert state(rig.at(2.0, 5)) == "normal"
    assert raised(rig.events) == [HIGH, HIGH]


def test_a_shelved_alarm_comes_back_by_itself_and_control_ignores_the_shelf():
    rig = Rig()
    rig.send(Shelve(alarm=HIGH, duration_s=100))
    assert state(rig.at(2.6, 50).restart().wait(45)) == "shelved"
    assert (rig.running, raised(rig.events)) == (["P1", "P2"], [])
    assert state(rig.wait(10)) == "unacknowledged"


def test_an_alarm_stays_out_of_service_until_it_is_put_back():
    rig = Rig().at(2.6)
    rig.send(SetInService(alarm=HIGH, in_service=False))
    assert state(rig.restart().wait(86400, step=600)) == "out_of_service"
    rig.send(SetInService(alarm=HIGH, in_service=True))
    assert state(rig) == "unacknowledged"


def test_a_suppressed_alarm_is_listed_apart():
    status = Rig().force("phase_ok", 0).wait(5).status
    assert [alarm.id for alarm in status.alarms] == ["phase_failure"]
    assert {a.id: a.state for a in status.silenced_alarms}["no_pump_available"] == "suppressed"


def test_a_silenced_cause_hides_nothing():
    rig = Rig()
    rig.send(SetInService(alarm="phase_failure", in_service=False))
    assert rig.force("phase_ok", 0).wait(5).alarms == {"no_pump_available"}


def test_alarms_are_ranked_and_the_file_can_change_priority_and_delay():
    rig = Rig(duplex(add='[alarm.high_level]\npriority = "low"\ndelay = "10 s"'), extra=["alarm"])
    assert rig.at(2.6, 9).alarms == set()
    assert not rig.wait(3).outputs["alarm"]
    assert rig.force("P1.overload", 1).wait(1).outputs["alarm"]
    assert [alarm.id for alarm in rig.status.alarms] == ["P1.overload", HIGH]


def test_a_flapping_alarm_is_held_instead_of_repeated():
    rig = Rig()
    for _ in range(50):
        rig.at(2.6, 5).at(2.0, 5)
    assert raised(rig.events).count(HIGH) == 5
    assert HIGH not in rig.wait(610).alarms


def test_an_acknowledged_fault_that_lasts_is_announced_again():
    rig = Rig().force("P1.overload", 1).wait(1)
    rig.send(Acknowledge(alarm="P1.overload"))
    assert not rig.wait(8 * 3600 + 60, step=60).status.alarms[0].acknowledged
    assert [e.detail["alarm"] for e in rig.events if e.kind == "alarm_repeated"] == ["P1.overload"]


def test_a_reported_mishap_lasts_until_it_is_acknowledged():
    rig = Rig()
    rig.controller.report("store_damaged", True, once=True)
    assert rig.wait(1).restart().wait(60).alarms == {"store_damaged"}
    rig.send(Acknowledge(alarm="store_damaged"))
    assert rig.alarms == set()


EVERYTHING = "phase_sequence_ok generator_running intrusion dry_well_flood battery_ok level_echo_ok"
EACH_PUMP = "auto drive_fault insulation water_in_oil winding_temperature bearing_temperature"
NOT_FAULTS = {"inhibit", "personnel", "maintenance", "horn_silence", "lamp_test"}
# These need signals of their own: see test_panel.py and test_arrangements.py.
FITTED_APART = {"blocked_main", "burst_rising_main", *(n for n, k in FAULTS.items() if k.needs)}
GRADUAL = {"dirty_sewage", "wear", "fouled_main", "leaking_check_valve"}  # see metering's tests
TARGETS = {"pump": "P1", "device": "io", "station": "", "signal": "level"}
SINGLE_FAULTS = [
    *(
        (name, TARGETS[kind.target], None)
        for name, kind in FAULTS.items()
        if "empty" in kind.modes and name not in GRADUAL | NOT_FAULTS | FITTED_APART
    ),
    *(("stuck", "level", level) for level in (0.0, 1.8, 3.0)),
    ("offset", "level", -1.5),
    ("stuck", "low_float", 0),
    ("stuck", "high_float", 1),
    ("open_loop", "P1.current", None),
]


@pytest.mark.parametrize(("fault", "target", "amount"), SINGLE_FAULTS)
def test_a_single_fault_raises_from_one_to_three_alarms(fault, target, amount):
    own = [f"P1.{name}" for name in (*EACH_PUMP.split(), "vibration")]
    run = simulated(duplex(delays=True, water=REAL_WATER), extra=EVERYTHING.split() + own, step=3)
    run.run(700)
    run.plant.inject(fault, target, amount)
    run.run(3600)
    assert 1 <= len(set(raised(run.events))) <= 3, raised(run.events)


@pytest.mark.parametrize(("fault", "amount"), [("stuck", 1.8), ("stuck", 3.0), ("offset", 1.2)])
def test_a_lone_sensor_that_reads_high_is_not_an_alarm_for_every_pump(fault, amount):
    station = duplex(delays=True, water=REAL_WATER, pumps=4)
    run = simulated(station, 0.003, without=["low_float"], step=3)
    run.run(700)
    run.plant.inject(fault, "level", amount)
    run.run(3600)
    assert "level_sensor_fault" in raised(run.events)
    assert len(set(raised(run.events))) <= 3, raised(run.events)
    run.plant.mend(fault, "level")
    run.run(3600)
    assert run.controller.active_alarms() == []


def test_pumps_that_ran_dry_and_will_not_try_again_are_announced_as_lost():
    rig = Rig(without=["low_float"]).force("P1.current", 2).force("P2.current", 2).at(2.0, 30)
    assert rig.alarms == {"running_dry"}
    assert "no_pump_available" in rig.force("P1.overload", 1).force("P2.overload", 1).wait(8).alarms


@pytest.mark.parametrize(
    ("signal", "value", "alarm"),
    [
        ("phase_ok", 0, "phase_failure"),
        ("P1.thermal_ok", 0, "P1.thermal"),
        ("P1.bearing_temperature", 100, "P1.bearing_temperature_warning"),
        ("P1.auto", 0, "P1.not_in_auto"),
        ("P1.running", 1, "P1.running_unasked"),
        ("dry_well_flood", 1, "dry_well_flood"),
        ("battery_voltage", 20, "battery_low"),
    ],
)
def test_a_bad_signal_cannot_clear_an_alarm(signal, value, alarm):
    rig = Rig(extra=[signal]).force(signal, value).wait(120)
    assert alarm in rig.alarms
    assert alarm in rig.force("io.link", 0).wait(120).restart().wait(120).alarms

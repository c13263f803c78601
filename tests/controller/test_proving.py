"""Pulses and the steps of a drawdown test, on a station that is running."""

from itertools import groupby

import pytest

from controller import Hold, Pulse, RunAlone, SetMaintenance, SetMode
from hal import Quality
from tests.controller.rig import Rig, duplex


@pytest.fixture
def rig():
    return Rig(extra=["mixer"]).wait(30)


def ended(rig):
    return [event.detail["why"] for event in rig.events if event.kind == "test_ended"]


def test_a_pulse_runs_one_pump_for_its_time_and_no_longer(rig):
    assert rig.send(Pulse(output="P2.run", duration_s=3)).accepted
    assert rig.running == ["P2"]
    assert rig.controller.status().pumps["P2"].reason == "test_run"
    assert rig.wait(2).running == ["P2"]
    assert rig.wait(1).running == []
    assert (ended(rig), rig.wait(30).alarms) == (["done"], set())


def test_a_pulse_switches_a_relay_and_leaves_the_pumps_alone(rig):
    running = rig.at(1.7, 5).running
    rig.send(Pulse(output="mixer"))
    assert (rig.outputs["mixer"], rig.running) == (1, running)
    assert not rig.wait(2).outputs["mixer"]


@pytest.mark.parametrize("command", [Pulse(output="P1.run"), RunAlone(pump="P1", duration_s=60)])
@pytest.mark.parametrize(
    "hinder",
    [
        lambda rig: rig.force("P1.overload", 1),
        lambda rig: rig.force("phase_ok", 0),
        lambda rig: rig.send(SetMode(pump="P1", mode="off")),
        lambda rig: rig.send(SetMaintenance(on=True), user="somebody else"),
        lambda rig: rig.send(Hold(duration_s=600)),
    ],
)
def test_no_test_runs_a_pump_that_may_not_run(rig, command, hinder):
    hinder(rig)
    assert not rig.wait(3).send(command).accepted
    assert rig.wait(5).running == []


def test_a_protection_stops_a_test_in_the_scan_that_sees_it(rig):
    rig.send(Pulse(output="P1.run", duration_s=10))
    assert rig.force("P1.protection_ok", 0).running == []


def test_what_cannot_be_pulsed(rig):
    for name in ("heartbeat", "level", "P9.run"):
        assert rig.send(Pulse(output=name)).refusal == "unknown"
    assert "past the alarm" in rig.at(0.2, 20).send(Pulse(output="P1.run")).reason


def test_a_drawdown_holds_the_pumps_and_runs_one_alone_to_the_stop_level(rig):
    rig.send(RunAlone(pump=None, duration_s=300))
    assert rig.at(2.0, 20).running == []
    rig.send(RunAlone(pump="P2", duration_s=300))
    assert rig.wait(20).running == ["P2"]
    assert rig.at(0.55, 5).running == []


@pytest.mark.parametrize(
    ("end", "why"),
    [
        (lambda rig: rig.at(2.6, 15), "every pump is called"),
        (lambda rig: rig.wait(100), "its time ran out"),
        (lambda rig: rig.force("level", Quality.LOOP_LOW), "the level is not known"),
        (lambda rig: rig.send(SetMode(pump="P1", mode="hand")), "a pump is in hand"),
        (lambda rig: rig.restart(), None),
    ],
)
def test_the_pumps_come_back_whatever_becomes_of_whoever_began_the_test(rig, end, why):
    rig.send(RunAlone(pump=None, duration_s=100))
    assert rig.at(1.7, 10).running == []
    end(rig)
    assert rig.wait(15).running
    assert ended(rig) == [why] * bool(why)


def test_a_pulse_never_drives_a_valve_both_ways():
    rig = Rig(extra=["P1.open_valve", "P1.close_valve"]).wait(30)
    rig.send(Pulse(output="P1.open_valve", duration_s=5))
    scans = [rig.scan(0.25).outputs for _ in range(40)]
    seen = [(each["P1.open_valve"], each["P1.close_valve"]) for each in scans]
    assert [state for state, _ in groupby(seen)][-3:] == [(1, 0), (0, 0), (0, 1)]
    assert (1, 1) not in seen


def test_a_pump_that_starts_takes_back_its_own_outputs():
    rig = Rig(extra=["P1.backflush_valve"]).wait(30)
    rig.send(Pulse(output="P1.backflush_valve", duration_s=10))
    assert rig.outputs["P1.backflush_valve"]
    rig.send(SetMode(pump="P1", mode="hand"))
    assert (rig.running, rig.outputs["P1.backflush_valve"]) == (["P1"], 0)
    assert ended(rig.wait(1)) == ["its pump has started"]


def test_a_mixer_is_not_pulsed_dry_or_with_a_phase_missing(rig):
    assert "past the alarm" in rig.at(0.2, 20).send(Pulse(output="mixer")).reason
    rig.at(1.0, 20).force("phase_ok", 0).wait(3)
    assert "supply" in rig.send(Pulse(output="mixer")).reason


def test_a_pulse_that_waits_keeps_no_other_pump_running_below_the_stop_level():
    rig = Rig(duplex(control="max_running = 1")).at(1.7, 10)
    assert rig.running == ["P1"]
    assert rig.send(Pulse(output="P2.run")).accepted
    assert "P1" not in rig.at(0.55, 5).running


def test_a_latched_trip_outlasts_a_file_that_lacks_its_contact():
    rig = Rig(extra=["P1.moisture_ok"]).wait(5).force("P1.moisture_ok", 0).wait(30)
    wired = rig.force("P1.moisture_ok", None).fitted
    rig.fitted = {name: device for name, device in wired.items() if name != "P1.moisture_ok"}
    rig.restart().wait(5).fitted = wired
    assert rig.restart().wait(10).status.pumps["P1"].trips == ["moisture"]

"""The user's own inputs and outputs, in the scan and in the simulator."""

import pytest

from hal import Quality
from hydraulics.schema import read_table
from sim import Player, Scenario
from tests.controller.rig import Rig, duplex, simulated

TABLES = """
[input.hatch]
label = "Valve pit hatch"
[input.h2s]
range = ["0 ppm", "50 ppm"]
[input.acidity]
unit = "pH"
range = [2, 12]
[input.power]
unit = "°F"
[input.water]
kind = "counter"
unit = "m3"
[output.washer]
[output.dose]
unit = "mL/min"
"""
STATION = duplex(add=TABLES)


def changes(events):
    return [event.detail for event in events if event.kind == "input_changed"]


def played(duration, **tables):
    scenario, faults = read_table(Scenario, tables)
    assert not faults
    run = simulated(STATION)
    assert not list(scenario.misfits(STATION, run.plant.fitted))
    player = Player(scenario, run.plant)
    while run.plant.time < duration:
        player.step(run)
    return run, player


def test_the_status_has_each_signal_in_its_own_unit():
    events = [
        {"at": "1 s", "input": "hatch", "value": True},
        {"at": "1 s", "input": "h2s", "value": "12 ppm"},
        {"at": "1 s", "input": "power", "value": "100 °C"},
        {"at": "2 s", "input": "water", "value": "600 L", "over": "6 s"},
    ]
    run, _ = played(10, event=events)
    inputs = run.controller.status().inputs
    assert {name: (one.kind, one.value, one.unit) for name, one in inputs.items()} == {
        "hatch": ("contact", True, ""),
        "h2s": ("analogue", 12, "ppm"),
        "acidity": ("analogue", 2, "pH"),
        "power": ("analogue", 212, "°F"),
        "water": ("counter", 0.6, "m3"),
    }
    assert (inputs["hatch"].label, inputs["h2s"].label) == ("Valve pit hatch", "h2s")


def test_a_scenario_breaks_an_input_and_judges_outputs():
    events = [
        {"at": "0 s", "fault": "open_loop", "target": "input.h2s"},
        {"at": "0 s", "fault": "stuck", "target": "input.acidity", "amount": "9 pH"},
        {"at": "5 s", "input": "hatch", "value": True, "duration": "5 s"},
    ]
    expect = [
        {"at": "1 s", "output_off": "washer", "output_below": {"dose": "5 mL/min"}},
        {"at": "1 s", "output_on": "washer", "output_above": {"dose": 5}},
    ]
    run, player = played(90, event=events, expect=expect)
    inputs = run.controller.status().inputs
    assert (inputs["h2s"].value, inputs["h2s"].quality) == (None, "loop_low")
    assert inputs["acidity"].value == 9
    assert "signal_fault" in run.controller.active_alarms()
    assert [change["state"] for change in changes(run.events)] == [False, True, False]
    assert [verdict.result for verdict in player.verdicts] == ["met", "failed"]
    assert "output.washer is off, output.dose is 0 mL/min" in player.verdicts[1].detail


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ({"event": [{"at": "0 s", "input": "hach", "value": True}]}, 'did you mean "hatch"'),
        ({"event": [{"at": "0 s", "input": "hatch", "value": 3}]}, "true or false"),
        ({"event": [{"at": "0 s", "input": "acidity", "value": "3 m"}]}, "not the unit"),
        ({"event": [{"at": "0 s", "fault": "stuck", "target": "input.h2s"}]}, "10 ppm"),
        ({"expect": [{"output_on": "dose"}]}, 'no "dose" here'),
        ({"expect": [{"output_above": {"dose": "1 L/h"}}]}, "10 mL/min"),
    ],
)
def test_a_scenario_that_does_not_fit_is_refused(tables, fault):
    scenario, _ = read_table(Scenario, tables)
    assert fault in str(*scenario.misfits(STATION, simulated(STATION).plant.fitted))


def test_a_chattering_contact_makes_few_events_and_its_last_state_is_told():
    rig = Rig(STATION).wait(5)
    for change in range(1001):
        rig.forced["input.hatch"] = 1 - change % 2
        rig.scan(0.1)
    told = changes(rig.wait(31).events)
    assert len(told) < 26
    assert told[-1]["state"] is True
    assert sum(change.get("changes", 1) for change in told) == 1 + 1001


def test_a_restart_tells_only_of_what_changed_meanwhile():
    rig = Rig(STATION).force("input.hatch", 1).restart().wait(5)
    assert changes(rig.events) == [{"input": "hatch", "label": "Valve pit hatch", "state": True}]
    rig.restart().force("input.hatch", 0).wait(5).force("input.hatch", Quality.BAD)
    assert [change["state"] for change in changes(rig.events)] == [True, False, None]

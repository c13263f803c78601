import io
from random import Random

import pytest

from controller import vet
from controller._interlock import Interlock
from controller._pump.protection import Protection
from controller._pump.pump import Pump
from controller._pump.valve import DischargeValve
from controller._sequencer import Sequencer
from controller._site.horn import Horn
from controller._site.mains import MainsWatch
from controller._teams import Teams
from tests.campaign.rules import BrokenRuleError, Referee
from tests.campaign.stations import draw_station
from tests.campaign.story import Story
from tests.campaign.summary import summarise
from tests.campaign.trial import Trial
from tests.campaign.trouble import Trouble
from tests.controller.rig import duplex, history, simulated
from wetwell import parse_station


def short(seed, scans=1000):
    trial = Trial(seed)
    trial.duration = min(trial.duration, scans * trial.drawn.step)
    return trial


@pytest.mark.parametrize("seed", range(2, 20, 3))
def test_many_faults_break_no_rule(seed):
    assert not short(seed).run().findings, f"see scripts/campaign --replay {seed}"


def test_no_setting_is_drawn_that_cannot_work():
    for seed in range(100, 130):
        drawn = draw_station(Random(seed), wild=seed % 3 == 2)
        assert not vet(parse_station(drawn.text), drawn.fitted).findings, seed


def test_a_replay_tells_and_traces_the_same_trial():
    trial, trace = short(3, 300), io.StringIO()
    story = Story(trial, trace)
    outcome = trial.run(story.record)
    assert outcome == short(3, 300).run()
    assert "pump_started P" in story.tell(outcome, whole=True)
    assert len(trace.getvalue().splitlines()) == 301
    assert "healthy: 1 of 1" in summarise([outcome._replace(findings={"spill": (0, "")})])


_saved, _permit, _ready = Pump.saved, Pump.hold_by_permit, Sequencer._ready
SABOTAGE = {
    "rule 1": (Protection, "update", lambda *_, **__: ""),
    "rule 2": (Pump, "saved", lambda pump: _saved(pump) | {"mode": "auto"}),
    "rule 4": (
        Sequencer,
        "_ready",
        lambda sequencer, team, needed, urgent: _ready(sequencer, team, needed, False),
    ),
    "rule 5": (
        Interlock,
        "start_wait",
        lambda lock: (lock._supply.ready_at - lock._context.now, ""),
    ),
}


# Each seed is the first that gives the rule a chance to matter. A change of logic may need a later.
@pytest.mark.parametrize(("rule", "first"), list(zip(SABOTAGE, (44, 17, 71, 29), strict=True)))
def test_a_rule_that_is_broken_on_purpose_is_caught(monkeypatch, rule, first):
    monkeypatch.setattr(*SABOTAGE[rule])
    monkeypatch.setattr("tests.campaign.user_rules.SHARE", 0)  # a held pump shows nothing
    assert any(rule in str(short(seed).run()) for seed in range(first, first + 90, 3))


def test_a_pump_that_runs_against_a_random_permit_is_caught(monkeypatch):
    monkeypatch.setattr(Pump, "hold_by_permit", lambda pump, _: _permit(pump, ""))
    assert any("against its permit" in str(short(seed, 300).run()) for seed in (17, 41, 44, 53))


def test_a_jockey_that_is_taken_for_a_main_pump_is_caught(monkeypatch):
    monkeypatch.setattr(Teams, "has_rival", lambda *_, **__: False)
    monkeypatch.setattr(Teams, "on_duty", lambda t, stages, _: (t.jockeys + t.mains, stages))
    trial = short(14, 200)
    trial.plant.inflow_at = lambda time: 3 * trial.drawn.flow
    assert "a jockey runs beside" in str(trial.run())


@pytest.mark.parametrize(
    ("sabotage", "fault", "rule"),
    [
        ((DischargeValve, "watch"), ("stuck_valve", "P1"), "against a shut valve"),
        ((MainsWatch, "update"), ("undervoltage",), "on a wrong voltage"),
    ],
)
def test_an_ignored_valve_or_voltage_is_caught(monkeypatch, sabotage, fault, rule):
    monkeypatch.setattr(*sabotage, lambda *_, **__: True)
    monkeypatch.setattr(DischargeValve, "is_closing", False)
    valve = ["P1.open_valve", "P1.valve_open", "P1.valve_closed"]
    station = duplex(add='[supply]\nvoltage = "230 V"')
    run = simulated(station, 0.03, extra=valve, without=["P1.current"], step=2)
    referee = Referee(run, Trouble(run), judges_spills=False)
    run.plant.inject(*fault)
    with pytest.raises(BrokenRuleError, match=rule):
        history(run, 400, referee.watch)


def test_a_silent_horn_is_caught(monkeypatch):
    monkeypatch.setattr(Horn, "_listen", lambda horn: None)
    assert "the horn stays silent" in str(short(5).run())

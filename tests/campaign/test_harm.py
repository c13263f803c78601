"""The referee, tried on controllers that are known to be good or bad."""

import pytest

from controller import Event
from tests.campaign.trial import Trial


class Seer:
    """Knows the true level and the fault, and needs only the run outputs."""

    def __init__(self, trial):
        self.trial, self.plant, self.called, self.alarms = trial, trial.plant, 0, set()

    def stages(self):
        config = self.plant.config
        marks = config.pressure or config.levels
        value = self.plant.store.pressure if config.pressure else self.plant.level
        sign, urgent = (
            (1, marks.high_alarm) if config.station.mode == "empty" else (-1, marks.low_alarm)
        )
        if sign * value >= sign * urgent:
            return len(config.pumps)
        if sign * value <= sign * marks.stop[0]:
            return 0
        return max(self.called, sum(sign * value >= sign * start for start in marks.start))

    def wanted_alarms(self):
        faulty = {"signal_fault"} if self.trial.harm.fault else set()
        return faulty | ({"overflow"} if self.plant.store.spilling else set())

    def brief(self):
        return None

    def active_alarms(self):
        return self.alarms

    def scan(self, inputs, now, wall, requests):
        self.called, before, self.alarms = self.stages(), self.alarms, self.wanted_alarms()
        running = self.trial.trouble.sound_pumps()[: self.called]
        outputs = {f"{pump}.run": float(pump in running) for pump in self.plant.pumps}
        events = [Event(wall, "alarm_raised", {"alarm": name}) for name in self.alarms - before]
        return outputs, events, []


@pytest.fixture(autouse=True)
def plain_stations(monkeypatch):
    monkeypatch.setattr("tests.campaign.arrangements.SHARE", 0)  # the seer opens no valve


def findings(trial, controller=Seer, scans=3000):
    trial.simulation.controller = controller(trial)
    for _ in range(min(scans, round(trial.duration / trial.drawn.step))):
        trial.trouble.next_commands()
        trial.simulation.step()
        trial.harm.watch()
    trial.harm.finish()
    return set(trial.harm.findings)


def changed(**methods):
    return type("Changed", (Seer,), methods)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 7, 9, 10])
def test_a_controller_that_knows_the_truth_passes(seed):
    assert findings(Trial(seed)) == set()


WELL, TANK, BOOSTER = 63, 111, 177  # seeds of healthy trials
BLIND = 553  # a well whose sensor fails
ALWAYS = changed(stages=lambda _: 8)
NEVER = changed(stages=lambda _: 0)
MUTE = changed(wanted_alarms=lambda _: set())


@pytest.mark.parametrize(
    ("seed", "controller", "finding"),
    [
        (WELL, ALWAYS, "dry running"),
        (WELL, NEVER, "spill"),
        (WELL, changed(stages=lambda _: 0, wanted_alarms=lambda _: set()), "silent spill"),
        (WELL, changed(stages=lambda seer: int(not seer.called)), "start limit"),
        (WELL, changed(wanted_alarms=lambda _: {"float_fault"}), "false alarm"),
        (WELL, changed(wanted_alarms=lambda _: {"high_level"}), "false alarm"),
        (WELL, changed(wanted_alarms=lambda _: {"P1.moisture"}), "latched out"),
        (TANK, ALWAYS, "spill"),
        (TANK, NEVER, "no supply"),
        (BOOSTER, NEVER, "no supply"),
        (BLIND, MUTE, "no alarm"),
        (BLIND, changed(stages=lambda s: 8 if s.alarms else Seer.stages(s)), "dry running"),
    ],
)
def test_harm_that_is_done_on_purpose_is_found(seed, controller, finding):
    assert finding in findings(Trial(seed), controller)

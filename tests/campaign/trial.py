"""One seed: a station, its weather and its troubles, with the referees watching every scan."""

from collections import Counter
from random import Random
from typing import NamedTuple

from hydraulics.schema import read_table
from sim import Plant, Scenario, Simulation
from tests.campaign import weather
from tests.campaign.arrangements import arrange, draw_own_fault, plan_faults
from tests.campaign.harm import WINDOW, Harm
from tests.campaign.one_fault import draw_fault
from tests.campaign.planning import with_planning
from tests.campaign.rules import BrokenRuleError, Referee
from tests.campaign.stations import STEPS, draw_station
from tests.campaign.trouble import ManyTroubles, Trouble
from tests.campaign.user_rules import with_rules
from wetwell import parse_station

KINDS = ("healthy", "one-fault", "many-faults")
DAY = 86400.0
SCANS = 2400  # in a trial, unless its step is the longest: that one lasts two days
CYCLES_TO_LEARN = 4


class Outcome(NamedTuple):
    seed: int
    kind: str
    labels: tuple[str, ...]  # mode, fit, and the condition or the fault
    step: float
    days: float
    findings: dict[str, tuple[float, str]]  # by kind: when first, and what
    figures: dict[str, float]
    false_alarms: Counter
    other_alarms: Counter

    def __str__(self):
        found = "; ".join(f"{k} at {at:g} s ({what})" for k, (at, what) in self.findings.items())
        labels = ", ".join(self.labels)
        return f"seed {self.seed}, {self.kind}, {labels}, step {self.step} s: {found or 'passed'}"


def kind_of(seed):
    return KINDS[seed % len(KINDS)]


class Trial:
    """All that a healthy or a one-fault seed draws is the same whatever the controller does."""

    def __init__(self, seed):
        self.seed, self.kind, self._random = seed, kind_of(seed), Random(seed)
        self._apart = apart = Random(f"{seed} arrangements")
        drawn = arrange(apart, draw_station(self._random, self.kind == "many-faults"))
        self.drawn = drawn = with_planning(drawn, seed)
        if self.kind == "many-faults":
            self.drawn = drawn = with_rules(drawn, seed)
        self.duration = 2 * DAY if drawn.step == max(STEPS) else SCANS * drawn.step
        self.fault, self.fault_at, self._dips = None, None, []
        plan = (self._plan_healthy, self._plan_one_fault, self._plan_many)[KINDS.index(self.kind)]
        self.label, (self.weather, inflow) = plan()
        rough, faults = read_table(Scenario, drawn.rough)
        faults = faults or list(rough.misfits(drawn.truth, drawn.fitted))
        assert not faults, faults
        self.plant = Plant(
            drawn.truth, drawn.fitted, inflow, seed=seed, noise=rough.noise, rough=rough
        )
        self.simulation = Simulation(self.plant, step=drawn.step, told=parse_station(drawn.text))
        if self.kind == "many-faults":
            self.trouble, self.harm = ManyTroubles(self._random, self.simulation), None
            plan_faults(apart, self.trouble, self.duration)
        else:
            self.trouble = Trouble(self.simulation)
            self.harm = Harm(self.simulation, self.trouble)
        for time, length in self._dips:
            self.trouble.later(time, self.trouble.dip, length)
        if self.fault:
            self.trouble.later(self.fault_at, self._strike)

    def run(self, *recorders):
        simulation, harm, findings = self.simulation, self.harm, {}
        referee = Referee(simulation, self.trouble, judges_spills=not harm)
        for _ in range(round(self.duration / simulation.dt)):
            try:
                self._scan(referee, recorders)
            except BrokenRuleError as error:
                findings.setdefault("safety rule", (referee.now, str(error)))
                if not harm:
                    break
        for event in simulation.events:
            if "logic_error" in (event.kind, event.detail.get("alarm")):
                findings["logic error"] = (event.time - simulation.start, str(event.detail))
        if harm:
            harm.finish()
            findings |= harm.findings
        return self._outcome(findings)

    def _scan(self, referee, recorders):
        commands = self.trouble.next_commands()
        if None in commands:
            referee.note_totals()
            self.simulation.restart()
            referee.restarted()
        self.simulation.step(*filter(None, commands))
        for record in recorders:
            record()
        if self.harm:
            self.harm.watch()
        referee.watch()

    def _outcome(self, findings):
        drawn, harm = self.drawn, self.harm
        figures = {}
        if harm:
            figures = {"dry minutes": harm.dry_seconds / 60, "needless m³": harm.preventable_m3}
        return Outcome(
            self.seed,
            self.kind,
            (drawn.truth.station.mode, "thin" if drawn.thin else "fitted", self.label),
            drawn.step,
            self.plant.time / DAY,
            findings,
            figures,
            +harm.false_alarms if harm else Counter(),
            +harm.other_alarms if harm else Counter(),
        )

    def _plan_healthy(self):
        random = self._random
        condition = random.choice(weather.CONDITIONS)
        inflow = weather.everyday(random, self.drawn, condition, self.duration)
        if random.random() < 0.3:
            # A recloser tries several times.
            time, gap = random.uniform(0, self.duration / 2), min(1200, self.duration / 15)
            for _ in range(random.randint(1, 6)):
                self._dips.append((time, random.choice([0.3, 1, 1, 4, 15])))
                time += gap * random.uniform(0.2, 1)
        return condition + " and dips" * bool(self._dips), inflow

    def _plan_one_fault(self):
        """The fault comes once the controller has seen a few cycles."""
        random, drawn, station = self._random, self.drawn, self.drawn.truth
        usual = draw_fault(random, drawn)
        self.fault = fault = draw_own_fault(self._apart, drawn) or usual
        share, seeing = random.uniform(0.15, 0.6), all(fault.witnesses(drawn.fitted))
        self.fault_at = self.duration * random.uniform(0.1, 0.5)
        if not station.pressure and not seeing:
            well, levels = station.well, station.levels
            stage = abs(well.volume_at(levels.start[0]) - well.volume_at(levels.stop[0]))
            cycle = stage / (drawn.flow * share * (1 - share))
            self.fault_at = max(self.fault_at, cycle * (CYCLES_TO_LEARN + random.random()))
        self.fault_at += DAY * ("[planning]" in drawn.text)  # it learns for a day first
        self.duration = self.fault_at + min(WINDOW, self.duration)
        label = f"{fault.group} {fault.name}" if fault.group != fault.name else fault.name
        if seeing:
            return label, weather.changeable(
                random, drawn, self.duration, random.random() < 0.4, 0.6
            )
        return label, weather.foreseeable(drawn.flow * share)

    def _plan_many(self):
        storms = self._random.random() < 0.75
        return "any", weather.changeable(self._random, self.drawn, self.duration, storms, 1.3)

    def _strike(self):
        fault, trouble = self.fault, self.trouble
        trouble.spoilt = fault.spoils(self.drawn.fitted)
        trouble.inject(fault.name, fault.target, fault.amount, fault.lasts)
        self.harm.fault_begins(fault)

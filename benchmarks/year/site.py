"""The real controller through a year of seasons, storms, trips, power cuts and wear."""

import json
import math
from random import Random
from typing import NamedTuple

import sim
from controller import Acknowledge, ResetPump
from tests.support import example

_STEP, HOUR, DAY = 60, 3600, 86400  # s
_WEAR = 0.1  # of P2's head, in a year
# How often an hour has one, and for how many minutes at most.
_FAULTS = {
    ("thermal", "P1"): (0.01, 20),
    ("thermal", "P2"): (0.02, 20),
    ("open_loop", "level"): (0.003, 50),
    ("power_cut", ""): (0.002, 45),
    ("link_lost", "io"): (0.01, 2),
}


class Month(NamedTuple):
    """The first two are errors, as shares of the truth."""

    pumped: float
    inflow: float
    state_bytes: int


class Site(sim.Simulation):
    def __init__(self, seed):
        # A wider well than the example's, which two pumps would empty in two steps.
        self.station = example(replace={'diameter = "2.5 m"': 'diameter = "3.5 m"'})
        self._random = Random(seed)
        self._weather = self._dry = _dry_weather()
        plant = sim.Plant(
            self.station, self.station.fitted(), lambda time: self._weather(time), noise=0.005
        )
        super().__init__(plant, step=_STEP)
        self.months, self._totals, self._mending = [], (0.0,) * 4, {}

    @property
    def now(self):
        return self.start + self.plant.time

    def hour(self, period):
        """Gives a status every `period`."""
        self._plan_the_hour()
        statuses = []
        for _ in range(HOUR // period):
            for fault, due in list(self._mending.items()):
                if due <= self.plant.time:
                    self.plant.mend(*fault)
                    del self._mending[fault]
            self.run(period)
            statuses.append(self.controller.status())
        if self.plant.time % (30 * DAY) == 0:
            self._close_the_month()
        return statuses

    def step(self):
        super().step(*self._operator() if self.plant.time % HOUR == 0 else ())

    def _operator(self):
        status = self.controller.status()
        yield from (Acknowledge(alarm=one.id) for one in status.alarms if not one.acknowledged)
        yield from (ResetPump(pump=name) for name, pump in status.pumps.items() if pump.trips)

    def _plan_the_hour(self):
        plant, random = self.plant, self._random
        if plant.time % DAY == 0:
            plant.inject("wear", "P2", _WEAR * plant.time / (365 * DAY))
            start, peak = plant.time + random.uniform(0, 20 * HOUR), random.uniform(0.01, 0.05)
            storm = sim.Storm(start, 4 * HOUR, peak)
            self._weather = storm.over(self._dry) if random.random() < 0.15 else self._dry
        for fault, (chance, minutes) in _FAULTS.items():
            if random.random() < chance:
                plant.inject(*fault)
                self._mending[fault] = plant.time + 60 * random.uniform(1, minutes)

    def _close_the_month(self):
        metering, truth = self.controller.status().metering, self.plant.summary()
        totals = metering.pumped_m3, truth["pumped_m3"], metering.inflow_m3, truth["inflow_m3"]
        pumped, true_pumped, inflow, true_inflow = (
            new - old for new, old in zip(totals, self._totals, strict=True)
        )
        state = len(json.dumps(self.controller.saved()))
        self.months.append(Month(pumped / true_pumped - 1, inflow / true_inflow - 1, state))
        self._totals = totals


def _dry_weather():
    day = sim.daily(0.013)
    return lambda time: day(time) * (1 + 0.2 * math.cos(2 * math.pi * time / (365 * DAY)))

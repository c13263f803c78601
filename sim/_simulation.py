"""The real control logic against the plant, as fast as it will go."""

import json
import math
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from controller import Command, Config, Controller, Event, Outlook, PumpingPlan, Reply, Request
from controller.planning import make_plan
from controller.prices import Prices
from hal import Inputs, Outputs
from sim._basin import Basin
from sim._pace import SHORT, Pace
from sim._plant import Plant

# A Monday, at midnight in the station's zone: a run never depends on the day it is made.
_FIRST_DAY = (2026, 1, 5)
_NO_LIMIT = Outlook(math.inf)

Step = float | Literal["auto"]


class Simulation:
    """`told` is the station as the controller's file gives it, if that is not the truth.

    With the step "auto", each step is a whole number of times `dt`.
    """

    def __init__(
        self,
        plant: Plant,
        *,
        step: Step = 1.0,
        start: float | None = None,
        told: Config | None = None,
    ) -> None:
        if start is None:
            start = datetime(
                *_FIRST_DAY, tzinfo=ZoneInfo(plant.config.station.timezone)
            ).timestamp()
        self.plant, self._told = plant, told
        self.dt, self._pace = SHORT if step == "auto" else step, None
        if step == "auto" and isinstance(plant.store, Basin):
            self._pace = Pace(plant, plant.store)
        self.start = start  # the wall time at the plant's time zero; move it to step the clock
        self.controller = Controller(told or plant.config, plant.fitted, now=plant.time, wall=start)
        self.inputs: Inputs = {}
        self.outputs: Outputs = {}
        self.events: list[Event] = []
        self.plan: PumpingPlan | None = None  # the latest
        self._prices = Prices()

    def set_prices(self, prices: Prices) -> None:
        """Those that are known beside the tariff."""
        self._prices = prices
        self.controller.advise(prices)

    def step(
        self,
        *commands: Command,
        user: str = "simulation",
        note: str = "",
        limit: Outlook = _NO_LIMIT,
    ) -> list[Reply]:
        """One scan, and one step of the plant. An automatic step keeps within `limit`."""
        plant = self.plant
        requests = (
            [Request(command=c, user=user, source="simulation", note=note) for c in commands]
            if commands
            else ()
        )
        self.inputs = plant.readings()
        self.outputs, events, replies = self.controller.scan(
            self.inputs, plant.time, self.start + plant.time, requests
        )
        self.events += events
        if brief := self.controller.brief():
            self.plan = make_plan(self.controller.config, brief, self._prices)
            self.controller.advise(self.plan)
        if self._pace:
            self._pace.step(self.outputs, bool(events), self.controller, limit)
        else:
            plant.step(self.outputs, self.dt)
        return replies

    def run(self, duration: float) -> None:
        end = self.plant.time + round(duration / self.dt) * self.dt
        while (left := end - self.plant.time) > self.dt / 2:
            self.step(limit=Outlook(left))

    def restart(self) -> None:
        """Replaces the controller with one that has only its saved state."""
        plant, saved = self.plant, json.loads(json.dumps(self.controller.saved()))
        wall = self.start + plant.time
        self.controller = Controller(
            self._told or plant.config, plant.fitted, now=plant.time, wall=wall, saved=saved
        )
        self.controller.advise(self._prices)

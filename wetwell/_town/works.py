"""The stations' plants and controllers, joined by their rising mains. It reads no clock."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import NamedTuple

import sim
from controller import Acknowledge, Command, Controller, Event, Reply, Request, ResetPump
from hal import Outputs
from wetwell._town.sites import Site

CLOUDBURST, NO_SIGNAL, VISIT = "cloudburst", "no_signal", "visit"
_DAY, _MONTH = 86400.0, 30 * 86400.0
# Times one pump's flow. Above the high alarm the sewer backs up, and then both pumps can just
# keep pace, but only while the feeders are held.
_DOWNPOUR, _BACKED_UP = 2.3, 1.58
_RUN_OFF = 15.0  # s that the sewers take to follow the rain


class Trouble(NamedTuple):
    """One of `sim.FAULTS` or of the three above, from `start` seconds for `duration`."""

    start: float
    duration: float
    what: str
    sites: tuple[str, ...]  # none means all
    target: str = ""


class Works:
    """One station from the wall time `start`. Its pumps wear towards what they are at `today`."""

    def __init__(self, site: Site, start: float, today: float) -> None:
        self.site, self.config = site, site.config()
        self.feeders: list[Works] = []
        self.troubles: set[tuple[str, str]] = set()
        self.events: list[Event] = []
        self._start, self._today = start, today
        self._dry, self._rain = sim.daily(site.inflow / 1000), 0.0
        chance = Random(f"{site.id} {start}")
        # Some are about to start a pump, so that something moves while the page opens.
        level = self.config.levels.start[0] + chance.triangular(-0.5, 0.15, 0.15)
        fitted = sim.usual_signals(self.config) | ({"flow": "io"} if site.meter else {})
        self.plant = sim.Plant(
            self.config, fitted, self._inflow, seed=chance.getrandbits(32), level=level
        )
        self.controller = Controller(self.config, fitted, now=0.0, wall=start)
        self._outputs: Outputs = {}

    def step(self, dt: float, wall: float, requests: Sequence[Request] = ()) -> list[Reply]:
        """Moves the plant on by `dt` seconds, and scans."""
        plant = self.plant
        self._run_off(dt)
        plant.step(self._outputs, dt)
        scan = self.controller.scan(plant.readings(), plant.time, wall, requests)
        self._outputs, events, replies = scan
        self.events += events
        return replies

    def suffer(self, troubles: Iterable[Trouble], now: float) -> list[Request]:
        """Has those that are on at `now` and no others. It gives what a visitor asks for."""
        on = {
            (one.what, one.target)
            for one in troubles
            if 0 <= now - one.start < one.duration and (self.site.id in one.sites or not one.sites)
        }
        new, over, self.troubles = on - self.troubles, self.troubles - on, on
        for change, faults in ((self.plant.inject, new), (self.plant.mend, over)):
            for fault, target in faults:
                if fault in sim.FAULTS:
                    change(fault, target)
        return self._tidy_up() if (VISIT, "") in new else []

    def wear(self, wall: float) -> None:
        for pump, worn in self.site.wear.items():
            to_come = self.site.ageing.get(pump, 0.0) * (self._today - wall) / _MONTH
            self.plant.inject("wear", pump, max(worn - max(to_come, 0.0), 0.0))

    def _tidy_up(self) -> list[Request]:
        status = self.controller.status()
        commands: list[Command] = [ResetPump(pump=k) for k, p in status.pumps.items() if p.trips]
        commands += (Acknowledge(alarm=one.id) for one in status.alarms if not one.acknowledged)
        return [
            Request(command=command, user="simulated operator", source="simulation")
            for command in commands
        ]

    def _inflow(self, time: float) -> float:
        own = max(self._dry((self._start + time) % _DAY), self._rain)
        return own + sum(feeder.plant.outflow for feeder in self.feeders)

    def _run_off(self, dt: float) -> None:
        rain = 0.0
        if (CLOUDBURST, "") in self.troubles:
            backed_up = self.plant.level > (self.config.levels.high_alarm or 0.0)
            rain = (_BACKED_UP if backed_up else _DOWNPOUR) * self.site.flow / 1000
        self._rain += (rain - self._rain) * min(dt / _RUN_OFF, 1.0)


def build(sites: Sequence[Site], start: float, today: float) -> list[Works]:
    town = {site.id: Works(site, start, today) for site in sites}
    for works in town.values():
        works.wear(start)
        if works.site.feeds:
            town[works.site.feeds].feeders.append(works)
    return list(town.values())

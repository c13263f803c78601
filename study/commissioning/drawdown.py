"""The drawdown test while no controller runs.

The station's real logic does the switching, so its protections, floats and heartbeat all hold.
"""

import time
from collections.abc import Callable, Sequence

from controller import Controller, Mode, PumpStatus, Request, SetMode
from hal import Inputs, Outputs, open_field
from study.commissioning.procedure import Limits as Limits
from study.commissioning.procedure import Procedure, Step, Steps, Trouble
from study.commissioning.saved import SavedPumps
from study.config import WiredStation

_WORDS: dict[Trouble, str] = {
    "interrupted": "the test was interrupted",
    "no_level": "there is no good level; look at it with wetwell io",
    "too_little": "too little water to measure; add some, or raise --wait",
    "too_brief": "it ran too briefly to measure; raise --run, or start with more water",
    "level_failed": "the level signal failed; look at it with wetwell io",
    "alarm": "the level reached its alarm; try again when the flow is lower",
}


class Drawdown(Procedure):
    """Like the controller it does no I/O: give it each scan's inputs until it is `done`."""

    def __init__(
        self,
        station: WiredStation,
        pumps: Sequence[str],
        limits: Limits,
        saved: SavedPumps,
        say: Callable[[str], None],
        *,
        now: float,
        wall: float,
    ) -> None:
        self._controller = Controller(
            station,
            station.fitted(),
            now=now,
            wall=wall,
            saved=saved.state,
            run_outputs=station.run_outputs(),
        )
        super().__init__(self._controller.config, {p: saved.why_held(p) for p in pumps}, limits)
        self._say = say
        self._in_service = [name for name, pump in saved.pumps.items() if pump.mode != "off"]
        self._requests: list[Request] = []
        self._set_all("off")

    def scan(self, inputs: Inputs, now: float, wall: float) -> Outputs:
        requests, self._requests = self._requests, []
        outputs = self._controller.scan(inputs, now, wall, requests).outputs
        self.advance(self._controller.status(), inputs["level"], now)
        return outputs

    def _word(self, trouble: Trouble) -> str:
        return _WORDS[trouble]

    def _announce(self, step: Step, pump: str = "") -> None:
        if step == "pumping":
            self._say(f"Running {pump} from {self._level:.2f} m")
        else:
            waiting = f", and waiting for {self._station.levels.start[0]:.2f} m"
            self._say("Measuring the inflow" + waiting * (step == "filling"))

    def _switch(self, pump: str, *, on: bool) -> None:
        self._set(pump, "hand" if on else "off")

    def _was_released(self, pump: PumpStatus) -> bool:
        return pump.mode != "hand"

    def _after_stopping(self, why: str) -> Steps[None]:
        """A spill matters more than the test, so the logic gets the pumps until it is over."""
        self._say(f"Stopped: {why}")
        if self._in_alarm():
            self._say("The pumps are in auto until the level is back to normal")
            self._set_all("auto")
            while self._in_alarm() or any(p.commanded for p in self._status.pumps.values()):
                yield

    def _set(self, pump: str, mode: Mode) -> None:
        command = SetMode(pump=pump, mode=mode)
        self._requests.append(Request(command=command, user="drawdown", source="drawdown"))

    def _set_all(self, mode: Mode) -> None:
        for pump in self._in_service:
            self._set(pump, mode)


async def carry_out(station: WiredStation, test: Drawdown) -> None:
    scan, stale_after = station.station.scan, station.stale_after
    async with open_field(station, scan=scan, stale_after=stale_after) as field:
        while not test.done:
            inputs = await field.read()
            field.write(test.scan(inputs, time.monotonic(), time.time()))

"""What every driver shares: its device's readings, their age, and the outputs to be sent."""

import asyncio
import logging
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from hal._drive import DriveControl
from hal._image import NEVER_READ, Outputs, Quality, Reading, link_signal
from hal._point import Point
from hal._total import Pulses, Total
from hal._wiring import WiredDevice

_log = logging.getLogger(__name__)
_MEASUREMENTS = {"power", "energy", "rain", "battery_voltage"}  # no pump waits on these
_MEASUREMENTS |= {f"{name}_{phase}" for name in ("voltage", "current") for phase in (1, 2, 3)}
_NEXT_START = 60.0  # s before a run output that would not go on is offered again


class Timing(NamedTuple):
    scan: float
    stale_after: float


def _only_measures(point: Point) -> bool:
    if point.user:
        return not (point.contact or point.output or point.pulsed)
    return point.name.rpartition(".")[2] in _MEASUREMENTS


class Driver(ABC):
    """`run` talks to the device. The scan meets it only in `freeze` and `write`."""

    def __init__(self, device: WiredDevice, timing: Timing) -> None:
        self.device, self.timing = device, timing
        self.inputs = [point for point in device.points if not point.output]
        self.outputs = [point for point in device.points if point.output]
        self.controls = not all(map(_only_measures, device.points))
        usual = timing.scan if self.controls else max(timing.scan, min(1, timing.stale_after / 3))
        self.period = device.settings.poll or usual
        self.raws: dict[str, float] = {}
        self.trouble = ""  # why the link is down
        self.refusals: dict[str, str] = {}  # why the device will not give or set a point
        self.on_poll: Callable[[Driver, bool], None] = lambda driver, switched: None
        self.all_sent = asyncio.Event()
        self.all_sent.set()
        self._wake = asyncio.Event()
        self._stale_after = max(timing.stale_after, 3 * self.period)
        self._readings = {point.name: NEVER_READ for point in self.inputs}
        # The controller keeps the total of a user's counter, since that must outlive a restart.
        self._totals = {p.name: Total(p.wraps_at) for p in self.inputs if p.total and not p.user}
        self._pulses_seen = {p.name: Pulses() for p in self.inputs if p.pulsed}
        self._link = link_signal(device.name)
        self._opened, self._heard = time.monotonic(), -math.inf
        self._switched = False
        self._wanted: dict[str, float] = {}
        self._sent: dict[str, float] = {}
        self._sent_at = -math.inf
        # The raw number that stops each pump, and the pumps that the present write starts.
        self._stops = {p.name: p.encode(0.0) for p in self.outputs if p.runs_pump}
        self._drive: DriveControl | None = None
        if drive := device.settings.model.drive:
            self._drive = DriveControl(device, self.period)
            self._stops[device.control_word] = drive.stop
        self._starting: set[str] = set()
        self._sending: dict[str, float] = {}
        self._start_refused_at: dict[str, float] = {}

    @abstractmethod
    async def run(self) -> None:
        """Polls and writes until it is cancelled. It outlives any fault of the device."""

    def freeze(self, image: dict[str, Reading], now: float) -> None:
        """Adds its inputs, its link and any output that the device refuses."""
        oldest, limit = self._heard, now - self._stale_after
        # The link is lost as its first input goes stale, unless that one had failed alone.
        alone = self._heard - self._stale_after / 2
        for name, reading in self._readings.items():
            if reading.time > alone and name not in self.refusals:
                oldest = min(oldest, reading.time)
            fresh = reading.time >= limit
            image[name] = reading if fresh else Reading(math.nan, Quality.STALE, reading.time)
        if oldest >= limit:
            image[self._link] = Reading(1.0, Quality.GOOD, now)
            if self._drive:
                self._drive.freeze(image)
            for name in self.refusals:
                image[name] = Reading(math.nan, Quality.BAD, now)
                if name in (self.device.control_word, self.device.status_word):
                    image[f"{self.device.settings.pump}.run"] = image[name]
        else:
            waiting = oldest == -math.inf and self._opened >= limit
            image[self._link] = NEVER_READ if waiting else Reading(0.0, Quality.GOOD, now)

    def write(self, outputs: Outputs) -> None:
        """A change goes at once; the same again goes once a poll. What is not named is off."""
        if not self.outputs:
            return
        if self._drive:
            outputs = self._drive.with_control_word(outputs)
        wanted = {}
        for point in self.outputs:
            raw = point.encode(outputs.get(point.name, point.at_rest))
            wanted[point.name] = (point.encode(0.0) or 0.0) if raw is None else raw
        self._wanted = wanted
        renew = min(self.period, 1.0) - self.timing.scan / 2
        if wanted != self._sent or time.monotonic() - self._sent_at >= renew:
            self.all_sent.clear()
            self._wake.set()

    async def _send_outputs(self) -> None:
        """Sends what is waiting. If that fails it stays waiting, until the scan replaces it."""
        self._wake.clear()
        if self.all_sent.is_set():
            return
        wanted, started = self._wanted, time.monotonic()
        self._starting = {
            name for name, off in self._stops.items() if off != wanted[name] != self._sent.get(name)
        }
        self._sent, self._sending = {}, wanted
        await self._send(wanted)
        self._sent, self._sent_at = wanted, started
        if self._wanted == wanted:
            self.all_sent.set()

    @abstractmethod
    async def _send(self, raws: dict[str, float]) -> None:
        """Writes every output's raw number."""

    def _place_in_write(self, *points: Point) -> int:
        """A pump stops first and starts last, so its direction never changes while it runs."""
        names = {point.name for point in points}
        return 1 if names & self._starting else -1 if names & self._stops.keys() else 0

    async def _rest(self, until: float) -> None:
        """Waits for that time, or for outputs to send."""
        if (wait := until - time.monotonic()) <= 0:
            await asyncio.sleep(0)
            return
        timer = asyncio.get_running_loop().call_later(wait, self._wake.set)
        try:
            await self._wake.wait()
        finally:
            timer.cancel()

    def _store(self, point: Point, raw: float, now: float) -> None:
        name = point.name
        self.refusals.pop(name, None)
        self.raws[name] = raw
        if self._drive and name == self.device.status_word:
            self._drive.observe(int(raw), now)
        if point.pulsed and math.isfinite(raw):
            raw = self._pulses_seen[name].advance(point.is_on(raw))
        value, quality = point.decode(raw)
        if name in self._totals and quality is Quality.GOOD:
            value = point.zero + point.gain * self._totals[name].advance(raw)
        elif point.contact and value != self._readings[name].value:
            self._switched = True
        self._readings[name] = Reading(value, quality, now)

    def _deny(self, point: Point, why: str) -> None:
        """Notes that the device answered, but would not give or set this point."""
        if point.name not in self.refusals:
            _log.warning("%s refuses %s: %s", self.device.name, point.name, why)
        self.refusals[point.name] = why
        if not point.output:
            self.raws.pop(point.name, None)
            self._readings[point.name] = Reading(math.nan, Quality.BAD, time.monotonic())
        elif self._calls_pump(point.name):
            self._start_refused_at[point.name] = time.monotonic()
        else:
            self._start_refused_at.pop(point.name, None)

    def _note_write(self, point: Point, refusal: str) -> None:
        """A device that refuses only to start a pump shows nothing by taking its stop."""
        name = point.name
        if refusal:
            self._deny(point, refusal)
        elif name in self.refusals:
            since = time.monotonic() - self._start_refused_at.get(name, -math.inf)
            if since >= _NEXT_START or self._calls_pump(name):
                del self.refusals[name]

    def _calls_pump(self, name: str) -> bool:
        return name in self._stops and self._sending[name] != self._stops[name]

    def _keep_link(self, now: float) -> None:
        """Any answer keeps the link up. Only a whole poll brings it back."""
        if now - self._heard < self._stale_after:
            self._heard = now

    def _polled(self) -> None:
        if self.trouble:
            _log.info("%s answers again", self.device.name)
        switched, self._switched = self._switched, False
        self.trouble, self._heard = "", time.monotonic()
        self.on_poll(self, switched)

    def _failed(self, why: str) -> None:
        if not self.trouble:
            _log.warning("%s at %s: %s", self.device.name, self.device.settings.endpoint, why)
        self.trouble = why

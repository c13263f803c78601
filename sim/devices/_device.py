"""One simulated device, as raw numbers, whatever protocol carries them."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from hal import Inputs, Quality, link_signal
from hal.devices import Point, WiredDevice
from sim.devices._drive import ServedDrive
from sim.devices._pulses import PulseTrain


def _watches(point: Point, other: Point) -> bool:
    """Whether it is an input of the user's on the place of a signal that the plant itself gives."""
    if not point.user or point.output or (other.user and not other.output):
        return False
    mine, theirs = point.source, other.source
    if point.table != other.table or (
        None not in (mine.bit, theirs.bit) and mine.bit != theirs.bit
    ):
        return False
    if point.table == "node":
        return mine.node == theirs.node
    return other.address - point.size < point.address < other.address + other.size


class ServedDevice:
    def __init__(self, wired: WiredDevice) -> None:
        shown = (p for p in wired.points if not any(_watches(p, other) for other in wired.points))
        self.wired = wired = replace(wired, points=tuple(shown))
        self._pulses = {p.name: PulseTrain(wired.settings.poll) for p in wired.points if p.pulsed}
        self.online = False
        # None stands for a reading that the device cannot give.
        self.raws: dict[str, float | None] = {}
        self.on_publish: Callable[[], None] = lambda: None
        self._outputs = [point for point in wired.points if point.output]
        self._profile, self._pump = wired.settings.model, wired.settings.pump
        self._watchdog_time, self._fed_at = wired.settings.watchdog, math.inf
        self._power_up()

    def publish(self, inputs: Inputs) -> None:
        link = inputs.get(link_signal(self.wired.name))
        self.online = link is None or link.value != 0
        if not self.online:
            self._power_up()
        else:
            for point in self.wired.points:
                if not point.output and (reading := inputs.get(point.name)):
                    raw = point.encode(reading.value, reading.quality)
                    if raw is not None and point.pulsed:
                        raw = point.raw_for(self._pulses[point.name].is_on(raw))
                    self.raws[point.name] = raw
        if self._drive:
            fault = inputs.get(f"{self._pump}.drive_fault")
            if fault and fault.value == 1:
                self._drive.trip()
            self.raws[self.wired.status_word] = self._drive.status
        self.on_publish()

    def write(self, point: Point, raw: float) -> None:
        if self._watchdog_ran_out():
            return
        self.raws[point.name] = raw
        if self._drive and point.name == self.wired.control_word:
            self._drive.command(int(raw))
            self.raws[self.wired.status_word] = self._drive.status

    def feed_watchdog(self, table: str, words: Mapping[int, int]) -> None:
        """Sees every write. A watchdog without a register of its own is fed by any."""
        if not (watchdog := self._profile.watchdog):
            return
        registers = words if table == "holding_register" else {}
        if watchdog.stop is not None and registers.get(watchdog.stop) == watchdog.stop_word:
            self._watchdog_ran_out()
            self._fed_at = math.inf
        if watchdog.time is not None and watchdog.time in registers:
            self._watchdog_time = registers[watchdog.time] * watchdog.time_unit
        restart = watchdog.restart_coil if table == "coil" else watchdog.restart
        fed = watchdog.feed is None or watchdog.feed in registers
        ran_out = self._watchdog_ran_out()
        if (restart is not None and words.get(restart)) or (fed and not ran_out):
            self._fed_at = time.monotonic()

    def outputs(self) -> dict[str, float]:
        self._watchdog_ran_out()
        values = {}
        for point in self._outputs:
            value, quality = point.decode(self.raws[point.name] or 0)
            values[point.name] = value if quality is Quality.GOOD else 0.0
        if drive := self._drive:
            del values[self.wired.control_word]
            speed = values.get(key := f"{self._pump}.speed", 0.0)
            states = {"run": drive.run, "reverse": drive.reverse or speed < 0, "reset": drive.reset}
            for name in states.keys() - self.wired.settings.omit:
                values[f"{self._pump}.{name}"] = float(states[name])
            values |= {key: abs(speed)} if key in values else {}
        return values

    def _watchdog_ran_out(self) -> bool:
        ran_out = 0 < self._watchdog_time < time.monotonic() - self._fed_at
        if ran_out:
            self._drop_outputs()
        return ran_out

    def _power_up(self) -> None:
        self._drop_outputs()
        self._fed_at = math.inf
        self._drive = ServedDrive(self._profile.drive) if self._profile.drive else None

    def _drop_outputs(self) -> None:
        self.raws |= {point.name: point.encode(0.0) for point in self._outputs}

"""The driver of a Raspberry Pi's own pins."""

import asyncio
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from hal._driver import Driver, Timing
from hal._point import Point
from hal._wiring import WiredDevice
from hydraulics.errors import InputError

_T = TypeVar("_T")
_RETRY = 1.0  # s
_PULLS: dict[str, dict[str, bool | None]] = {
    "up": {"pull_up": True},
    "down": {"pull_up": False},
    "none": {"pull_up": None, "active_state": True},
}


class GpioDriver(Driver):
    def __init__(self, device: WiredDevice, timing: Timing) -> None:
        super().__init__(device, timing)
        try:
            import gpiozero
        except ImportError:
            remedy = f"install the [gpio] extra, or run: {sys.executable} -m pip install gpiozero"
            raise InputError(f"device.{device.name}: GPIO needs gpiozero; {remedy}") from None
        self._gpiozero = gpiozero
        self._pins: dict[str, Any] = {}
        self._pulses = {point.name: 0 for point in self.inputs if point.total}
        self._own_factory = gpiozero.Device.pin_factory is None

    async def run(self) -> None:
        while True:
            try:
                await self._follow()
            except Exception as error:  # each of gpiozero's back ends has its own kinds
                self._failed(f"cannot use the pins: {error}")
            finally:
                await _in_thread(self._close)
            await asyncio.sleep(_RETRY)

    async def _follow(self) -> None:
        await _in_thread(self._open_inputs)
        due = 0.0
        while True:
            await self._send_outputs()
            if (now := time.monotonic()) >= due - 0.001:
                due = max(due + self.period, now + self.period / 2)
                for point, raw in await _in_thread(self._read):
                    self._store(point, raw, now)
                self._polled()
            await self._rest(due)

    async def _send(self, raws: dict[str, float]) -> None:
        await _in_thread(lambda: self._set(raws))

    def _open_inputs(self) -> None:
        self._gpiozero.Device.ensure_pin_factory()
        for point in self.inputs:
            self._pins[point.name] = self._open_input(point)

    def _open_input(self, point: Point) -> Any:
        source = point.source
        if not point.total:
            return self._gpiozero.InputDevice(source.pin, **_PULLS[source.pull])

        def count() -> None:
            self._pulses[point.name] += 1

        pin = self._gpiozero.DigitalInputDevice(
            source.pin, bounce_time=source.debounce or None, **_PULLS[source.pull]
        )
        pin.when_activated = count
        return pin

    def _read(self) -> list[tuple[Point, float]]:
        return [
            (point, self._pulses[point.name] if point.total else self._pins[point.name].value)
            for point in self.inputs
        ]

    def _set(self, raws: dict[str, float]) -> None:
        for point in sorted(self.outputs, key=self._place_in_write):
            high = bool(raws[point.name])
            if pin := self._pins.get(point.name):
                pin.value = high
            else:  # claimed only now, so that an active-low relay never sees a moment of low
                self._pins[point.name] = self._gpiozero.OutputDevice(
                    point.source.pin, initial_value=high
                )

    def _close(self) -> None:
        pins, self._pins = list(self._pins.values()), {}
        device = self._gpiozero.Device
        if self._own_factory and device.pin_factory:
            pins.append(device.pin_factory)
            device.pin_factory = None
        for pin in pins:
            with suppress(Exception):
                pin.close()


async def _in_thread(work: Callable[[], _T]) -> _T:
    """Remote pins can block for ever, which must hold up neither the scan nor the exit."""
    result: Future[_T] = Future()

    def run() -> None:
        if result.set_running_or_notify_cancel():
            try:
                result.set_result(work())
            except Exception as error:
                result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(result)

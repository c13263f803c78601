"""The real field: every device's driver, behind one process image."""

import asyncio
import logging
import math
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

from hal._driver import Driver, Timing
from hal._image import Field, Inputs, Outputs, Reading
from hal._presence import mark_in_use
from hal._wiring import WiredDevice, Wiring

_log = logging.getLogger(__name__)
_LAST_WRITE = 2.0  # s allowed for dropping the outputs


@asynccontextmanager
async def open_field(wiring: Wiring, *, scan: float, stale_after: float) -> AsyncIterator[Field]:
    """Polls the devices. No output is written before the first `write`; on exit all go off."""
    devices = wiring.wired_devices()
    with mark_in_use(devices):
        async with open_devices(devices, Timing(scan, stale_after)) as field:
            yield field


@asynccontextmanager
async def open_devices(
    devices: Sequence[WiredDevice], timing: Timing
) -> AsyncIterator["LiveField"]:
    field = LiveField(_drivers(devices, timing), timing)
    jobs = [*map(_keep_running, field.drivers), field.watch_lease()]
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        yield field
    finally:
        try:
            await field.drop_outputs()
        finally:
            await _end(tasks)


class LiveField:
    """The scan follows each poll of the level's device, and any contact that changes elsewhere."""

    def __init__(self, drivers: list[Driver], timing: Timing) -> None:
        self.drivers, self._timing = drivers, timing
        self._pacer = min(drivers, key=_claim_to_pace, default=None)
        self._fresh = asyncio.Event()
        self._due = time.monotonic() + timing.scan
        self._written = False
        self._idle_looks = 0
        for driver in drivers:
            driver.on_poll = self._on_poll

    async def read(self) -> Inputs:
        if self._fresh.is_set():
            await asyncio.sleep(0)  # a scan that is behind must not starve the drivers
        else:
            timer = asyncio.get_running_loop().call_later(
                self._due - time.monotonic(), self._fresh.set
            )
            try:
                await self._fresh.wait()
            finally:
                timer.cancel()
        self._fresh.clear()
        now = time.monotonic()
        if now >= self._due - 0.001:
            self._due = now + self._timing.scan
        image: dict[str, Reading] = {}
        for driver in self.drivers:
            driver.freeze(image, now)
        return image

    def write(self, outputs: Outputs) -> None:
        self._written, self._idle_looks = True, 0
        for driver in self.drivers:
            driver.write(outputs)

    def raws(self) -> dict[str, float]:
        """The last number that each input gave, before it was scaled."""
        raws = (item for driver in self.drivers for item in driver.raws.items())
        return {name: raw for name, raw in raws if math.isfinite(raw)}

    def troubles(self) -> dict[str, str]:
        """Why a device does not answer, or will not give or set a signal, by the name of either."""
        found = {driver.device.name: driver.trouble for driver in self.drivers if driver.trouble}
        return found | {name: why for d in self.drivers for name, why in d.refusals.items()}

    async def watch_lease(self) -> None:
        """Drops the outputs if the scan stops. Looks are counted, so a mere stall drops none."""
        while True:
            await asyncio.sleep(self._timing.stale_after / 3)
            self._idle_looks += 1
            if self._written and self._idle_looks == 4:
                _log.error("the scan has stopped, so the outputs are dropped")
                for driver in self.drivers:
                    driver.write({})

    async def drop_outputs(self) -> None:
        if not self._written:
            return
        self.write({})
        with suppress(TimeoutError):
            async with asyncio.timeout(_LAST_WRITE):
                for driver in self.drivers:
                    await driver.all_sent.wait()
        for driver in self.drivers:
            if not driver.all_sent.is_set():
                _log.error("%s is out of reach: its outputs may still be on", driver.device.name)
            elif stuck := [point.name for point in driver.outputs if point.name in driver.refusals]:
                _log.error("%s cannot be written, and may still be on", ", ".join(stuck))

    def _on_poll(self, driver: Driver, switched: bool) -> None:
        if driver is self._pacer:
            # Half a period's grace, so that the timer does not race a poll that is on time.
            self._due = time.monotonic() + 1.5 * self._timing.scan
        if switched or driver is self._pacer:
            self._fresh.set()


def _claim_to_pace(driver: Driver) -> tuple[bool, float]:
    return all(point.name != "level" for point in driver.inputs), driver.period


def _drivers(devices: Sequence[WiredDevice], timing: Timing) -> list[Driver]:
    """A protocol's library is imported only if a device needs it."""
    drivers: list[Driver] = []
    if modbus := [device for device in devices if device.settings.protocol.startswith("modbus")]:
        from hal._modbus.unit import units

        drivers += units(modbus, timing)
    for device in devices:
        if device.settings.protocol == "opcua":
            from hal._opcua import OpcUaDriver

            drivers.append(OpcUaDriver(device, timing))
        elif device.settings.protocol == "gpio":
            from hal._gpio import GpioDriver

            drivers.append(GpioDriver(device, timing))
    return drivers


async def _keep_running(driver: Driver) -> None:
    while True:
        try:
            await driver.run()
        except Exception:
            # Its inputs go stale meanwhile, which raises the alarm.
            _log.exception("the driver of %s failed, and starts again", driver.device.name)
            await asyncio.sleep(1)


async def _end(tasks: list[asyncio.Task[None]]) -> None:
    """The libraries use `wait_for`, which loses a cancellation that arrives with its result."""
    for _ in range(4):
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=_LAST_WRITE / 4)

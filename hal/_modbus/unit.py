"""The driver of one Modbus unit."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from hal._driver import Driver, Timing
from hal._modbus.blocks import Block, merge
from hal._modbus.bus import (
    DeviceFailureError,
    GatewayError,
    LinkError,
    NoConnectionError,
    RefusedError,
)
from hal._modbus.line import Line
from hal._wiring import WiredDevice

_log = logging.getLogger(__name__)
_RETRY = 0.2  # s between tries that cost no other device anything
_LONGEST_BACK_OFF = 5.0  # s
_LONGEST_WRITE = 120  # registers
_ILLEGAL_FUNCTION, _DEVICE_FAILURE = 1, 4


def units(devices: Sequence[WiredDevice], timing: Timing) -> list["Unit"]:
    neighbours: dict[str, list[WiredDevice]] = {}
    for device in devices:
        neighbours.setdefault(device.settings.endpoint, []).append(device)
    lines = {endpoint: Line(sharing) for endpoint, sharing in neighbours.items()}
    return [Unit(device, timing, lines[device.settings.endpoint]) for device in devices]


class Unit(Driver):
    def __init__(self, device: WiredDevice, timing: Timing, line: Line) -> None:
        super().__init__(device, timing)
        self._line, self._settings = line, device.settings
        settings = device.settings
        self._slack = timing.scan if self.controls else self._stale_after / 6
        self._reads = deque(merge(self.inputs, settings.max_read, settings.max_gap))
        if not self._reads:  # a relay board: only its answer is of interest
            first = self.outputs[0]
            self._reads.append(Block(first.table, first.address, first.size, []))
        self._writes = merge(self.outputs, min(settings.max_read, _LONGEST_WRITE), 0)
        self._failures = self._answers = 0
        self._late_reply_possible = False
        self._fed_at, self._feeds = -math.inf, 0
        self._watchdog_refused: set[int | None] = set()

    @property
    def _timeout(self) -> float:
        if self._settings.timeout:
            return self._settings.timeout
        if self._settings.is_rtu:
            return min(0.3, self.timing.stale_after / 6)
        # The level must not go stale while every neighbour falls silent in turn.
        return min(1.0, self.timing.stale_after / self._line.size) if self._line.shared else 1.0

    async def run(self) -> None:
        due = time.monotonic()
        try:
            while True:
                try:
                    if self._late_reply_possible:
                        await self._drain()
                    await self._send_outputs()
                    if (now := time.monotonic()) >= due - 0.001:
                        due = max(due + self.period, now + self.period / 2)
                        await self._poll()
                except LinkError as error:
                    await self._back_off(error)
                    due = time.monotonic()
                await self._rest(due)
        except asyncio.CancelledError:
            self._line.bus(self.device.name).close()
            raise

    async def _poll(self) -> None:
        for _ in range(len(self._reads)):
            # Each block goes to the back as it is tried, so one that fails starves no other.
            self._reads.rotate(-1)
            await self._read(self._reads[-1])
            if self._wanted != self._sent:
                await self._send_outputs()
        self._failures = 0
        self._line.answered_at[self.device.name] = time.monotonic()
        self._polled()

    async def _read(self, block: Block) -> None:
        try:
            words = await self._fetch(block)
        except RefusedError as refusal:
            parts = block.parts()
            for point in () if parts else block.points:
                self._deny(point, str(refusal))
            self._replace(block, parts)
            for part in parts:
                await self._read(part)
            return
        block.proven, block.failed_at, now = True, None, time.monotonic()
        for point, raw in block.raws(words):
            self._store(point, raw, now)

    async def _fetch(self, block: Block) -> Sequence[int]:
        try:
            return await self._ask(block)
        except DeviceFailureError:
            before, block.failed_at = block.failed_at, self._answers
            if before is not None and self._answers > before:  # the rest of the device works
                raise RefusedError(_DEVICE_FAILURE) from None
            raise
        except LinkError as error:
            if not block.proven and not isinstance(error, NoConnectionError):
                # Some devices meet a read across a gap with silence.
                self._replace(block, merge(block.points, self._settings.max_read, 0))
            raise

    def _replace(self, block: Block, parts: list[Block]) -> None:
        if len(parts) > 1:
            self._reads.remove(block)
            self._reads.extend(parts)

    async def _send(self, raws: dict[str, float]) -> None:
        await self._feed_watchdog()
        for block in sorted(self._writes, key=lambda block: self._place_in_write(*block.points)):
            await self._write(block, raws)

    async def _write(self, block: Block, raws: dict[str, float]) -> None:
        refusal = ""
        try:
            await self._ask(block, block.words(raws))
        except RefusedError as error:
            if parts := block.parts():
                at = self._writes.index(block)
                self._writes[at : at + 1] = parts
                for part in parts:
                    await self._write(part, raws)
                return
            if error.code == _ILLEGAL_FUNCTION and block.count == 1 and not block.multiple:
                block.multiple = True
                await self._write(block, raws)
                return
            block.multiple, refusal = False, str(error)
        for point in block.points:
            self._note_write(point, refusal)

    async def _feed_watchdog(self) -> None:
        watchdog, limit = self._settings.model.watchdog, self._settings.watchdog
        if not (watchdog and limit):
            return
        limit = max(limit, 3 * self.timing.scan)
        self._feeds = self._feeds % 0xFFFF + 1
        writes = [("holding_register", watchdog.feed, self._feeds)]
        if time.monotonic() - self._fed_at > limit / 2:
            writes[:0] = [
                ("holding_register", watchdog.time, math.ceil(limit / watchdog.time_unit - 1e-9)),
                ("holding_register", watchdog.restart, 1),
                ("coil", watchdog.restart_coil, 1),
            ]
        for table, address, word in writes:
            try:
                if address is not None:
                    await self._ask(Block(table, address, 1, []), [min(word, 0xFFFF)])
            except RefusedError as refusal:
                if address not in self._watchdog_refused:
                    self._watchdog_refused.add(address)
                    name = self.device.name
                    _log.warning("%s refuses watchdog address %s: %s", name, address, refusal)
        self._fed_at = time.monotonic()

    async def _ask(self, block: Block, words: list[int] | None = None) -> Sequence[int]:
        if self._failures > 1:
            slack = self._stale_after / 3
        else:
            slack = self._slack if words is None else 0.0
        line, name = self._line, self.device.name
        answer = await line.bus(name).ask(
            self._settings.unit,
            block,
            words,
            deadline=time.monotonic() + slack,
            wait=self._timeout,
            proven=line.shared and line.others_answer(name),
        )
        self._answers += 1
        return answer

    async def _back_off(self, error: LinkError) -> None:
        self._failed(str(error))
        self._failures += 1
        self._fed_at = -math.inf  # it may have rebooted
        self._line.answered_at.pop(self.device.name, None)
        pause = _RETRY if self._failures > 1 else min(_RETRY, self.period)
        costs_others = self._line.shared or isinstance(error, GatewayError)
        crowded = costs_others and bool(self._line.answered_at)
        if (crowded or self._settings.is_rtu) and not isinstance(error, NoConnectionError):
            self._late_reply_possible = self._settings.is_rtu
            doublings = min(self._failures - 1, 8) if crowded else 0
            pause = min(self._timeout * 2**doublings, max(_LONGEST_BACK_OFF, self._timeout))
        await asyncio.sleep(pause)

    async def _drain(self) -> None:
        """An RTU reply does not say what it answers, so the first after a failure is not used.

        If it was a late one, the true reply falls into the pause that follows.
        """
        self._reads.rotate(-1)
        with suppress(RefusedError):
            await self._fetch(self._reads[0])
        await asyncio.sleep(self._timeout)
        self._late_reply_possible = False

"""Failures at random. Each part fails on its own schedule, so they overlap."""

import asyncio
import math
import os
import signal
import time
from contextlib import suppress
from random import Random
from typing import NamedTuple

_WAYS = {
    "field": ("killed", "frozen", "silent", "reset"),
    "broker": ("killed", "frozen", "silent", "reset"),
    "services": ("killed", "frozen"),
}
# Seconds. The field gets long rests, in which the level is judged.
_RESTS = {"field": (15, 75), "broker": (5, 40), "services": (5, 40)}
_LENGTHS = (0.5, 15)
_HICCUP = 3  # s for which services may freeze and not be replaced


class Failure(NamedTuple):
    part: str
    way: str
    start: float
    end: float


async def make_trouble(station, seed, duration):
    """Services are killed in the first third alone: one that is often new shows no leak."""
    began, failures = time.monotonic(), []

    async def trouble(part):
        random = Random(f"{seed} {part}")
        while True:
            rest, length = random.uniform(*_RESTS[part]), random.uniform(*_LENGTHS)
            way, start = random.choice(_WAYS[part]), time.monotonic() + rest
            if start + length > began + duration:
                return
            if part == "services" and start > began + duration / 3:
                way, length = "frozen", min(length, _HICCUP)
            await asyncio.sleep(rest)
            if part == "services":
                await _fail_services(station, way, length)
            else:
                await _fail_peer(station, part, way, length)
            failures.append(Failure(part, way, start, time.monotonic()))

    await asyncio.gather(asyncio.sleep(duration), *map(trouble, _WAYS))
    return failures


async def _fail_services(station, way, length):
    if pid := station.services_pid():
        with suppress(ProcessLookupError):  # the control process has replaced it
            if way == "killed":
                os.kill(pid, signal.SIGKILL)
            else:
                await _freeze(pid, length)


async def _fail_peer(station, part, way, length):
    process, start, link = {
        "field": (station.plant, station.start_plant, station.field_link),
        "broker": (station.broker.process, station.broker.start, station.broker_link),
    }[part]
    match way:
        case "killed":
            process.kill()
            await asyncio.sleep(length)
            process.wait()
            await asyncio.to_thread(start)
        case "frozen":
            await _freeze(process.pid, length)
        case "silent":
            link.drop(math.inf)
            await asyncio.sleep(length)
            link.drop()
        case "reset":
            for _ in range(math.ceil(length)):
                link.reset()
                await asyncio.sleep(1)


async def _freeze(pid, length):
    handle = os.pidfd_open(pid)  # its number may be another's by the end
    try:
        signal.pidfd_send_signal(handle, signal.SIGSTOP)
        await asyncio.sleep(length)
        signal.pidfd_send_signal(handle, signal.SIGCONT)
    finally:
        os.close(handle)

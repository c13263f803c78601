"""The service that keeps the history, and journals what the other services note."""

import asyncio
from collections.abc import AsyncIterable, Awaitable, Callable, Iterator
from contextlib import suppress
from functools import partial

from pydantic import BaseModel

from controller import Status
from telemetry.hub import Hub
from telemetry.store import StoreError
from telemetry.store_config import Storage

__all__ = ["backfill", "counters", "measurements", "record"]

_FLUSH = 600.0  # s of trends that a power cut can lose; flushing more often wears an SD card
_QUICKEST_FLUSH = 30.0  # s
_FIRST_EVENT = 5.0  # s that the first event may take to reach a new store
_NOTES = 0.5  # s
# A field of the station or of a pump is a series if its name ends so.
_MEASURED = ("running", "_m", "_lps", "_a", "_v", "_pct", "_hz", "_kw", "_bar", "_kpa")
_METERED = ("flow_lps", "capacity_lps")
_COUNTERS = (
    *("starts", "run_hours", "inflow_m3", "pumped_m3", "overflow_m3", "energy_kwh", "cost"),
    *("rain_mm", "unmeasured_hours", "spills", "spills_england", "spills_spain"),
    *("inflow_uncertainty_m3", "pumped_uncertainty_m3", "overflow_uncertainty_m3", "data_sheet_m3"),
    "saved_cost",
)


async def record(hub: Hub, storage: Storage | None = None) -> None:
    supply_failed = asyncio.Event()
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(_sample(hub, supply_failed))
        tasks.create_task(_keep_anchored(hub))
        tasks.create_task(_keep_history(hub, storage or Storage(), supply_failed))
        while True:
            await asyncio.sleep(_NOTES)
            await _attempt(hub.store_notes)


async def backfill(hub: Hub, statuses: AsyncIterable[Status], period: float) -> None:
    """Stores a simulated past, a status every `period`, beside what is being recorded."""
    await hub.store.history.backfill((_reading(status) async for status in statuses), period)


def _reading(status: Status) -> tuple[float, dict[str, float], dict[str, float]]:
    return status.time.timestamp(), dict(measurements(status)), dict(counters(status))


def measurements(status: Status) -> Iterator[tuple[str, float]]:
    """The good values, each named by its path in the status."""
    yield from _numbers(status, "", _MEASURED)
    for key, pump in status.pumps.items():
        yield from _numbers(pump, f"pumps.{key}.", _MEASURED)
        for name, trend in pump.condition.items():
            if trend.value is not None:
                yield f"pumps.{key}.condition.{name}", trend.value
    for key, metered in status.metering.pumps.items() if status.metering else ():
        yield from _numbers(metered, f"metering.pumps.{key}.", _METERED, exact=True)
    yield from ((name, value) for name, _, value in _user_signals(status))


def counters(status: Status) -> Iterator[tuple[str, float]]:
    """As `measurements`, for what counts from the first run ever."""
    parts: dict[str, BaseModel] = {f"pumps.{key}.": pump for key, pump in status.pumps.items()}
    if metering := status.metering:
        parts["metering."] = metering
        parts |= {f"metering.pumps.{key}.": pump for key, pump in metering.pumps.items()}
    if status.planning:
        parts["planning."] = status.planning
    for path, part in parts.items():
        yield from _numbers(part, path, _COUNTERS, exact=True)
    yield from ((name, value) for name, kind, value in _user_signals(status) if kind == "counter")


def _user_signals(status: Status) -> Iterator[tuple[str, str, float]]:
    for group, signals in (("inputs", status.inputs), ("outputs", status.outputs)):
        for name, signal in signals.items():
            if signal.value is not None:
                yield f"{group}.{name}", signal.kind, float(signal.value)


def _numbers(
    part: BaseModel, path: str, names: tuple[str, ...], *, exact: bool = False
) -> Iterator[tuple[str, float]]:
    for name, value in vars(part).items():
        if (name in names if exact else name.endswith(names)) and isinstance(value, int | float):
            yield path + name, float(value)


async def _sample(hub: Hub, supply_failed: asyncio.Event) -> None:
    was_silent, was_supplied, last_stale = False, True, None
    while True:
        status = await hub.next_status()
        if status.live:
            hub.store.history.add(*_reading(status))
        # Old statuses that still move on were sent in time: it is this process that paused.
        silent = not status.live and (was_silent or status.time == last_stale)
        if silent != was_silent:
            hub.note("controller_silent" if silent else "controller_resumed")
        if was_supplied and not status.site.supply_ok:
            supply_failed.set()  # ours may be the next to go
        was_silent, was_supplied = silent, status.site.supply_ok
        last_stale = None if status.live else status.time


async def _keep_anchored(hub: Hub) -> None:
    """Without a reading on disk, a power cut before the next flush would lose a counter's gain."""

    preset = [f"inputs.{name}" for name, table in hub.config.input.items() if table.offset]

    async def anchor() -> None:
        earliest = await hub.store.journal.read(after=0, limit=10)
        is_new = any(e.kind == "controller_started" and "first" in e.detail for e in earliest)
        await hub.store.history.anchor(from_zero=is_new, but=preset)

    await hub.next_status()
    with suppress(StoreError, TimeoutError):
        async with asyncio.timeout(_FIRST_EVENT):
            await hub.store.journal.follow(after=0, limit=1)
    while True:
        await _attempt(anchor)
        await asyncio.sleep(_QUICKEST_FLUSH)


async def _keep_history(hub: Hub, storage: Storage, supply_failed: asyncio.Event) -> None:
    while True:
        await asyncio.sleep(_QUICKEST_FLUSH)
        with suppress(TimeoutError):
            await asyncio.wait_for(supply_failed.wait(), _FLUSH - _QUICKEST_FLUSH)
        supply_failed.clear()
        await _attempt(hub.store.history.flush)
        await _attempt(partial(hub.store.trim, storage.size, hub.now()))
        if (status := hub.status()).live:
            active = [alarm.id for alarm in status.alarms if alarm.active]
            await _attempt(partial(hub.store.alarms.close_all_but, active, hub.now()))


async def _attempt(write: Callable[[], Awaitable[None]]) -> None:
    with suppress(StoreError):  # the store raises its alarm, and keeps what it could not write
        await write()

"""Prices from outside the station file. The control process reads the table, so this is light."""

import asyncio
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from telemetry.prices._config import Feed, PriceSources

if TYPE_CHECKING:
    from telemetry.hub import Hub, Service

__all__ = ["Feed", "PriceSources", "services"]


def services(settings: PriceSources | None) -> Iterator[tuple[str, "Service"]]:
    if settings:
        from telemetry.prices._keeper import serve

        yield "prices", partial(serve, settings=settings)
    else:
        yield "prices", _withdraw_alarm


async def _withdraw_alarm(hub: "Hub") -> None:
    """It outlasts a restart, and so the removal of the table."""
    status = hub.status()
    if any(alarm.id == "prices_missing" for alarm in status.alarms + status.silenced_alarms):
        hub.report("prices_missing", False)
    await asyncio.Event().wait()

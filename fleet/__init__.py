"""The control centre for many stations."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial

from fleet import _duties, _notifying, _web
from fleet._centre import Centre
from fleet._ingest import Worker
from fleet._keys import station_key
from fleet._restored import mark_restored
from fleet._settings import Settings
from fleet._store import Location, NetworkStore, StandbyError, postgres_url

__all__ = [
    "Centre",
    "Location",
    "NetworkStore",
    "Settings",
    "StandbyError",
    "Worker",
    "mark_restored",
    "postgres_url",
    "services",
    "station_key",
]


def services(demo_token: str | None = None) -> dict[str, Callable[[Centre], Awaitable[None]]]:
    """What runs beside `Centre.watch`."""
    return {
        "ingest": lambda centre: centre.ingest.run(),
        "lookout": lambda centre: centre.lookout.run(centre.needs_lookout, centre.next_cycle),
        "web": partial(_web.serve, demo_token=demo_token),
        "notify": _notifying.notify,
        "journal": _duties.remember,
        "digest": _duties.digest,
        "gaps": _duties.fill_gaps,
        "holds": _duties.hold_feeders,
        "acknowledgements": _duties.pass_on_acknowledgements,
        "upkeep": _duties.upkeep,
        "prices": _share_prices,
    }


async def _share_prices(centre: Centre) -> None:
    if feed := centre.settings.prices:
        from fleet._prices import share_prices

        await share_prices(centre, feed)
    await asyncio.Event().wait()

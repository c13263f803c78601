"""The service that tells people of alarms, and the test of its routes."""

import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import closing

from telemetry.hub import Hub
from telemetry.notify._channels import Channels
from telemetry.notify._config import Notify, Route
from telemetry.notify._errors import SendError
from telemetry.notify._notifier import Notifier
from telemetry.notify._style import phrase, quantity
from telemetry.notify._watch import Watch
from telemetry.notify._watched import Host, Logbook, Watched
from telemetry.notify._wording import UNPROVED, figures, state, trial

__all__ = [
    "Host",
    "Logbook",
    "Watched",
    "figures",
    "phrase",
    "quantity",
    "send_tests",
    "serve",
    "state",
    "watch_over",
]


async def serve(hub: Hub, notify: Notify, clock: Callable[[], float] = time.monotonic) -> None:
    await watch_over(Watch(hub, notify.units), notify, clock)


async def watch_over(watched: Watched, notify: Notify, clock: Callable[[], float]) -> None:
    with closing(Channels(notify)) as channels:
        notifier = Notifier(watched, notify, channels, clock)
        watched.host.roster = notifier.roster
        try:
            await notifier.run()
        finally:
            watched.host.roster = None


async def send_tests(
    notify: Notify, station_name: str, contacts: Sequence[str]
) -> AsyncIterator[tuple[Route, str, str | None]]:
    """Sends a test by each route to `contacts`, and yields it, its label, and why it failed."""
    with closing(Channels(notify)) as channels:
        for route in channels.routes(contacts):
            try:
                async with channels.sending(route, trial(station_name, route)) as outcome:
                    cause = UNPROVED.get(outcome)
            except SendError as error:
                cause = str(error)
            yield route, channels.label(route), cause

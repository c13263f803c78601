"""The service that tells people of alarms, and the test of its routes."""

import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import closing

from telemetry.hub import Hub
from telemetry.notify._channels import Channels
from telemetry.notify._config import Notify, Route
from telemetry.notify._errors import SendError
from telemetry.notify._notifier import Notifier
from telemetry.notify._watch import Watch
from telemetry.notify._watched import Host, Logbook, Watched
from telemetry.notify._wording import compose, figures, state

__all__ = ["Host", "Logbook", "Watched", "figures", "send_tests", "serve", "state", "watch_over"]


async def serve(hub: Hub, notify: Notify, clock: Callable[[], float] = time.monotonic) -> None:
    await watch_over(Watch(hub, notify.units), notify, clock)


async def watch_over(watched: Watched, notify: Notify, clock: Callable[[], float]) -> None:
    with closing(Channels(notify)) as channels:
        await Notifier(watched, notify, channels, clock).run()


async def send_tests(
    notify: Notify, station_name: str, contacts: Sequence[str]
) -> AsyncIterator[tuple[Route, str | None]]:
    """Sends a test by each route to `contacts`, and yields it with the cause if it failed."""
    with closing(Channels(notify)) as channels:
        for route in notify.routes(contacts):
            hint = "Reply STATUS for a summary" if route.channel == "sms" else ""
            try:
                await channels.send(route, compose(station_name, "Test message", hint))
            except SendError as error:
                yield route, str(error)
            else:
                yield route, None

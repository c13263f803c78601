"""The link to an MQTT broker. The control process reads its table, so this stays light."""

import asyncio
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from telemetry.mqtt._config import REPLAY_SIZE, Broker, ClientId, Mqtt, Sparkplug

if TYPE_CHECKING:
    from telemetry.hub import Hub, Service

__all__ = ["REPLAY_SIZE", "Broker", "ClientId", "Mqtt", "Sparkplug", "services"]


def services(settings: Mqtt | None) -> Iterator[tuple[str, "Service"]]:
    node = settings.sparkplug if settings else None
    unused = [] if node else ["sparkplug_offline"]
    if settings and not (node and node.only):
        from telemetry.mqtt._samples import take_samples
        from telemetry.mqtt._service import serve

        yield "mqtt", partial(serve, settings=settings)
        if settings.sample_every:
            yield "samples", partial(take_samples, period=settings.sample_every)
    else:
        unused += ["broker_flapping", "broker_refused", "broker_unreachable"]
    if unused:
        yield "mqtt_alarms", partial(_withdraw_alarms, unused=unused)


async def _withdraw_alarms(hub: "Hub", unused: list[str]) -> None:
    """They outlast a restart, and so the removal of the table."""
    status = hub.status()
    for alarm in status.alarms + status.silenced_alarms:
        if alarm.id in unused:
            hub.report(alarm.id, False)
    await asyncio.Event().wait()

"""What the other end of the link, the control centre, shares with a station."""

from telemetry.mqtt._client import Delivery, LinkError, Party, RefusedError, topic
from telemetry.mqtt._commands import signature
from telemetry.mqtt._connection import Connection, connect, link_error
from telemetry.mqtt._samples import Sampler

__all__ = [
    "Connection",
    "Delivery",
    "LinkError",
    "Party",
    "RefusedError",
    "Sampler",
    "connect",
    "link_error",
    "signature",
    "topic",
]

"""A node's life on one connection, from its birth to its death, and the numbers that mark it."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from telemetry.mqtt.link import Connection
from telemetry.scada._sparkplug.payload import DataType, Metric, encode

NAMESPACE = "spBv1.0"
REBIRTH = "Node Control/Rebirth"
_NUMBERS = 256


class Identity:
    """Who the node is, and which of its lives this is.

    `bdSeq` is kept in a file, so that a host does not take the late will of the run before for
    this run's. The node works without the file.
    """

    def __init__(self, group: str, node: str, file: Path, now: Callable[[], float]) -> None:
        self.now = now
        self._group, self._node, self._file = group, node, file
        self._life = -1
        with suppress(OSError, ValueError):
            self._life = int(file.read_bytes())

    def topic(self, kind: str) -> str:
        return f"{NAMESPACE}/{self._group}/{kind}/{self._node}"

    def next_will(self) -> tuple[str, bytes]:
        self._life = (self._life + 1) % _NUMBERS
        with suppress(OSError):
            self._file.write_text(f"{self._life}\n")
        return self.death()

    def death(self) -> tuple[str, bytes]:
        now = self.now()
        return self.topic("NDEATH"), encode(now, [self.bd_seq(now)], seq=None)

    def bd_seq(self, now: float) -> Metric:
        return Metric(DataType.INT64, self._life, now, "bdSeq")


class Session:
    """Only one task at a time may publish, or `seq` would go out of order."""

    def __init__(self, identity: Identity, connection: Connection) -> None:
        self._identity, self._connection = identity, connection
        self._seq = 0

    async def birth(self, metrics: Iterable[Metric], now: float) -> None:
        self._seq = 0
        own = self._identity.bd_seq(now), Metric(DataType.BOOLEAN, False, now, REBIRTH)
        await self._publish("NBIRTH", [*own, *metrics])

    async def data(self, metrics: Iterable[Metric]) -> None:
        await self._publish("NDATA", metrics)

    async def die(self) -> None:
        """No DISCONNECT follows, so the broker publishes the will too, in case this is lost."""
        await self._connection.send(*self._identity.death(), qos=1)

    async def reach_broker(self) -> None:
        """Returns once the broker has read all that was published.

        Nothing acknowledges data, which goes at QoS 0. But a broker reads in order, and does
        acknowledge a subscription.
        """
        await self._connection.subscribe_to(self._identity.topic("NCMD"), as_published=True)

    async def _publish(self, kind: str, metrics: Iterable[Metric]) -> None:
        payload = encode(self._identity.now(), metrics, self._seq)
        self._seq = (self._seq + 1) % _NUMBERS
        await self._connection.send(self._identity.topic(kind), payload, qos=0)

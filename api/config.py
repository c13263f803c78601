"""The [http] table. The control process reads it, so this module imports nothing heavy."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from hydraulics.reader import Units
from hydraulics.schema import Fault, Period, Table
from telemetry.secrets import File

__all__ = ["Http", "Units"]


class Http(Table):
    """Where the page and the API are served."""

    host: str = "127.0.0.1"
    """The address to listen on."""
    port: Annotated[int, Field(ge=1, le=65535, strict=True)] = 8080
    """The port."""
    certificate: File | None = None
    """A PEM certificate, with its chain. With it the port speaks HTTPS only."""
    private_key: File | None = None
    """Its PEM key, with no passphrase."""
    session: Period = 43200.0
    """How long a login lasts."""
    units: Units = "metric"
    """What the page shows until a browser chooses otherwise. Without it, `station.units`."""

    def check_key_pair(self) -> Iterator[Fault]:
        if bool(self.certificate) != bool(self.private_key):
            missing = "private_key" if self.certificate else "certificate"
            yield Fault(missing, "missing; TLS needs both certificate and private_key")

"""The centre's file. Every key is optional."""

from collections.abc import Iterator
from typing import Annotated
from urllib.parse import unquote, urlsplit

from pydantic import Field, SecretStr

from api.config import Http
from controller import Place, Zone
from hydraulics.errors import InputError
from hydraulics.schema import Delay, Fault, Id, Period, Table, read_table
from telemetry.mqtt import Broker, ClientId
from telemetry.notify import Notify
from telemetry.prices import Feed
from telemetry.secrets import Secret

_DAY = 86400.0


class General(Table):
    """The centre as a whole."""

    name: Annotated[str, Field(min_length=1, max_length=200)] = "Control centre"
    """Its name on the page and in messages."""
    timezone: Zone = "UTC"
    """The IANA zone of the roster and the network's reports."""
    silent_after: Delay = 60.0
    """How long a station may be offline before `station_silent` is raised."""
    regional: Annotated[int, Field(ge=2, strict=True)] = 3
    """How many stations must lose power or contact together to make one `regional_outage`."""
    hold: Annotated[Period, Field(ge=3, le=3600)] = 300.0
    """How long a hold lasts if the centre fails to renew it."""
    keep: Annotated[Period, Field(ge=_DAY)] = 730 * _DAY
    """How long events and quarter-hour trends are kept. Hourly figures last five times as long."""


class Member(Place):
    """What the centre is told of one station. A station needs no such table to appear."""

    feeds: Id | None = None
    """The station into which it pumps, and whose high level holds it."""
    key: Secret | None = None
    """Its command key, if not the one that `wetwell fleet key` prints."""


class _InUrl(Secret):
    text: SecretStr

    def read(self) -> str:
        return self.text.get_secret_value()


class CentreBroker(Broker):
    """The broker to which the stations report."""

    host: Annotated[str, *Broker.model_fields["host"].metadata] = "127.0.0.1"
    """Its name or address."""
    username: Annotated[str, Field(min_length=1, max_length=1000)] | None = None
    """The name to log in with. With a password, it is by default `wetwell.centre`."""
    client_id: ClientId | None = None
    """The client id, for a broker that dictates it. Other links add a dot and more to it."""
    keepalive: Annotated[Period, Field(ge=1, le=3600)] = 30.0
    """How often an idle link is tested. A frozen broker must show before stations seem silent."""

    def at(self, url: str) -> "CentreBroker":
        """With the address, and any login, of a URL."""
        remedy = "write it like mqtt://HOST:1883, or mqtts://USER:PASSWORD@HOST:8883"
        try:
            parts = urlsplit(url.strip())
            port = parts.port
        except ValueError:
            raise InputError(f"--broker: not a URL with a valid port; {remedy}") from None
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or parts.path.strip("/"):
            raise InputError(f"--broker: not an MQTT URL; {remedy}")
        given = {
            "host": parts.hostname,
            "port": port,
            "tls": parts.scheme == "mqtts",
            "username": unquote(parts.username or "") or self.username,
        }
        files = self.model_dump(include={"ca_certificate", "certificate", "private_key"})
        checked, faults = read_table(CentreBroker, files | given)
        if checked is None:
            raise InputError(f"--broker: {faults[0]}")
        password = self.password
        if parts.password:
            password = _InUrl.model_construct(text=SecretStr(unquote(parts.password)))
        kept = {"password": password, "keepalive": self.keepalive, "client_id": self.client_id}
        return checked.model_copy(update=kept)


class Settings(Table):
    """A whole centre file."""

    centre: General = General.model_construct()
    broker: CentreBroker = CentreBroker.model_construct()
    http: Http = Http.model_construct()
    notify: Notify | None = None
    prices: Feed | None = None
    station: dict[Id, Member] = {}

    def check_feeds(self) -> Iterator[Fault]:
        for first in self.station:
            seen, name = {first}, self.station[first].feeds
            while name in self.station and name not in seen:
                seen.add(name)
                name = self.station[name].feeds
            if name == first:
                yield Fault(f"station.{first}.feeds", "goes round in a circle; sewage runs one way")
                return

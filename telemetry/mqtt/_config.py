"""The [mqtt] table."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StrictBool

from hydraulics.schema import ONE_OR_MANY, Delay, Fault, Period, Table
from telemetry.secrets import File, Secret

REPLAY_SIZE = 50  # events in one answer to a centre, which the status may have to wait behind
_PLAIN_PORT, _TLS_PORT = 1883, 8883


def _bare_host(host: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,253}|[\da-fA-F.]*(:[\da-fA-F.]*){2,7}(%\w+)?", host.strip()):
        raise ValueError('give a name or an address alone, like "broker.example"; port is apart')
    return host.strip()


def _printable(text: str) -> str:
    if not (text.strip() and text.isprintable()):
        raise ValueError("give the id that the broker has issued, on one line")
    return text


def _topic_level(text: str) -> str:
    if not text or text != text.strip() or not text.isprintable() or set(text) & set("/+#"):
        raise ValueError("give a name with no /, + or # in it, and no space at either end")
    return text


ClientId = Annotated[str, Field(max_length=1000), AfterValidator(_printable)]
_Level = Annotated[str, Field(max_length=200), AfterValidator(_topic_level)]


class Commands(Table):
    """Lets whoever holds the key give commands."""

    key: Secret
    """What commands are signed with: 16 characters or more, and this station's alone."""
    role: Literal["operator", "engineer"] = "operator"
    """What they may do. An engineer may also change settings and take alarms out of service."""


class Sparkplug(Table):
    """Makes the station a Sparkplug B edge node, on a connection of its own to the same broker."""

    group: _Level
    """The group id."""
    node: _Level | None = None
    """The edge node id. By default, the station's id."""
    primary_host: _Level | None = None
    """The id of the host application for which the node waits, and keeps its events."""
    client_id: ClientId | None = None
    """This connection's client id. By default, the station's own with `-sparkplug` added."""
    username: Annotated[str, Field(min_length=1, max_length=1000)] | None = None
    """This connection's login, with the same password, where a login may connect only once."""
    only: StrictBool = False
    """Leaves out the station's own topics and their connection. A control centre needs them."""
    refresh_every: Annotated[Period, Field(ge=1)] = 60.0
    """How often totals, and other values that have changed without an event, are published."""
    overlap: Annotated[Delay, Field(le=3600)] = 120.0
    """What was published so long before a link or the host was lost is published again."""
    writes: StrictBool = False
    """Takes modes, levels, acknowledge and reset from whoever the broker lets publish them."""
    write_points: Annotated[tuple[str, ...], ONE_OR_MANY] | None = None
    """The only commands that it takes, by name. By default, all."""
    max_command_age: Annotated[Period, Field(ge=1)] = 30.0
    """How far the timestamp of a write, if it has one, may be from the station's time."""


class Broker(Table):
    """A broker, and how to log in to it."""

    host: Annotated[str, AfterValidator(_bare_host)]
    """Its name or address."""
    port: Annotated[int, Field(ge=1, le=65535, strict=True)] | None = None
    """Its port, if not 1883, or 8883 with TLS."""
    tls: bool | None = None
    """Whether to encrypt. Unless it is given: yes on port 8883, or if a certificate is named."""
    ca_certificate: File | None = None
    """The authority that signed the broker's certificate, as PEM, if not a public one."""
    certificate: File | None = None
    """A client certificate to show the broker, as PEM."""
    private_key: File | None = None
    """Its key, as PEM with no passphrase, unless that is in the same file."""
    username: Annotated[str, Field(min_length=1, max_length=1000)] | None = None
    """The name to log in with. With a password, it is by default the station's id."""
    password: Secret | None = None
    """The password to log in with."""
    client_id: ClientId | None = None
    """The client id, for a broker that dictates it. By default `wetwell-` and the station's id."""
    keepalive: Annotated[Period, Field(ge=1, le=3600)] = 60.0
    """How often an idle link is tested. A message that waits half as long also ends the link."""

    @property
    def encrypted(self) -> bool:
        implied = bool(self.port == _TLS_PORT or self.ca_certificate or self.certificate)
        return implied if self.tls is None else self.tls

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (_TLS_PORT if self.encrypted else _PLAIN_PORT)

    def check_certificates(self) -> Iterator[Fault]:
        if self.tls is False and (self.ca_certificate or self.certificate):
            yield Fault("tls", "false, but a certificate is named; remove one or the other")
        if self.private_key and not self.certificate:
            yield Fault("certificate", "missing; add it, because private_key needs it")


class Mqtt(Broker):
    """The broker to which the station reports."""

    heartbeat: Annotated[Period, Field(ge=1)] = 300.0
    """The longest time between two statuses."""
    level_every: Delay = 300.0
    """How often, on average, a level or a pressure that keeps moving is published."""
    sample_every: Delay = 900.0
    """How often trends and totals go into the journal, to be sent. Zero turns that off."""
    replay: bool = True
    """Whether old events may be asked for again."""
    retain: bool = True
    """False for a broker that has no retained messages. One that speaks MQTT 5 says so itself."""
    home_assistant: bool = False
    """Announces the station to Home Assistant."""
    commands: Commands | None = None
    """Turns commands on."""
    sparkplug: Sparkplug | None = None
    """Turns Sparkplug B on."""

    def check_sparkplug(self) -> Iterator[Fault]:
        node = self.sparkplug
        if node and node.only:
            for key in ("commands", "home_assistant"):
                if getattr(self, key):
                    yield Fault(key, "needs the station's own topics; remove it, or sparkplug.only")
        elif node and node.client_id and node.client_id == self.client_id:
            remedy = "give each connection its own, or set only = true"
            yield Fault("sparkplug.client_id", f"the same as mqtt.client_id; {remedy}")

    def check_samples(self) -> Iterator[Fault]:
        if 0 < self.sample_every < 1:
            yield Fault("sample_every", 'too short; give "1 s" or more, or "0 s" for none')

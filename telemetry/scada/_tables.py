"""The tables of the SCADA servers."""

import os
from collections.abc import Iterator
from ipaddress import IPv6Address, ip_address, ip_network
from typing import Annotated, Literal, Protocol

from pydantic import AfterValidator, Field, StrictBool, StrictInt

from controller import Config, Zone
from hal import Wiring
from hydraulics.schema import (
    ONE_OR_MANY,
    Current,
    Delay,
    Fault,
    Flow,
    Fraction,
    Length,
    Period,
    Pressure,
    Reach,
    Table,
    suggest,
)
from telemetry.scada._map import registers, tags
from telemetry.secrets import File


def _network(text: str) -> str:
    try:
        return str(ip_network(text.strip()))
    except ValueError:
        like = 'an address such as "10.0.0.5", or a network such as "10.0.0.0/24"'
        raise ValueError(f"should be {like}, not {text!r:.60}") from None


def _host(name: str) -> str:
    if not name or name.count(":") == 1 or not name.isprintable() or set(name) & set(" /[]"):
        raise ValueError('should be an address alone, such as "192.168.1.10", or "0.0.0.0" for all')
    return name


def _device(path: str) -> str:
    if not (path.startswith("/") and path.isprintable()):
        raise ValueError('should be a whole path, such as "/dev/ttyUSB1"')
    return path


_Host = Annotated[str, AfterValidator(_host)]
_Port = Annotated[int, Field(ge=1, le=65535, strict=True)]
_LinkAddress = Annotated[int, Field(ge=0, le=65519, strict=True)]
_Networks = tuple[Annotated[str, AfterValidator(_network)], ...]


def _is_among(client: str, networks: tuple[str, ...] | None) -> bool:
    address = ip_address(client)
    if isinstance(address, IPv6Address):
        address = address.ipv4_mapped or address
    return networks is None or any(address in ip_network(network) for network in networks)


class ModbusServer(Table):
    """Serves the register map over Modbus TCP, RTU or both."""

    host: _Host = "127.0.0.1"
    """The address to listen on."""
    port: _Port = 502
    """The TCP port. With `serial_port`, TCP is served only if `host` or `port` is given."""
    unit: Annotated[int, Field(ge=1, le=255, strict=True)] = 1
    """The unit id."""
    serial_port: Annotated[str, AfterValidator(_device), Reach.SERIAL_PORT] | None = None
    """The port on which to serve RTU, such as `/dev/ttyUSB1`."""
    baud: Annotated[int, Field(ge=300, le=1_000_000)] = 9600
    """The serial port's speed."""
    parity: Literal["none", "even", "odd"] = "none"
    """The serial port's parity."""
    stop_bits: Literal[1, 2] = 1
    """The serial port's stop bits."""
    writes: StrictBool = False
    """Takes commands: modes, levels, acknowledge and reset."""
    write_from: Annotated[_Networks, ONE_OR_MANY] | None = None
    """The only addresses or networks that may write over TCP. By default, any may."""
    write_registers: Annotated[tuple[StrictInt, ...], ONE_OR_MANY] | None = None
    """The only registers that may be written, as `wetwell scada-map` has them. By default, all."""

    @property
    def on_network(self) -> bool:
        return not self.serial_port or bool(self.model_fields_set & {"host", "port"})

    def lets_write(self, client: str) -> bool:
        """Whether the client at this IP address may write."""
        return self.writes and _is_among(client, self.write_from)

    def check_serial_keys(self) -> Iterator[Fault]:
        if not self.serial_port:
            for key in sorted(self.model_fields_set & {"baud", "parity", "stop_bits"}):
                yield Fault(key, "means nothing without serial_port; add that, or remove this")
        if self.write_from is not None and not self.on_network:
            yield Fault("write_from", "limits only TCP, which is off; remove it, or add a port")

    def station_faults(self, config: Config, wiring: Wiring) -> Iterator[Fault]:
        writable = [point.address for point in registers(config) if point.command]
        for address in self.write_registers or ():
            if address not in writable:
                remedy = f"use any of {', '.join(map(str, writable))}"
                yield Fault("modbus_server.write_registers", f"{address} is no command; {remedy}")
        # Were the server to open a field bus first, the pumps would be locked out of it.
        ours = self.serial_port and os.path.realpath(self.serial_port)
        for name, device in wiring.device.items():
            if isinstance(device.port, str) and os.path.realpath(device.port) == ours:
                remedy = "give SCADA a port of its own"
                yield Fault("modbus_server.serial_port", f"device.{name} is on it; {remedy}")


class OpcUaServer(Table):
    """Serves the station over OPC UA, encrypted, to trusted clients that log in."""

    host: _Host = "127.0.0.1"
    """The address to listen on."""
    port: _Port = 4840
    """The port."""


class Outstation(Table):
    """What the tables of DNP3 and IEC 104 share."""

    host: _Host = "127.0.0.1"
    """The address to listen on."""
    port: _Port
    masters: Annotated[_Networks, ONE_OR_MANY] | None = None
    """The only addresses or networks that may connect. By default, any may."""
    certificate: File | None = None
    """The station's certificate, as PEM. It turns TLS on."""
    private_key: File | None = None
    """Its key, as PEM with no passphrase, unless that is in the same file."""
    ca_certificate: File | None = None
    """The authority that signs the masters' certificates, as PEM. A master must then show one."""
    writes: StrictBool = False
    """Takes controls and set points: modes, levels, acknowledge and reset."""
    write_points: Annotated[tuple[str, ...], ONE_OR_MANY] | None = None
    """The only controls and set points that it takes, by name. By default, all."""

    def admits(self, client: str) -> bool:
        """Whether the master at this IP address may connect."""
        return _is_among(client, self.masters)

    def check_certificates(self) -> Iterator[Fault]:
        for key in ("private_key", "ca_certificate"):
            if getattr(self, key) and not self.certificate:
                yield Fault("certificate", f"missing; add it, because {key} needs it")


class Writes(Protocol):
    """A table that says which commands its protocol takes."""

    @property
    def writes(self) -> bool: ...
    @property
    def write_points(self) -> tuple[str, ...] | None: ...


def write_faults(config: Config, key: str, table: Writes) -> Iterator[Fault]:
    names = [tag.name for tag in tags(config) if not tag.is_input]
    for name in table.write_points or ():
        if name not in names:
            yield Fault(
                f"{key}.write_points", f"{name!r:.80} is no command; {suggest(name, names)}"
            )


class Dnp3Server(Outstation):
    """Serves the station as a DNP3 outstation, to one master."""

    port: _Port = 20000
    """The TCP port."""
    address: _LinkAddress = 10
    """The station's own DNP3 address."""
    master_address: _LinkAddress = 1
    """The master's DNP3 address. Frames from any other are dropped."""
    unsolicited: StrictBool = True
    """Lets the master turn on unsolicited replies."""
    confirm_timeout: Annotated[Period, Field(ge=0.1, le=600)] = 5.0
    """How long the master may take to confirm events. They are then offered again."""
    select_timeout: Annotated[Period, Field(ge=0.1, le=600)] = 10.0
    """How long a select waits for its operate."""
    fragment_size: Annotated[int, Field(ge=249, le=2048, strict=True)] = 2048
    """The most bytes in one fragment of a reply."""
    level_2_only: StrictBool = False
    """For a master that knows only Level 2: analog events have no time, and counters no events."""

    def check_addresses(self) -> Iterator[Fault]:
        if self.address == self.master_address:
            yield Fault("address", "the same as master_address; give each its own")


class Iec104Server(Outstation):
    """Serves the station as an IEC 60870-5-104 controlled station, to one master."""

    port: _Port = 2404
    """The TCP port. With TLS, masters often expect 19998."""
    common_address: Annotated[int, Field(ge=1, le=65534, strict=True)] = 1
    """The station's common address of ASDU."""
    timezone: Zone = "UTC"
    """The IANA zone of the time tags, which do not say it themselves. Give the master's."""
    timed_answers: StrictBool = False
    """For a master that allows a point only one type: every value has a time tag, as events do."""
    t1: Annotated[Period, Field(ge=1, le=255)] = 15.0
    """How long the master may take to confirm a frame. The connection is then closed."""
    t2: Annotated[Period, Field(ge=0.1, le=255)] = 10.0
    """How long the station may wait before it confirms a frame. It must be shorter than `t1`."""
    t3: Annotated[Period, Field(ge=1, le=172_800)] = 20.0
    """How long the master may be silent before the station sends a test frame."""
    k: Annotated[int, Field(ge=1, le=256, strict=True)] = 12
    """The most frames that the station sends without a confirmation."""
    w: Annotated[int, Field(ge=1, le=256, strict=True)] = 8
    """The most frames that the station takes before it confirms them."""
    refresh_every: Annotated[Period, Field(ge=1)] = 60.0
    """How often values that have changed without an event are sent, as a background scan."""
    select_required: StrictBool = False
    """Refuses a command that was not selected first."""
    select_timeout: Annotated[Period, Field(ge=0.1, le=600)] = 10.0
    """How long a selection waits for its execution."""
    max_command_age: Annotated[Period, Field(ge=1)] = 30.0
    """How far the time tag of a command, if it has one, may be from the station's time."""

    def check_timers(self) -> Iterator[Fault]:
        if self.t2 >= self.t1:
            yield Fault("t2", f"{self.t2:g} s is not shorter than t1; shorten it, or lengthen t1")


class Deadbands(Table):
    """How far a measurement must move from its last event to make a new one."""

    level: Length = 0.1
    """For the level."""
    pressure: Annotated[Pressure, Field(gt=0)] = 10_000.0
    """For a booster set's pressure."""
    flow: Flow | None = None
    """For flows and capacities. By default, as `other`."""
    current: Current | None = None
    """For motor currents. By default, as `other`."""
    other: Fraction = 0.1
    """For any other measurement, as a share of the value in its last event."""
    point: dict[str, Annotated[float, Field(ge=0, strict=True)]] = {}
    """For single points, by name: a number in the unit that `wetwell scada-map` gives."""


class Scada(Table):
    """What makes an event, for DNP3, IEC 104 and Sparkplug alike."""

    deadband: Deadbands = Deadbands.model_construct()
    totals_every: Delay = 900.0
    """How often the counters are frozen and sent as events. Zero turns that off."""

    def check_totals(self) -> Iterator[Fault]:
        if 0 < self.totals_every < 1:
            yield Fault("totals_every", 'too short; give "1 s" or more, or "0 s" for never')

    def station_faults(self, config: Config) -> Iterator[Fault]:
        if self.deadband.point:
            names = [tag.name for tag in tags(config) if tag.kind == "analogue"]
            for name in self.deadband.point.keys() - names:
                remedy = suggest(name, names, "see `wetwell scada-map --protocol dnp3`")
                yield Fault(f"scada.deadband.point.{name}", f"no such analogue point; {remedy}")

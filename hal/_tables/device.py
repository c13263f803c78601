"""One [device] table: how a device is reached."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field

from hal._tables.profile import Profile, Settings, load_profile
from hydraulics.errors import InputError
from hydraulics.schema import ONE_OR_MANY, Delay, Fault, Frequency, PumpId, Reach

_MODBUS = {"unit", "profile", "pump", "omit", "full_speed", "watchdog", "port"}
_MODBUS |= {"byte_order", "max_read", "max_gap", "poll", "timeout", "pause"}
_OPCUA = {"url", "security", "policy", "certificate", "private_key", "trusted", "poll", "timeout"}
_OPCUA |= {"user", "password_file", "user_certificate", "user_key"}
# For each protocol: the keys that it needs, and those that it may have.
_KEYS = {
    "modbus-tcp": ({"host"}, _MODBUS | {"one_connection"}),
    "modbus-rtu": ({"port"}, _MODBUS | {"baud", "parity", "stop_bits"}),
    "modbus-rtu-over-tcp": ({"host"}, _MODBUS | {"baud"}),
    "opcua": ({"url"}, _OPCUA),
    "gpio": (set(), {"poll"}),
}
_File = Annotated[str, Reach.FILE]
FILE_KEYS = (
    *("certificate", "private_key", "trusted"),
    *("password_file", "user_certificate", "user_key"),
)


def _port(value: object) -> object:
    if (type(value) is int and 0 < value < 65536) or (
        isinstance(value, str) and value.isprintable() and value
    ):
        return value
    raise ValueError('should be from 1 to 65535, or a serial port such as "/dev/ttyUSB0"')


def _host(name: str) -> str:
    labels = name.removesuffix(".").split(".")
    if name.count(":") == 1 or set(name) & set(" /\0") or not all(0 < len(x) < 64 for x in labels):
        raise ValueError('should be a name or an address alone, such as "192.168.1.20"')
    return name


def _url(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme != "opc.tcp" or not parts.hostname or not parts.port or parts.username:
        raise ValueError('should be like "opc.tcp://192.168.1.20:4840", with no user in it')
    return text


class Device(Settings):
    """An I/O module, meter, drive or PLC, and how it is reached."""

    protocol: Literal["modbus-tcp", "modbus-rtu", "modbus-rtu-over-tcp", "opcua", "gpio"]
    """How it is spoken to."""
    host: Annotated[str, AfterValidator(_host)] = ""
    """Its name or address on the network."""
    port: Annotated[int | str, BeforeValidator(_port), Reach.SERIAL_PORT] = 502
    """Its TCP port; for `modbus-rtu`, the serial port's path."""
    unit: Annotated[int, Field(ge=0, le=255, strict=True)] = 1
    """Its Modbus unit id."""
    one_connection: bool = False
    """The units at this host and port share a connection: for a gateway that ignores a second."""
    profile: _File | None = None
    """A built-in profile's name, or the path of your own `.toml` file."""
    pump: PumpId | None = None
    """The pump whose signals the profile gives. Without it, they are the station's."""
    omit: Annotated[tuple[str, ...], ONE_OR_MANY] = ()
    """The profile's signals that are not wanted."""
    full_speed: Frequency = 50.0
    """The frequency that a drive takes a 100 % reference for."""
    watchdog: Annotated[Delay, Field(le=600)] = 3.0
    """The time given to a profile's watchdog, and at least three scans. 0 leaves it alone."""
    url: Annotated[str, AfterValidator(_url), Reach.URL] = ""
    """The OPC UA endpoint, such as `opc.tcp://192.168.1.20:4840`."""
    security: Literal["sign-and-encrypt", "sign", "none"] = "sign-and-encrypt"
    """How OPC UA messages are protected."""
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = (
        "Basic256Sha256"
    )
    """The OPC UA security policy."""
    certificate: _File | None = None
    """The file of wetwell's own OPC UA certificate."""
    private_key: _File | None = None
    """The file of that certificate's key."""
    trusted: Annotated[tuple[_File, ...], ONE_OR_MANY] = ()
    """The server certificates that are trusted: files, or folders of them."""
    user: str | None = None
    """The OPC UA user name."""
    password_file: Annotated[str, Reach.SECRET_FILE] | None = None
    """A file that holds that user's password."""
    user_certificate: _File | None = None
    """In place of a user name, the file of a user's certificate."""
    user_key: _File | None = None
    """The file of that certificate's key."""

    @cached_property
    def model(self) -> Profile:
        """Its profile, or an empty one."""
        return load_profile(self.profile) if self.profile else Profile.model_construct(model="")

    @property
    def is_rtu(self) -> bool:
        return self.protocol.startswith("modbus-rtu")

    @property
    def framing(self) -> str:
        """Its serial settings, in words."""
        return f"{self.baud} baud, parity {self.parity}, {self.stop_bits} stop bit(s)"

    @property
    def endpoint(self) -> str:
        """Its socket or serial port, spelt the same by every device that shares it."""
        if self.protocol == "modbus-rtu":
            # A link is followed only within /dev: the simulated plant's leads to a passing name.
            real = os.path.realpath(port := os.path.normpath(str(self.port)))
            return real if port.startswith("/dev/") else port
        if self.protocol.startswith("modbus"):
            host = self.host.lower()
            return f"{'127.0.0.1' if host == 'localhost' else host}:{self.port}"
        return self.url or self.protocol

    def with_defaults(self) -> Self:
        """With its profile's settings wherever it has none of its own."""
        defaults = self.model.defaults
        wanted = defaults.model_fields_set - self.model_fields_set
        settings = {key: getattr(defaults, key) for key in wanted}
        # A pause in its own table is for the whole line behind a gateway.
        return self.model_copy(update=settings | ({"one_connection": True} if self.pause else {}))

    def check_keys(self) -> Iterator[Fault]:
        needed, allowed = _KEYS[self.protocol]
        for key in sorted(needed - self.model_fields_set):
            yield Fault(key, f"missing; {self.protocol} needs it")
        for key in sorted(self.model_fields_set - needed - allowed - {"protocol"}):
            yield Fault(key, f"means nothing to {self.protocol}; remove it")

    def check_port(self) -> Iterator[Fault]:
        serial = self.protocol == "modbus-rtu"
        if "port" in self.model_fields_set and serial != isinstance(self.port, str):
            like = 'a path such as "/dev/ttyUSB0"' if serial else "a number, without quotes"
            yield Fault("port", f"for {self.protocol} it should be {like}")
        if self.is_rtu and self.unit == 0:
            yield Fault("unit", "on a serial bus it should be from 1 to 255")

    def check_profile(self) -> Iterator[Fault]:
        try:
            profile = self.model
        except InputError as error:
            yield from (Fault("profile", line) for line in str(error).splitlines())
            return
        if profile.drive and not self.pump:
            yield Fault("pump", "missing; name the pump that this drive runs")
        if self.pump and not (profile.signal or profile.drive):
            yield Fault("pump", "no profile gives it signals; add a profile, or remove this")
        optional = [*profile.signal, *(("reverse", "reset") if profile.drive else ())]
        for name in set(self.omit) - set(optional):
            yield Fault("omit", f'the profile has no "{name}"; it has: {", ".join(optional)}')

    def check_files(self) -> Iterator[Fault]:
        for key in FILE_KEYS:
            for name in self.trusted if key == "trusted" else filter(None, [getattr(self, key)]):
                if "\0" in name or not os.access(name, os.R_OK):
                    yield Fault(key, f"cannot read {name}; check the path and who may read it")

    def check_security(self) -> Iterator[Fault]:
        if self.protocol != "opcua":
            return
        if self.security != "none":
            for key in ("certificate", "private_key", "trusted"):
                if not getattr(self, key):
                    yield Fault(key, 'missing; add it, or choose security = "none"')
        elif self.user or self.user_certificate:
            yield Fault("security", "a user's secret needs a secure session; remove this line")
        for pair in (("user", "password_file"), ("user_certificate", "user_key")):
            if len(absent := [key for key in pair if not getattr(self, key)]) == 1:
                yield Fault(absent[0], f"missing; {pair[0]} and {pair[1]} go together")
        if self.user and self.user_certificate:
            yield Fault("user", "has a user_certificate too; keep one")

"""The [device] and [signal] tables together."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hal._catalogue import SIGNALS, kind_of_signal
from hal._point import Point
from hal._tables.device import FILE_KEYS, Device
from hal._tables.resolve import faults, resolve
from hal._tables.signal import Signal, Source
from hal._tables.user import UserTables, with_usual_scale
from hydraulics.errors import InputError
from hydraulics.schema import Fault, Id, suggest

if TYPE_CHECKING:
    from hal._credentials import Credentials

# What a check meets when a value that it needs is unreadable, and so reported already.
_REPORTED = (AttributeError, InputError)
_OF_A_DEVICE = ("link", "error_rate", "watchdog", "control_word", "status_word")
_DRIVE_OUTPUTS = ("run", "reverse", "reset")


@dataclass(frozen=True)
class WiredDevice:
    """A device with its profile applied, and every point on it."""

    name: str
    settings: Device
    points: tuple[Point, ...]
    fallback: Device | None = None  # its settings without the factory's, if its port then differs

    @property
    def control_word(self) -> str:
        """The name of that point, on a drive."""
        return f"{self.name}.control_word"

    @property
    def status_word(self) -> str:
        """The name of that point, on a drive."""
        return f"{self.name}.status_word"

    def credentials(self) -> "Credentials":
        """Reads an OPC UA device's certificates, keys and password."""
        from hal._credentials import Credentials

        return Credentials(self.settings)


class _Entry(NamedTuple):
    name: str
    key: str  # where its faults are reported
    source: Source | None  # None for what a drive's control word carries


class Wiring(UserTables):
    """Where each signal is. A pump's signals are keyed like "P1.run"."""

    device: dict[Id, Device] = {}
    signal: dict[str, Signal] = {}

    def fitted(self) -> dict[str, str]:
        """The device that holds each signal, including those that profiles give."""
        given = {entry.name: name for name in self.device for entry in self._from_profile(name)}
        return given | {name: signal.device for name, signal in self._listed().items()}

    def wired_devices(self) -> list[WiredDevice]:
        """The devices that hold any signal."""
        used = set(self.fitted().values())
        return [
            WiredDevice(name, self._settings(name), tuple(self._points(name)), self._fallback(name))
            for name in self.device
            if name in used
        ]

    def scaled_by_full_speed(self, pump: str) -> list[str]:
        """The devices that take or give this pump's speed as a percentage."""
        return [
            device
            for device in self.device
            if any(
                source and "%" in f"{source.range}{source.scale}"
                for name, _, source in self._entries(device)
                if name in (f"{pump}.speed", f"{pump}.frequency")
            )
        ]

    def run_outputs(self) -> dict[str, str]:
        """Where each pump's run output is, in words that no renaming in the file changes."""
        places = {}
        for wired in self.wired_devices():
            device = wired.settings
            where = device.url or f"{device.host}:{device.port} unit {device.unit}"
            if device.model.drive and device.pump:
                places[device.pump] = where
            for point in wired.points:
                if point.runs_pump:
                    address = getattr(point.source, point.table)
                    place = f"{where} {point.table} {address}.{point.source.bit or 0}"
                    places[point.name.removesuffix(".run")] = place
        return places

    def span(self, signal: str) -> tuple[float, float] | None:
        """The least and the most that a measurement can read, or None if it is not wired."""
        point = self.point(signal)
        return _span(point) if point else None

    def point(self, signal: str) -> Point | None:
        """A signal's point, or None if it is not wired."""
        device = self.fitted().get(signal)
        return next(self._points(device, signal), None) if device in self.device else None

    def shared_inputs(self) -> Iterator[tuple[str, str, bool]]:
        """Two contacts on one bit, or two measurements in one register, and if they read alike."""
        readers: dict[object, list[Point]] = {}
        for name, device in self.device.items():
            for point in self._points(name):
                with suppress(*_REPORTED):
                    # `check_shared_outputs` sees to pins.
                    if not point.output and point.table != "pin" and point.kind:
                        for place in _bits(point, device):
                            readers.setdefault(place, []).append(point)
        pairs = {
            (one.name, other.name): _read_alike(one, other)
            for points in readers.values()
            for one, other in combinations(points, 2)
        }
        return ((*names, alike) for names, alike in pairs.items())

    def check_signal_names(self) -> Iterator[Fault]:
        for name in self.signal:
            if kind_of_signal(name) is None:
                pump, _, own = name.rpartition(".")
                known = [k.removeprefix("PUMP.") for k in SIGNALS if ("." in k) == bool(pump)]
                mine = f"for one of your own, add a table [input.{own:.48}] or [output.{own:.48}]"
                remedy = suggest(own, known, "" if pump else mine)
                if not pump and f"PUMP.{own}" in SIGNALS:
                    remedy = "it is a pump's, so put it in a table such as [signal.P1]"
                yield Fault(f"signal.{name}", f"unknown signal; {remedy}")

    def check_signal_devices(self) -> Iterator[Fault]:
        for name, signal in self._listed().items():
            with suppress(*_REPORTED):
                key = self._key(name)
                if signal.device not in self.device:
                    remedy = suggest(signal.device, self.device) if self.device else "add its table"
                    yield Fault(f"{key}.device", f"no such device; {remedy}")
                elif signal.channel is not None:
                    known = self.device[signal.device].model.channels()
                    if signal.place:
                        yield Fault(key, f"has channel and {signal.place}; keep one")
                    elif signal.channel not in known:
                        remedy = suggest(signal.channel, known) if known else "give an address"
                        yield Fault(f"{key}.channel", f"no such channel; {remedy}")

    def check_inputs_are_wired(self) -> Iterator[Fault]:
        """Only a station that is simulated without any wiring may leave that out."""
        for name, table in self.input.items() if self.device else ():
            with suppress(*_REPORTED):
                if not (table.device or table.place or table.channel):
                    yield Fault(f"input.{name}.device", "missing; add it, and the input's address")

    def check_user_names_against_devices(self) -> Iterator[Fault]:
        for name in self.user_signals():
            device, _, own = name.partition(".")
            if device in self.device and own in _OF_A_DEVICE:
                yield Fault(name, f"device.{device} has a signal of this name; rename one of them")

    def check_signal_keys(self) -> Iterator[Fault]:
        for device_name, device in self.device.items():
            for name, key, source in self._entries(device_name):
                with suppress(*_REPORTED):
                    if source and (kind := self.kind_of(name)):
                        for fault in faults(name, kind, source, device):
                            yield Fault(f"{key}.{fault.key}".rstrip("."), fault.message)

    def check_profile_signals(self) -> Iterator[Fault]:
        givers: dict[str, str] = {}
        for device in self.device:
            for name, _, source in self._from_profile(device):
                if kind_of_signal(name) is None:
                    remedy = "check its pump key, or omit the signal"
                    yield Fault(f"device.{device}", f"gives {name}, which is no signal; {remedy}")
                elif source is None and name in self.signal:
                    yield Fault(f"signal.{name}", f"the drive {device} gives this; remove it")
                elif name not in self.signal and givers.setdefault(name, device) != device:
                    remedy = "give each its pump, or omit the signal from one"
                    yield Fault(f"device.{device}", f"{givers[name]} gives {name} too; {remedy}")

    def check_shared_outputs(self) -> Iterator[Fault]:
        taken: dict[object, list[tuple[str, Point]]] = {}
        for name, device in self.device.items():
            for point in self._points(name):
                with suppress(*_REPORTED):
                    places = _places(point, device) if point.output or point.table == "pin" else []
                    others = [entry for place in places for entry in taken.get(place, [])]
                    for other in [p for owner, p in others if _clash(point, p, owner == name)][:1]:
                        listed = point.name in self._listed()
                        yield Fault(
                            self._key(point.name) if listed else f"device.{name}",
                            f"{other.name} is on the same address; give each its own",
                        )
                    for place in places:
                        taken.setdefault(place, []).append((name, point))

    def check_shared_ports(self) -> Iterator[Fault]:
        first: dict[str, tuple[str, Device]] = {}
        for name in self.device:
            with suppress(*_REPORTED):
                device = self._settings(name)
                other_name, other = first.setdefault(device.endpoint, (name, device))
                if device.protocol == "gpio" and other is not device:
                    yield Fault(f"device.{name}", f"{other_name} has the pins; keep one of them")
                serial = ("baud", "parity", "stop_bits") if device.protocol == "modbus-rtu" else ()
                for key in ("protocol", *serial):
                    if (own := getattr(device, key)) != (theirs := getattr(other, key)):
                        yield Fault(
                            f"device.{name}.{key}",
                            f"is {own}, but {other_name} on the same port has {theirs}; "
                            "set both devices alike, and write it in both tables",
                        )

    def _listed(self) -> dict[str, Signal]:
        """Every signal that the file puts on a device."""
        listed = dict(self.signal)
        with suppress(*_REPORTED):
            own = self.user_signals().items()
            listed |= {name: table for name, table in own if vars(table).get("device")}
        return listed

    def _key(self, signal: str) -> str:
        return f"signal.{signal}" if signal in self.signal else signal

    def _settings(self, name: str, *, from_factory: bool = True) -> Device:
        """With its profile's defaults. A factory setting yields to any other on the same port."""
        device = self.device[name].with_defaults()
        settings = {}
        for key in _left_to_factory(device):
            others = (other.with_defaults() for other in self.device.values())
            setters = (
                other
                for other in others
                if other.endpoint == device.endpoint and key not in _left_to_factory(other)
            )
            unset = device.model.factory if from_factory else device
            settings[key] = getattr(next(setters, unset), key)
        return device.model_copy(update=settings)

    def _fallback(self, name: str) -> Device | None:
        """A file that names no serial settings may mean the factory's, or the ordinary defaults."""
        plain = self._settings(name, from_factory=False)
        differs = plain.protocol == "modbus-rtu" and plain.framing != self._settings(name).framing
        return plain if differs else None

    def _from_profile(self, device_name: str) -> Iterator[_Entry]:
        with suppress(InputError):
            device = self.device[device_name]
            profile, prefix = device.model, f"{device.pump}." if device.pump else ""
            sources: dict[str, Source | None] = dict(profile.signal)
            sources |= dict.fromkeys(_DRIVE_OUTPUTS if profile.drive else ())
            for name, source in sources.items():
                if name not in device.omit and (prefix or not profile.drive):
                    yield _Entry(prefix + name, f"device.{device_name}.profile.{name}", source)

    def _entries(self, device_name: str) -> Iterator[_Entry]:
        """A signal that is listed takes the place of a profile's."""
        with suppress(*_REPORTED):
            yield from (e for e in self._from_profile(device_name) if e.name not in self.signal)
        for name, signal in self._listed().items():
            with suppress(*_REPORTED, KeyError):
                if signal.device == device_name:
                    source: Source = signal
                    if signal.channel is not None:
                        keys = self.device[device_name].model.channels()[signal.channel]
                        given = signal.model_fields_set
                        if given & {"raw", "loop", "scale"}:  # these make sense only together
                            given = given | {"raw", "loop", "scale"}
                        own = {key: value for key, value in keys.items() if key not in given}
                        source = signal.model_copy(update=own)
                    if kind := self.kind_of(name):
                        source = with_usual_scale(source, kind)
                    yield _Entry(name, self._key(name), source)

    def _points(self, device_name: str, only: str | None = None) -> Iterator[Point]:
        with suppress(*_REPORTED):
            device = self.device[device_name].with_defaults()
            if (drive := device.model.drive) and not only:
                wired = WiredDevice(device_name, device, ())
                yield Point(wired.control_word, Source(holding_register=drive.control), output=True)
                yield Point(wired.status_word, Source(holding_register=drive.status))
            for name, _, source in self._entries(device_name):
                with suppress(*_REPORTED):
                    kind = self.kind_of(name) if only in (None, name) else None
                    if source and kind and not faults(name, kind, source, device):
                        yield resolve(name, kind, source, device)


def anchor_paths(raw: dict[str, Any], folder: Path) -> None:
    """Makes the paths in a station file's [device] tables count from `folder`."""

    def anchored(value: object) -> object:
        if isinstance(value, list):
            return [anchored(item) for item in value]
        return str(folder.absolute() / value) if isinstance(value, str) and value else value

    devices = raw.get("device")
    for device in devices.values() if isinstance(devices, dict) else ():
        if isinstance(device, dict):
            own_profile = str(device.get("profile")).lower().endswith(".toml")
            keys = {*FILE_KEYS, *(["profile"] if own_profile else [])}
            device.update({key: anchored(device[key]) for key in keys & device.keys()})


def _left_to_factory(device: Device) -> set[str]:
    return device.model.factory.model_fields_set - device.model_fields_set


def _places(point: Point, device: Device) -> list[object]:
    if point.table == "node":
        return [(device.endpoint, point.source.node)]
    addresses = range(point.address, point.address + point.size)
    return [(device.endpoint, device.unit, point.table, address) for address in addresses]


def _bits(point: Point, device: Device) -> list[object]:
    """As `_places`. A contact may be any bit of a number, even of a measurement."""
    if not (point.contact or point.pulsed):
        return _places(point, device)
    bit = point.source.bit
    if bit is None or point.table == "node":
        return [(_places(point, device)[0], bit)]
    words = zip(_places(point, device), point.pack(1 << bit), strict=True)
    return [(place, word) for place, word in words if word]


def _read_alike(one: Point, other: Point) -> bool:
    if one.contact:
        return one.source.invert == other.source.invert
    return one.table == "node" or (one.address, one.size) == (other.address, other.size)


def _span(point: Point) -> tuple[float, float]:
    source = point.source
    ends = sorted(source.raw or point.limits)
    if source.invalid_from is not None:
        ends[1] = min(ends[1], source.invalid_from)
    low, high = sorted(point.zero + point.gain * end for end in ends)
    return max(low, point.valid[0]), min(high, point.valid[1])


def _clash(point: Point, other: Point, same_device: bool) -> bool:
    """Bits may share a register only where one device writes them together."""
    mine, theirs = point.source, other.source
    alike = (point.address, mine.type, mine.byte_order) if mine.bit is not None else None
    if not same_device or alike is None or theirs.bit in (None, mine.bit):
        return True
    return alike != (other.address, theirs.type, theirs.byte_order)

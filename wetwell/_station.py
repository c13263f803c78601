"""The station file: every package's tables, read and checked together."""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import Any

from api.commissioning import Installation
from api.config import Http
from controller import rule_faults, vet
from hal import anchor_paths
from hydraulics.schema import Fault, read_table, suggest
from study.config import Design, WiredStation
from study.curve_file import read_curve_files
from telemetry.mqtt import Mqtt
from telemetry.notify import Notify
from telemetry.prices import PriceSources
from telemetry.scada import (
    Dnp3Server,
    Iec104Server,
    ModbusServer,
    OpcUaServer,
    Outstation,
    Scada,
    point_faults,
    write_faults,
)
from telemetry.secrets import paths_from
from telemetry.store_config import Storage
from wetwell._toml import faults_error, parse_toml, read_text
from wetwell._units import hand_down, reader_of

# `like` leaves these out: a copied permit would let one fault hold every pump.
_OWN_KEYS = ("id", "permit", "permit_fallback")
_STARTS_PUMPS = {
    "empty": ("level", "start_float_1", "high_float", "probe_1"),
    "fill": ("level", "start_float_1", "low_float", "probe_1"),
    "pressure": ("pressure",),
}


class Station(WiredStation):
    """A whole station file."""

    http: Http = Http.model_construct()
    store: Storage = Storage.model_construct()
    mqtt: Mqtt | None = None
    notify: Notify | None = None
    prices: PriceSources | None = None
    design: Design = Design.model_construct()
    modbus_server: ModbusServer | None = None
    opcua_server: OpcUaServer | None = None
    dnp3_server: Dnp3Server | None = None
    iec104_server: Iec104Server | None = None
    scada: Scada = Scada.model_construct()

    @property
    def outstations(self) -> dict[str, Outstation]:
        return {name: table for name, table in self if isinstance(table, Outstation)}

    def check_outstations(self) -> Iterator[Fault]:
        yield from self.scada.station_faults(self)
        for name, table in self.outstations.items():
            yield from write_faults(self, name, table)
        if self.mqtt and self.mqtt.sparkplug:
            yield from write_faults(self, "mqtt.sparkplug", self.mqtt.sparkplug)

    def check_prices(self) -> Iterator[Fault]:
        if self.prices:
            yield from self.prices.station_faults(self, self.mqtt is not None)

    def check_scada_numbers(self) -> Iterator[Fault]:
        if self.modbus_server or self.outstations or (self.mqtt and self.mqtt.sparkplug):
            yield from point_faults(self)

    def check_modbus_server(self) -> Iterator[Fault]:
        if self.modbus_server:
            yield from self.modbus_server.station_faults(self, self)

    def check_signal_pumps(self) -> Iterator[Fault]:
        pumps = [pump.id for pump in self.pumps]
        for name in dict.fromkeys(signal.rpartition(".")[0] for signal in self._signal_names()):
            if name and name not in pumps:
                yield Fault(f"signal.{name}", f"no such pump; {suggest(name, pumps)}")
        for name in self.device:
            if name in pumps:
                yield Fault(f"device.{name}", "a pump has this name; give the device another")

    def check_pump_signals(self) -> Iterator[Fault]:
        signals = self._signal_names()
        for number, pump in enumerate(self.pumps if signals or self.fitted() else (), 1):
            if f"{pump.id}.run" not in signals:
                yield Fault(f"signal.{pump.id}.run", "missing; add the output that runs this pump")
            if f"{pump.id}.current" in signals and not pump.rated_current:
                yield Fault(f"pump[{number}].rated_current", "missing; the current limits need it")
            if f"{pump.id}.speed" in signals and not pump.drive:
                yield Fault(f"pump[{number}].drive", "missing; the speed output needs it")

    def check_process_signals(self) -> Iterator[Fault]:
        signals, mode = self._signal_names(), self.station.mode
        needed = _STARTS_PUMPS[mode]
        if signals and not any(name in signals for name in needed):
            yield Fault(f"signal.{needed[0]}", f"missing; add {' or '.join(needed)}")
        heights = self.levels_table.float_heights() if self.levels_table else {}
        for name in signals:
            if "_float" in name and name != "overflow_float" and name not in heights:
                yield Fault(f"signal.{name}", "[levels] does not say where it hangs; add its level")

    def check_feature_signals(self) -> Iterator[Fault]:
        """A feature that is turned on but not wired would do nothing, silently."""
        signals, cleaning = self._signal_names(), self.cleaning
        wanted = [
            ([str(p.input)], f"profile.{name}") for name, p in self.profile.items() if p.input
        ]
        wanted += [(["mixer"], "cleaning.mixer_time")] * bool(cleaning.mixer_time)
        valves = [f"{pump.id}.backflush_valve" for pump in self.pumps]
        wanted += [(valves, "cleaning.backflush_time")] * bool(cleaning.backflush_time)
        for pump in self.pumps:
            if pump.drive and self.control.speed != "full":
                wanted.append(([f"{pump.id}.speed"], "control.speed"))
            if pump.reversible and (cleaning.reverse_before_start or cleaning.unclog_attempts):
                wanted.append(([f"{pump.id}.reverse"], "a reverse run"))
        for any_of, user in wanted if signals else ():
            if not any(signal in signals for signal in any_of):
                yield Fault(f"signal.{any_of[0]}", f"missing; add it, because {user} needs it")

    def check_rules(self) -> Iterator[Fault]:
        return rule_faults(self, self.fitted())

    def _signal_names(self) -> list[str]:
        """Those that are built in."""
        try:
            own = self.user_signals()
            return [name for name in self.fitted() if name not in own]
        except AttributeError:  # part of the wiring could not be read
            return list(self.signal)


class _Workable(Station):
    """A station file in which a setting that cannot work is a fault like any other."""

    def check_workable(self) -> Iterator[Fault]:
        return (finding.fault for finding in vet(self, partial=True).findings)

    def check_measured_point(self) -> Iterator[Fault]:
        if self.rising_main and self.station.mode == "fill":
            yield from self.rising_main.faults_at_a_tank(self.source.level)

    def check_server_ports(self) -> Iterator[Fault]:
        """On a running station, `services_down` tells of this."""
        modbus = (
            self.modbus_server if self.modbus_server and self.modbus_server.on_network else None
        )
        tables = {"http": self.http, "modbus_server": modbus, "opcua_server": self.opcua_server}
        listed = (*tables.items(), *self.outstations.items())
        servers = [(name, table.host, table.port) for name, table in listed if table]
        for (first, host, port), (second, own_host, own_port) in combinations(servers, 2):
            if own_port == port and (own_host == host or "0.0.0.0" in (host, own_host)):
                yield Fault(f"{second}.port", f"[{first}] listens there too; give each its own")


def check_station(path: Path) -> Station:
    """As `load_station`, but it also refuses the settings that `run` would have to replace."""
    return _parse(_Workable, read_text(path), str(path))


def installation(path: Path, data: Path) -> Installation:
    simulator = (sys.executable, "-P", "-m", "wetwell._services.simulator")
    return Installation(path, data, Station, partial(_parse, _Workable, name=str(path)), simulator)


def load_station(path: str | PathLike[str]) -> Station:
    """Reads a station file. Raises `InputError` with a line for every fault in it."""
    return parse_station(read_text(Path(path)), str(path))


def parse_station(text: str, name: str = "station file") -> Station:
    """As `load_station`, for a file's text. Paths in it count from the folder of `name`."""
    return _parse(Station, text, name)


def _parse(model: type[Station], text: str, name: str) -> Station:
    raw, folder = parse_toml(text, name), Path(name).parent
    hand_down(raw, reader := reader_of(raw))
    faults = [*read_curve_files(raw, folder), *_copy_like_pumps(raw)]
    if isinstance(raw.get("signal"), dict):
        raw["signal"] = _flatten_signals(raw["signal"])
    anchor_paths(raw, folder)
    with paths_from(folder):
        station, more = read_table(model, raw)
    if station is None or faults:
        found = faults + _without_copies(more)
        raise faults_error(name, (Fault(key, reader.say(message)) for key, message in found))
    return station


def _copy_like_pumps(raw: dict[str, Any]) -> Iterator[Fault]:
    listed = raw.get("pump")
    pumps = [pump for pump in listed if isinstance(pump, dict)] if isinstance(listed, list) else []
    by_id = {str(pump.get("id")): pump for pump in pumps}
    for number, pump in enumerate(pumps, 1):
        seen = [pump]
        while "like" in pump:
            model = by_id.get(name := str(pump.pop("like")))
            if model is None:
                yield Fault(f"pump[{number}].like", f"no such pump; {suggest(name, by_id)}")
            elif any(model is other for other in seen):
                yield Fault(f"pump[{number}].like", "goes round in a circle; describe one in full")
            else:
                seen.append(model)
                pump.update({k: v for k, v in model.items() if k not in (*pump, *_OWN_KEYS)})


def _without_copies(faults: list[Fault]) -> list[Fault]:
    """A fault that `like` copied is reported once, at the first pump that has it."""
    first: dict[tuple[str, str], Fault] = {}
    for fault in faults:
        copied = fault.key.startswith("pump[") and not fault.message.startswith("missing")
        first.setdefault(
            (fault.key.partition("]")[2] if copied else fault.key, fault.message), fault
        )
    return list(first.values())


def _flatten_signals(signals: dict[str, Any]) -> dict[str, Any]:
    """Turns `[signal.P1]` with `run` in it into the key "P1.run". `[signal.1.1]` nests deeper."""
    flat: dict[str, Any] = {}
    for name, entry in signals.items():
        if isinstance(entry, dict) and any(isinstance(value, dict) for value in entry.values()):
            flat |= _flatten_signals({f"{name}.{key}": value for key, value in entry.items()})
        elif entry != {}:
            flat[name] = entry
    return flat

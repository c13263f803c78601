"""The servers that SCADA polls.

The control process reads their tables, so a server is imported only when it is started.
"""

import asyncio
from collections.abc import Iterator, Mapping
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from telemetry.scada._map import MapProtocol, map_csv, point_faults
from telemetry.scada._tables import (
    Dnp3Server,
    Iec104Server,
    ModbusServer,
    OpcUaServer,
    Outstation,
    Scada,
    write_faults,
)

if TYPE_CHECKING:
    from controller import Config
    from telemetry.hub import Hub, Service
    from telemetry.mqtt import Mqtt

__all__ = [
    "Dnp3Server",
    "Iec104Server",
    "MapProtocol",
    "ModbusServer",
    "OpcUaServer",
    "Outstation",
    "Scada",
    "dnp3_profile",
    "map_csv",
    "outstations",
    "point_faults",
    "services",
    "write_faults",
]


def services(
    modbus: ModbusServer | None, opcua: OpcUaServer | None
) -> Iterator[tuple[str, "Service"]]:
    """The servers that are turned on, by name."""
    if modbus and modbus.on_network:
        yield "modbus_server", partial(_serve, "_modbus.tcp", modbus)
    if modbus and modbus.serial_port:
        yield "modbus_serial", partial(_serve, "_modbus.rtu", modbus)
    if opcua:
        yield "opcua_server", partial(_serve, "_opcua.server", opcua)


def outstations(
    tables: Mapping[str, Outstation], scada: Scada, mqtt: "Mqtt | None" = None
) -> Iterator[tuple[str, "Service"]]:
    """The server of each table, such as "dnp3_server", Sparkplug, and what they all share."""
    for name, table in tables.items():
        yield name, partial(_serve, f"_{name.removesuffix('_server')}.server", table)
    if mqtt and mqtt.sparkplug:
        yield "sparkplug", partial(_serve, "_sparkplug.service", mqtt)
    if tables or (mqtt and mqtt.sparkplug):
        yield "scada_events", partial(_serve, "_outstation.watch", scada)


def dnp3_profile(config: "Config", table: Dnp3Server | None) -> str:
    """The DNP3 device profile, as XML."""
    from telemetry.scada._dnp3.profile import device_profile

    return device_profile(config, table or Dnp3Server())


async def _serve(module: str, table: Any, hub: "Hub") -> None:
    # In a thread: asyncua takes seconds to import, and the journal must not wait for it.
    server = await asyncio.to_thread(import_module, f"{__name__}.{module}")
    await server.serve(hub, table)

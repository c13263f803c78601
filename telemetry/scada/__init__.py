"""The servers that SCADA polls.

The control process reads their tables, so a server is imported only when it is started.
"""

import asyncio
from collections.abc import Iterator, Mapping
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from telemetry.scada._map import MapProtocol, map_csv
from telemetry.scada._tables import ModbusServer, OpcUaServer, Outstation, Scada

if TYPE_CHECKING:
    from telemetry.hub import Hub, Service

__all__ = [
    "MapProtocol",
    "ModbusServer",
    "OpcUaServer",
    "Outstation",
    "Scada",
    "map_csv",
    "outstations",
    "services",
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


def outstations(tables: Mapping[str, Outstation], scada: Scada) -> Iterator[tuple[str, "Service"]]:
    """The server of each table, such as "dnp3_server", and the one service that they share."""
    for name, table in tables.items():
        yield name, partial(_serve, f"_{name.removesuffix('_server')}.server", table)
    if tables:
        yield "scada_events", partial(_serve, "_outstation.watch", scada)


async def _serve(module: str, table: Any, hub: "Hub") -> None:
    # In a thread: asyncua takes seconds to import, and the journal must not wait for it.
    server = await asyncio.to_thread(import_module, f"{__name__}.{module}")
    await server.serve(hub, table)

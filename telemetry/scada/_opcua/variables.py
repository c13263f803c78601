"""Every point of the map that can be read, as a variable with a unit and a status code."""

# The annotations of asyncua leave out most of its names, and reject plain numbers.
# mypy: disable-error-code="attr-defined, arg-type, call-overload, no-untyped-call, assignment"

from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.server.internal_server import InternalServer

from telemetry.scada._map import Point, Snapshot, Value
from telemetry.scada._opcua.nodes import Nodes, node_id

_UNECE = {"m": "MTR", "mm": "MMT", "m³": "MTQ", "L/s": "G51", "mm/s": "C16", "bar": "BAR"}
_UNECE |= {"s": "SEC", "h": "HUR", "kWh": "KWH", "A": "AMP", "MΩ": "B75", "°C": "CEL", "%": "P1"}
_LEVEL_FAULTS = {
    "stale": ua.StatusCodes.BadNoCommunication,
    "bad": ua.StatusCodes.BadSensorFailure,
    "not_fitted": ua.StatusCodes.BadNotConnected,
}
_CASTS: dict[str, Callable[[Any], object]] = {
    "Boolean": bool,
    "String": str,
    "Double": float,
    "UInt32": lambda n: int(n) % 2**32,
}


def variant_type(point: Point) -> ua.VariantType:
    if point.codes:
        return ua.VariantType.String
    if point.type == "bit":
        return ua.VariantType.Boolean
    whole = point.type != "float32" and point.scale == 1
    return ua.VariantType.UInt32 if whole else ua.VariantType.Double


class Variables:
    def __init__(self, server: InternalServer, nodes: Nodes, points: Iterable[Point]) -> None:
        self._server = server
        self._points = [point for point in points if point.read]
        self._shown: dict[str, tuple[Value, int]] = {}
        for point in self._points:
            has = {"unit": bool(point.unit), "history": bool(point.series)}
            nodes.add_variable(point.name, point.meaning, variant_type(point), **has)
            if point.unit:
                unit = _unit(point.unit)
                nodes.add_property(point.name, "EngineeringUnits", unit, ua.ObjectIds.EUInformation)

    async def show(self, snapshot: Snapshot) -> None:
        now = datetime.now(UTC)
        for point in self._points:
            value, code = state = _state(point, snapshot)
            if state != self._shown.get(point.name):
                self._shown[point.name], type = state, variant_type(point)
                data = ua.DataValue(
                    ua.Variant() if code else ua.Variant(_CASTS[type.name](value), type),
                    ua.StatusCode(code),
                    SourceTimestamp=snapshot.status.time if snapshot.status.live else now,
                    ServerTimestamp=now,
                )
                await self._server.write_attribute_value(node_id(point.name), data)


def _state(point: Point, snapshot: Snapshot) -> tuple[Value, int]:
    status = snapshot.status
    if not status.live and point.name not in ("live", "alarms.controller_silent"):
        return None, ua.StatusCodes.BadNoCommunication
    if (value := point.value(snapshot)) is not None:
        return value, ua.StatusCodes.Good
    group, _, name = point.name.partition(".")
    if group in ("inputs", "outputs"):
        lost = getattr(status, group)[name].quality == "stale"
        return None, _LEVEL_FAULTS["stale" if lost else "bad"]
    faults = _LEVEL_FAULTS if point.name == "level_m" else {}
    return None, faults.get(status.level_quality, ua.StatusCodes.BadNoData)


def _unit(symbol: str) -> ua.EUInformation:
    return ua.EUInformation(
        NamespaceUri="http://www.opcfoundation.org/UA/units/un/cefact",
        UnitId=int.from_bytes(_UNECE[symbol].encode()) if symbol in _UNECE else -1,
        DisplayName=ua.LocalizedText(symbol),
        Description=ua.LocalizedText(symbol),
    )

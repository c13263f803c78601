"""The points that every server shows, and where each lies among the Modbus registers.

The map only ever grows: no address, bit or code is moved or used again.
"""

import csv
import io
from typing import Literal, get_args

from controller import Config
from telemetry._cells import inert
from telemetry.scada._map.alarms import alarm_points
from telemetry.scada._map.metrics import MappedMetric, metrics_of
from telemetry.scada._map.point import REGISTERS, USER_REGISTERS, Point, Snapshot, Value
from telemetry.scada._map.pumps import pump_points
from telemetry.scada._map.station import station_points
from telemetry.scada._map.tags import Kind, Tag, tags_of
from telemetry.scada._map.user import point_faults, user_points

__all__ = [
    "REGISTERS",
    "USER_REGISTERS",
    "MapProtocol",
    "MappedMetric",
    "Point",
    "Snapshot",
    "Tag",
    "Value",
    "map_csv",
    "metrics",
    "point_faults",
    "registers",
    "tags",
]

MapProtocol = Literal["modbus", "dnp3", "iec104", "sparkplug"]


def registers(config: Config) -> list[Point]:
    points = [*station_points(config), *alarm_points(config), *user_points(config)]
    for place, pump in enumerate(config.pumps):
        points += pump_points(place, pump.id)
    return sorted(points, key=lambda point: (point.address, point.bit or 0))


def tags(config: Config) -> list[Tag]:
    """By kind, and then by index."""
    kinds = get_args(Kind)
    return sorted(tags_of(registers(config)), key=lambda tag: (kinds.index(tag.kind), tag.index))


def metrics(config: Config) -> list[MappedMetric]:
    return list(metrics_of(tags(config), [pump.id for pump in config.pumps]))


def map_csv(config: Config, protocol: MapProtocol = "modbus") -> str:
    text = io.StringIO()
    if protocol == "modbus":
        rows = [_row(point) for point in registers(config)]
    elif protocol == "sparkplug":
        rows = list(map(_sparkplug_row, metrics(config)))
    else:
        rows = list(map(_dnp3_row if protocol == "dnp3" else _iec104_row, tags(config)))
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(_as_text, rows))
    return text.getvalue()


def _as_text(row: dict[str, object]) -> dict[str, object]:
    """A label or a unit of the user's must not become a formula."""
    return row | {key: inert(str(row[key])) for key in ("unit", "description")}


def _row(point: Point) -> dict[str, object]:
    return {
        "address": point.address,
        "bit": point.bit,
        "discrete_input": point.discrete_input,
        "name": point.name,
        "type": point.type,
        "scale": point.scale,
        "unit": point.unit,
        "access": "r" * bool(point.read) + "w" * bool(point.command),
        "codes": _codes(point),
        "description": point.meaning,
    }


def _dnp3_row(tag: Tag) -> dict[str, object]:
    scale = "" if tag.kind in ("binary", "control") else f"{tag.step:g}"
    head = {"kind": tag.kind, "index": tag.index, "name": tag.name}
    return head | {"class": tag.event_class, "scale": scale} | _words(tag)


def _iec104_row(tag: Tag) -> dict[str, object]:
    scale = f"{tag.step:g}" if tag.kind == "counter" else ""
    head = {"kind": tag.kind, "address": tag.object_address, "name": tag.name}
    return head | {"scale": scale} | _words(tag)


def _sparkplug_row(metric: MappedMetric) -> dict[str, object]:
    tag = metric.tag
    return {
        "name": metric.name,
        "alias": metric.alias,
        "type": metric.type,
        "access": "r" * tag.is_input + "w" * bool(metric.commands),
        "commands": " ".join(command.name for command in metric.commands),
        "unit": tag.point.unit,
        "codes": " ".join(tag.point.codes),
        "description": metric.meaning,
    }


def _words(tag: Tag) -> dict[str, object]:
    codes = _codes(tag.point) if tag.is_input else ""
    return {"unit": tag.point.unit, "codes": codes, "description": tag.meaning}


def _codes(point: Point) -> str:
    return " ".join(f"{code}={name}" for code, name in enumerate(point.codes, 1))

"""Describes the station to Home Assistant, which then reads its status."""

from collections.abc import Iterator
from typing import Any

from controller import Config
from telemetry.mqtt._client import topic


def discovery_topics(station: str) -> list[str]:
    """The second is for access rules that can match a login only as a whole level of a topic."""
    nodes = f"wetwell_{station}", f"{station}/wetwell"
    return [f"homeassistant/device/{node}/config" for node in nodes]


def discovery(config: Config) -> dict[str, Any]:
    """One device with all its entities."""
    station = config.station
    device = f"wetwell_{station.id}"
    return {
        "device": {"identifiers": [device], "name": station.name or station.id},
        "origin": {"name": "wetwell"},
        "state_topic": topic(station.id, "status"),
        "availability_topic": topic(station.id, "online"),
        "payload_available": "true",
        "payload_not_available": "false",
        "components": {
            key: entity | {"unique_id": f"{device}_{key}"} for key, entity in _entities(config)
        },
    }


def _entities(config: Config) -> Iterator[tuple[str, dict[str, Any]]]:
    if config.pressure:
        yield "pressure", _sensor("Pressure", "value_json.pressure_bar", "bar", "pressure")
    else:
        yield "level", _sensor("Level", "value_json.level_m", "m", "distance")
    for flow in ("inflow", "outflow"):
        yield flow, _sensor(flow.title(), f"value_json.{flow}_lps", "L/s", "volume_flow_rate")
    metered = "value_json.metering.{} if value_json.metering else None"
    yield "pumped", _total("Pumped", metered.format("pumped_m3"), "m³", "water")
    yield "energy", _total("Energy", metered.format("energy_kwh"), "kWh", "energy")
    active = "value_json.alarms | selectattr('active') | list | count > 0"
    yield "alarm", _contact("Alarm", f"{active} or not value_json.live", "problem")
    for pump in config.pumps:
        name, path = pump.id, f"value_json.pumps['{pump.id}']"
        key = name.replace(".", "_")  # Home Assistant takes no dot in an id
        yield f"{key}_running", _contact(f"{name} running", f"{path}.running", "running")
        yield f"{key}_hours", _total(f"{name} run time", f"{path}.run_hours", "h", "duration")
        yield f"{key}_starts", _total(f"{name} starts", f"{path}.starts")
    for signal, table in config.user_signals().items():
        way, name = signal.split(".")
        key, label, value = (
            f"{way}_{name}",
            table.label or name,
            f"value_json.{way}s['{name}'].value",
        )
        if table.nature in ("contact", "relay"):
            yield key, _contact(label, value)
        else:
            entity = _total if table.nature == "counter" else _sensor
            yield key, entity(label, value, table.user_unit.text)


def _sensor(name: str, value: str, unit: str = "", kind: str = "") -> dict[str, Any]:
    entity = {"platform": "sensor", "name": name, "value_template": "{{ " + value + " }}"}
    measured = {"unit_of_measurement": unit, "device_class": kind}
    return (
        entity
        | {key: text for key, text in measured.items() if text}
        | {"state_class": "measurement"}
    )


def _total(name: str, value: str, unit: str = "", kind: str = "") -> dict[str, Any]:
    return _sensor(name, value, unit, kind) | {"state_class": "total_increasing"}


def _contact(name: str, value: str, kind: str = "") -> dict[str, Any]:
    return {
        "platform": "binary_sensor",
        "name": name,
        "value_template": "{{ " + value + " }}",
        **({"device_class": kind} if kind else {}),
        "payload_on": "True",
        "payload_off": "False",
    }

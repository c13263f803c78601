"""What the journal holds of a station's commissioning, as far as it is true of today's file."""

from typing import Any

from api.commissioning import FieldView
from api.commissioning.proving import points_of, signal_rows
from api.commissioning.tape import reads
from study.config import WiredStation
from telemetry.hub import Hub

_MOST = 200  # entries of each kind


async def gather(hub: Hub, station: WiredStation, seen: FieldView) -> dict[str, Any]:
    async def entries(kind: str) -> list[dict[str, Any]]:
        found = await hub.store.journal.read(kinds=[kind], limit=_MOST)
        return [entry.detail | {"time": entry.time} for entry in found]

    rows, points = signal_rows(station, hub.status(), seen), points_of(station)
    # A pulse proves nothing about an output that has since been given another address.
    addresses = {row["signal"]: f"{row['device']} {row['address']}" for row in rows}
    pulses = [
        e for e in await entries("output_pulsed") if addresses.get(e["output"]) == e["address"]
    ]
    checks = [
        entry | {"reads_m": reads(points[entry["signal"]][1], entry["raw"])}
        for entry in await entries("level_checked")
        if entry["signal"] in points
    ]
    flows = {e["pump"]: e for e in await entries("drawdown_measured") if e["flow_lps"] is not None}
    return {
        "signals": rows,
        "pulses": {entry["output"]: entry for entry in pulses},
        "level_checks": checks[-4:],
        "pumps": {
            pump.id: {
                "rated_flow_lps": pump.rated_flow and 1000 * pump.rated_flow,
                "rated_current_a": pump.rated_current,
                "drawdown": flows.get(pump.id),
            }
            for pump in station.pumps
        },
    }

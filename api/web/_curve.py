"""A pump's curve, the main's, and where the pump works."""

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel

from api.web._access import Viewer
from api.web._models import Station
from controller import Config, Status
from hydraulics.water import DENSITY, GRAVITY

router = APIRouter(tags=["Status"])
_STEPS = 40


class Point(BaseModel):
    flow_lps: float
    head_m: float


class Curves(BaseModel):
    """No head is measured: that of a point is what the station file's main needs for the flow."""

    pump: list[Point]
    at_speed: list[Point]
    system: list[Point]
    best_efficiency: Point | None = None
    measured: Point | None = None
    now: Point | None = None


@router.get("/pumps/{pump}/curve")
async def curve(hub: Station, _: Viewer, pump: str) -> Curves:
    """A pump's curve at nominal and at present speed, the system curve, and its duty points."""
    config, status = hub.config, hub.status()
    spec = next((each for each in config.pumps if each.id == pump), None)
    if spec is None:
        raise HTTPException(404, f"no such pump; this station has {', '.join(status.pumps)}")
    if (own := spec.installed) is None:
        return Curves(pump=[], at_speed=[], system=[])
    flows = [own.max_flow * step / _STEPS for step in range(_STEPS + 1)]
    state, usual = status.pumps[pump], _usual_level(status)
    level = usual if status.level_m is None else status.level_m
    speed = (state.speed_pct or 0) / 100 if state.running else 0
    metered = status.metering.pumps[pump] if status.metering else None

    def on_system(flow: float, total: float, level: float) -> Point | None:
        head = _needed_head(config, status, total, level)
        return None if head is None else _point(flow, head)

    curves = Curves(
        pump=[_point(flow, own.head(flow)) for flow in flows],
        at_speed=[_point(q * speed, own.head(q) * speed**2) for q in flows if speed > 0],
        system=[point for flow in flows if (point := on_system(flow, flow, level))],
        best_efficiency=_point(own.best_flow, own.head(own.best_flow)),
    )
    if metered and metered.capacity_lps:
        curves.measured = on_system(metered.capacity_lps / 1000, metered.capacity_lps / 1000, usual)
    if metered and metered.flow_lps and status.outflow_lps and state.running:
        curves.now = on_system(metered.flow_lps / 1000, status.outflow_lps / 1000, level)
    return curves


def _usual_level(status: Status) -> float:
    return (status.levels.start_m[0] + status.levels.stop_m[0]) / 2 if status.levels else 0.0


def _needed_head(config: Config, status: Status, flow: float, level: float) -> float | None:
    if status.mode == "pressure":
        bar = status.pressure_bar
        return None if bar is None else 1e5 * bar / (DENSITY * GRAVITY) - config.source.level
    main = config.rising_main
    return main.head(flow, config.suction_level(level)) if main else None


def _point(flow: float, head: float) -> Point:
    return Point(flow_lps=round(1000 * flow, 3), head_m=round(head, 3))

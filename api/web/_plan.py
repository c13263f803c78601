"""The plan that the pumps follow, and the prices that it was made for."""

from datetime import UTC, datetime

from fastapi import APIRouter
from pydantic import BaseModel

from api.web._access import Viewer
from api.web._models import OwnStation
from controller import PumpingPlan

router = APIRouter(tags=["Status"])
_AHEAD = 36 * 3600.0  # s


class Price(BaseModel):
    start: datetime
    end: datetime
    price_per_kwh: float


class Step(BaseModel):
    start: datetime
    end: datetime
    flow_lps: float  # the mean
    level_m: float  # at its end


class Plan(BaseModel):
    """It has no steps unless the pumps follow a plan. Only prices that are known are listed."""

    start_level_m: float | None
    steps: list[Step]
    prices: list[Price]


@router.get("/plan")
async def plan(hub: OwnStation, _: Viewer) -> Plan:
    """What the pumps are expected to do in the next day and a half, and what power will cost."""
    planning, config = hub.status().planning, hub.config
    followed = hub.planning.plan if planning and planning.state == "following" else None
    start = followed.brief.time if followed else hub.now()
    tariff = config.metering.prices(start, start + _AHEAD, config.station.timezone)
    spans = hub.planning.prices.between(start, start + _AHEAD).over(tariff).spans
    return Plan(
        start_level_m=round(followed.brief.level, 3) if followed else None,
        steps=_steps(followed) if followed else [],
        prices=[Price(start=_utc(a), end=_utc(b), price_per_kwh=price) for a, b, price in spans],
    )


def _steps(followed: PumpingPlan) -> list[Step]:
    return [
        Step(
            start=_utc(step.start),
            end=_utc(step.end),
            flow_lps=round(1000 * step.pumped, 2),
            level_m=round(step.level, 3),
        )
        for step in followed.steps
    ]


def _utc(wall: float) -> datetime:
    return datetime.fromtimestamp(wall, UTC)

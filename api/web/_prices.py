"""The prices that a station has from outside its file."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import BaseModel

from api.web._access import Operator, Viewer
from api.web._models import OwnStation
from telemetry.hub import Hub
from telemetry.price_list import PriceList

router = APIRouter(tags=["Prices"])
_DAY = 86400.0


class Price(BaseModel):
    start: datetime
    end: datetime
    price_per_kwh: float


class KnownPrices(BaseModel):
    currency: str | None
    problem: str
    prices: list[Price]


@router.get("/prices")
async def prices(
    hub: OwnStation, _: Viewer, days: Annotated[int, Query(ge=0, le=62)] = 1
) -> KnownPrices:
    """The prices of the last `days` and those to come, with surcharges. The tariff fills gaps."""
    return _known(hub, days)


@router.post("/prices")
async def send_prices(hub: OwnStation, user: Operator, body: PriceList) -> KnownPrices:
    """Give prices for the times to come. It needs the role that `prices.api` names."""
    if not (hub.prices and (role := hub.prices.api_role)):
        raise HTTPException(409, "this station takes no prices here; set prices.api in its file")
    if not user.role.covers(role):
        raise HTTPException(403, f"this needs the role {role}, and yours is {user.role}")
    await hub.prices.take(body, user.name)
    await hub.save()
    return _known(hub, 0)


def _known(hub: Hub, days: int) -> KnownPrices:
    keeper, tariff, now = hub.prices, hub.config.metering.tariff, hub.now()
    start = (now - days * _DAY) // 3600 * 3600
    spans = keeper.between(start, now + 15 * _DAY).spans if keeper else ()
    return KnownPrices(
        currency=tariff.currency if tariff else None,
        problem=keeper.problem if keeper else "",
        prices=[
            Price(
                start=datetime.fromtimestamp(span.start, UTC),
                end=datetime.fromtimestamp(span.end, UTC),
                price_per_kwh=span.price,
            )
            for span in spans
        ],
    )

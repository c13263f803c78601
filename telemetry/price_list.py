"""Prices as other programs send them, and what the API and the MQTT link see of their keeper."""

from datetime import UTC, datetime
from typing import Annotated, Protocol

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from controller.prices import Prices, PriceSpan
from telemetry.tokens import Role

__all__ = ["Keeper", "PriceList"]


class PriceList(BaseModel):
    """One price for each `minutes` from `start`. A null leaves that time as it was."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    unit: Annotated[str, Field(max_length=20)]
    start: Annotated[AwareDatetime, Field(strict=False)]
    minutes: Annotated[int, Field(ge=5, le=1440, multiple_of=5)]
    prices: Annotated[list[float | None], Field(min_length=1, max_length=1000)]

    def spans(self) -> list[PriceSpan]:
        start, step = self.start.timestamp(), 60 * self.minutes
        return [
            PriceSpan(start + place * step, start + (place + 1) * step, price)
            for place, price in enumerate(self.prices)
            if price is not None
        ]

    @staticmethod
    def of(prices: Prices, currency: str) -> "PriceList":
        """By the quarter-hour, which is the finest that the markets trade."""
        start, end = int(prices.spans[0].start // 900 * 900), int(prices.spans[-1].end)
        means = (prices.mean(time, time + 900) for time in range(start, end, 900))
        return PriceList(
            unit=f"{currency}/kWh",
            start=datetime.fromtimestamp(start, UTC),
            minutes=15,
            prices=[mean and round(mean, 8) for mean in means],
        )


class Keeper(Protocol):
    @property
    def api_role(self) -> Role | None:
        """Who may send prices over HTTP, if anyone."""

    @property
    def takes_mqtt(self) -> bool: ...

    @property
    def problem(self) -> str: ...

    def between(self, start: float, end: float) -> Prices:
        """With their surcharges. The tariff holds in their gaps."""

    async def take(self, offer: PriceList, user: str) -> None:
        """From the API. Raises `InputError`."""

    def receive(self, payload: bytes, retained: bool) -> None:
        """From the broker."""

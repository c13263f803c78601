"""Where the services keep the prices and the plan."""

import asyncio
from collections.abc import Callable

from controller import Brief, PumpingPlan
from controller.prices import Prices


class PlanningDesk:
    def __init__(self, advise: Callable[[PumpingPlan | Prices], None]) -> None:
        self.prices = Prices()  # the tariff holds in their gaps
        self.plan: PumpingPlan | None = None  # the latest; the status says whether it is followed
        self._advise = advise
        self._briefs: asyncio.Queue[Brief] = asyncio.Queue()

    def set_prices(self, prices: Prices) -> None:
        """Replaces them. The controller then counts its costs by these, and asks for a plan."""
        self.prices = prices
        self._advise(prices)

    def set_plan(self, plan: PumpingPlan) -> None:
        self.plan = plan
        self._advise(plan)

    def ask(self, brief: Brief) -> None:
        """Only the latest brief is worth an answer."""
        if not self._briefs.empty():
            self._briefs.get_nowait()
        self._briefs.put_nowait(brief)

    async def next_brief(self) -> Brief:
        return await self._briefs.get()

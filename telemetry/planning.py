"""The service that makes a plan whenever the controller asks for one."""

import asyncio
from collections.abc import Iterator

from controller import Config
from telemetry.hub import Hub, Service

__all__ = ["services"]

_REST = 2.0  # s between plans, so that a pump that flaps cannot keep the processor busy


def services(config: Config) -> Iterator[tuple[str, Service]]:
    if config.planning:
        yield "planner", _serve


async def _serve(hub: Hub) -> None:
    from controller.planning import make_plan

    desk = hub.planning
    while True:
        brief = await desk.next_brief()
        desk.set_plan(await asyncio.to_thread(make_plan, hub.in_force(), brief, desk.prices))
        await asyncio.sleep(_REST)

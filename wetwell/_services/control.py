"""The control process."""

import asyncio
import gc
import time
from collections.abc import Coroutine, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from functools import partial
from typing import Protocol

from controller import Config
from controller.runtime import Clock, ScanLoop, claim_folder
from hal import Field
from wetwell._services.supervisor import DemoPanel, Supervisor
from wetwell._services.wire import Launch, Message

_READ_SIZE = 4096  # bytes
_BETWEEN_COLLECTIONS = 30.0  # s


class Changes(Protocol):
    async def beside(self, scanning: Coroutine[None, None, None], loop: ScanLoop) -> None: ...

    async def hear(self, said: Message, loop: ScanLoop, field: Field) -> Message | None: ...


async def control(
    launch: Launch,
    config: Config,
    fitted: Mapping[str, str],
    opening: AbstractAsyncContextManager[Field],
    clock: Clock = time,
    panel: DemoPanel | None = None,
    run_outputs: Mapping[str, str] | None = None,
    has_roster: bool = False,
    changes: Changes | None = None,
) -> None:
    """Runs a station until it is cancelled, or its file is changed.

    Dropping the outputs waits for nothing else.
    """
    # asyncio takes 256 KiB for each read and trims it to the reply. Whatever then settles behind
    # that reply spoils the hole for the next read, and the heap creeps up by megabytes.
    asyncio.selector_events._SelectorTransport.max_size = _READ_SIZE  # type: ignore[attr-defined]
    async with AsyncExitStack() as afterwards:
        afterwards.enter_context(claim_folder(launch.folder))
        async with opening as field:
            loop = ScanLoop(config, fitted, field, launch.folder, clock, run_outputs)
            listener = partial(changes.hear, loop=loop, field=field) if changes else None
            supervisor = Supervisor(loop, launch, clock, panel, listener)
            afterwards.callback(asyncio.create_task(_collect_garbage()).cancel)
            try:
                scanning = loop.run(supervisor.call_for_help if has_roster else None)
                await (changes.beside(scanning, loop) if changes else scanning)
            finally:
                # While the field closes, or services would take a slow device for a hung scan.
                stopping = asyncio.create_task(supervisor.stop())
                afterwards.push_async_callback(asyncio.gather, stopping)


async def _collect_garbage() -> None:
    """Left to itself, Python lets what failed links leave behind pile up for a quarter-hour."""
    gc.unfreeze()  # the last run's remains, if the file has changed
    gc.collect()
    gc.freeze()  # so that a collection looks only at what is new, and holds up no scan
    while True:
        await asyncio.sleep(_BETWEEN_COLLECTIONS)
        gc.collect()

"""Running until a signal says to stop."""

import asyncio
import signal
from collections.abc import Coroutine
from contextlib import suppress

from wetwell._logging import start_logging


def run_until_stopped(work: Coroutine[object, object, None]) -> None:
    """Runs `work`, logging to standard error. SIGTERM, SIGINT or SIGHUP cancels it, once."""
    start_logging()

    async def run() -> None:
        task = asyncio.create_task(work)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            # A second signal must not cut short the dropping of the outputs.
            asyncio.get_running_loop().add_signal_handler(
                number, lambda: task.cancelling() or task.cancel()
            )
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(run())

"""An outside program that takes and gives a line at a time."""

import asyncio
from contextlib import asynccontextmanager, suppress


@asynccontextmanager
async def peer_process(*command, **options):
    pipes = {"stdin": asyncio.subprocess.PIPE, "stdout": asyncio.subprocess.PIPE}
    process = await asyncio.create_subprocess_exec(
        *map(str, command), **pipes, limit=1 << 20, **options
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        process.stdin.close()
        await process.stdout.read()
        await process.wait()

"""E-mail, chat and SMS gateways. Apprise takes 35 MB, so it gets a process for each message."""

import asyncio
import json
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE

from hydraulics.errors import InputError
from telemetry.notify._errors import SendError
from telemetry.secrets import Secret

_SENDER = Path(__file__).with_name("_apprise_sender.py")
_PATIENCE = 90.0  # s


def read_urls(secret: Secret) -> list[str]:
    """One to a line."""
    if find_spec("apprise") is None:
        remedy = f"install the [apprise] extra, or run: {sys.executable} -m pip install apprise"
        raise SendError(f"Apprise is not installed; {remedy}")
    try:
        lines = [line.strip() for line in secret.read().splitlines()]
    except InputError as error:
        raise SendError(str(error)) from None
    return [line for line in lines if line and not line.startswith("#")]


async def send(secret: Secret, title: str, body: str) -> None:
    # On standard input, where no other user can see the URLs.
    order = json.dumps({"urls": read_urls(secret), "title": title, "body": body}).encode()
    try:
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-P", _SENDER, stdin=PIPE, stdout=PIPE, stderr=DEVNULL
        )
    except OSError as error:
        raise SendError(f"Apprise cannot be started: {error.strerror}") from None
    try:
        async with asyncio.timeout(_PATIENCE):
            cause, _ = await process.communicate(order)
    except TimeoutError:
        raise SendError(f"Apprise did not finish in {_PATIENCE:g} s") from None
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
    if process.returncode:
        ended = f"Apprise ended with status {process.returncode}"
        raise SendError(cause.decode(errors="replace").strip() or ended)

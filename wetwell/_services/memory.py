"""What keeps the services process small. A station has 120 MB for both of its processes."""

import asyncio
import ctypes
import mimetypes
import sys
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_BETWEEN_TRIMS = 2.0  # s
_LEFT_OUT: dict[str, Any] = {
    "pydantic.v1": None,  # FastAPI would load it, only to see that no route uses it
    "uvicorn.main": SimpleNamespace(Server=None, main=None, run=None),  # its command line
}
_libc = ctypes.CDLL(None)


def economise() -> None:
    """Call it before the web server is imported."""
    if mallopt := getattr(_libc, "mallopt", None):
        # Or glibc would keep a password check's 7 MiB for ever, and a heap for each thread.
        mallopt(_M_MMAP_THRESHOLD, 512 * 1024)
        mallopt(_M_ARENA_MAX, 1)
    sys.modules.update(_LEFT_OUT)
    mimetypes.knownfiles.clear()  # Python's own short list has every type that the page has
    # FastAPI's models of an OpenAPI document can wait until somebody asks for one.
    BaseModel.model_config["defer_build"] = True
    import_module("fastapi")
    del BaseModel.model_config["defer_build"]


async def keep_trimming() -> None:
    """Gives back what a long report has used. glibc does so only at the top of its heap."""
    while trim := getattr(_libc, "malloc_trim", None):
        await asyncio.sleep(_BETWEEN_TRIMS)
        trim(0)

"""The log of a process that runs for years. It goes to standard error, in journald's form or ours.

Every library's records pass through it too, and so does whatever nobody caught.
"""

import logging
import sys
import threading

from wetwell._logging.entry import PACKAGES
from wetwell._logging.handler import Handler

__all__ = ["child_stderr", "start_logging"]

_log = logging.getLogger(__name__)


def start_logging() -> None:
    """A program that has set up its own logging keeps it."""
    for package in PACKAGES:
        logging.getLogger(package).setLevel(logging.INFO)
    if logging.root.handlers:
        return
    logging.basicConfig(level=logging.WARNING, handlers=[Handler()])
    logging.captureWarnings(True)
    sys.excepthook = lambda _, error, __: _log.critical("ended by an error", exc_info=error)
    threading.excepthook = lambda of: _log.error("a thread failed", exc_info=of.exc_value)
    sys.unraisablehook = lambda of: _log.error("an error was ignored", exc_info=of.exc_value)


def child_stderr() -> int | None:
    """For a child that may be started again and again, and so cannot know that it repeats."""
    return next((h.relay for h in logging.root.handlers if isinstance(h, Handler)), None)

"""Setting up and changing a station from the page.

This module says what that needs of the wiring. Both processes read it, so it stays light, and
the other modules are imported only when an engineer first uses them.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Protocol

from controller import Reply
from controller.runtime import Change
from study.config import WiredStation

__all__ = ["Control", "FieldView", "Installation", "Logins", "Running"]

Logins = dict[str, tuple[str, str, float]]


class Installation(NamedTuple):
    path: Path  # of the station file
    data: Path
    model: type[WiredStation]  # the whole file's
    check: Callable[[str], WiredStation]  # loads a text as `wetwell check` does
    simulator: tuple[str, ...]  # the command that calls `api.commissioning.worker.work`


class FieldView(NamedTuple):
    raws: dict[str, float]  # by signal
    troubles: dict[str, str]  # by signal or device


class Control(Protocol):
    """The control process."""

    logins: Logins  # those that were open before it restarted for a new file

    def keep_logins(self, logins: Logins) -> None: ...

    def page_reached(self) -> None: ...

    async def change_file(self, change: Change) -> Reply: ...

    async def look(self) -> FieldView: ...


class Running(NamedTuple):
    installation: Installation
    text: str  # of the file that runs
    control: Control

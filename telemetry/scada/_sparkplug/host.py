"""The primary host, as one connection sees it in its STATE messages."""

import asyncio
from collections.abc import Callable

from pydantic import BaseModel, ConfigDict, ValidationError

from telemetry.scada._sparkplug.protobuf import DecodeError


class _State(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    online: bool
    timestamp: float


class PrimaryHost:
    """`on_new_session` is called each time that it has connected, and so needs a birth."""

    def __init__(self, on_new_session: Callable[[], None]) -> None:
        self.came, self.went = asyncio.Event(), asyncio.Event()
        self._on_new_session = on_new_session
        self._last = _State(online=False, timestamp=0)

    def take_state(self, payload: bytes) -> None:
        """A host's will bears the time of its birth, so an older one is of an earlier session."""
        try:
            state = _State.model_validate_json(payload)
        except ValidationError:
            raise DecodeError("a STATE is not as Sparkplug 3.0 has it") from None
        if state.timestamp < self._last.timestamp or state == self._last:
            return
        self._last = state
        if state.online:
            self._on_new_session()
            self.came.set()
        elif self.came.is_set():
            self.went.set()

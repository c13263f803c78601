"""The primary host, as one connection sees it in its STATE messages."""

import asyncio

from pydantic import BaseModel, ConfigDict, ValidationError

from telemetry.scada._sparkplug.protobuf import DecodeError


class _State(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    online: bool
    timestamp: float


class PrimaryHost:
    def __init__(self) -> None:
        self.came, self.went = asyncio.Event(), asyncio.Event()
        self._online_since = 0.0

    def take_state(self, payload: bytes) -> None:
        """A host's will bears the time of its birth, so an older one is of an earlier session."""
        try:
            state = _State.model_validate_json(payload)
        except ValidationError:
            raise DecodeError("a STATE is not as Sparkplug 3.0 has it") from None
        if state.timestamp < self._online_since:
            return
        if state.online:
            self._online_since = state.timestamp
            self.came.set()
        elif self.came.is_set():
            self.went.set()

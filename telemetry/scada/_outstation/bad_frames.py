"""The count of the frames that an outstation has dropped."""

import logging
import math
import time

from telemetry.hub import Hub

_log = logging.getLogger(__name__)
_NOTE_EVERY = 600.0  # s, so that a noisy line cannot fill the journal


class BadFrames:
    def __init__(self, hub: Hub, source: str) -> None:
        self.count = 0  # since the server started
        self._hub, self._source = hub, source
        self._noted_at = -math.inf

    def add(self, client: str, reason: str, count: int = 1) -> None:
        self.count += count
        if time.monotonic() - self._noted_at > _NOTE_EVERY:
            self._noted_at = time.monotonic()
            said = {"source": self._source, "client": client, "reason": reason, "count": self.count}
            self._hub.note("scada_bad_frames", **said)
            _log.warning(
                "%(source)s dropped a frame from %(client)s: %(reason)s (%(count)d so far)", said
            )

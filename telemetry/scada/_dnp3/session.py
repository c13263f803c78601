"""py1815's session, changed where a station needs it. This is why its version is pinned."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from py1815 import link
from py1815.application import IIN, FunctionCode, IINBit
from py1815.control import CommandStatus
from py1815.events import Event
from py1815.objects import AnalogEventVariation
from py1815.session import Control, Session

from telemetry.hub import StationStatus
from telemetry.scada._dnp3.controls import Controls
from telemetry.scada._dnp3.events import Events
from telemetry.scada._dnp3.statics import Statics
from telemetry.scada._tables import Dnp3Server

_RESTART_MS = 500  # that the master is told to wait. Only the session restarts, never the station.


def options(table: Dnp3Server) -> dict[str, Any]:
    """For py1815's `Session`."""
    analogues = AnalogEventVariation(1 if table.level_2_only else 3)  # without time, or with it
    return {
        "outstation_address": table.address,
        "master_address": table.master_address,
        "max_response": table.fragment_size,
        "select_timeout": table.select_timeout,
        "confirm_timeout": table.confirm_timeout,
        "unsolicited": table.unsolicited,
        "unsolicited_confirm_timeout": table.confirm_timeout,
        "analog_event_variation": analogues,
        "restart_handler": lambda: _RESTART_MS,
        "disabled_functions": (FunctionCode.FREEZE_CLEAR, FunctionCode.FREEZE_CLEAR_NR),
    }


class Frames(link.FrameReader):
    """Also counts what is skipped, which py1815 does silently."""

    skipped = 0

    def _take(self) -> link.LinkFrame | None:
        before = bytes(self._buffer)
        frame = super()._take()
        end = (
            len(before) - len(self._buffer) - (link.frame_size(len(frame.payload)) if frame else 0)
        )
        if end:
            self.skipped += before.count(link.START, 0, end) or 1
        return frame


class _UndecidedError(Exception):
    def __init__(self, controls: Sequence[Control]) -> None:
        self.controls = controls


class StationSession(Session):
    """py1815 wants a control's status at once, but only the controller knows it, a scan later.

    So the request is put aside, and is given to py1815 again when the status is known. The
    session's clock stands still meanwhile, or a select could run out on a command that was obeyed.
    """

    def __init__(
        self,
        table: Dnp3Server,
        statics: Statics,
        events: Events,
        controls: Controls,
        status: Callable[[], StationStatus],
        **more: Any,
    ) -> None:
        super().__init__(
            statics,
            freeze_provider=statics,
            control_provider=self,
            events=events,
            clock=lambda: self._paused_at or time.monotonic(),
            **options(table),
            **more,
        )
        self.master = ""  # its IP address
        self._station_controls, self._station_status = controls, status
        self._aside: tuple[bytes, Sequence[Control]] | None = None
        self._verdict: CommandStatus | None = None
        self._paused_at: float | None = None

    async def answer(self, frame: link.LinkFrame) -> bytes:
        """Nothing else may be asked of the session until this returns."""
        self._paused_at = time.monotonic()
        try:
            reply = self._handle_frame(frame)
            if self._aside:
                request, controls = self._aside
                self._verdict = await self._station_controls.carry_out(controls, self.master)
                reply += self._send(self._handle_fragment(request))
            return reply
        finally:
            self._aside = self._verdict = self._paused_at = None

    def select(self, controls: Sequence[Control]) -> list[CommandStatus]:
        return [self._station_controls.check(controls, self.master)] * len(controls)

    def operate(self, controls: Sequence[Control]) -> list[CommandStatus]:
        if self._verdict is None:
            raise _UndecidedError(controls)
        return [self._verdict] * len(controls)

    def _handle_fragment(self, fragment: bytes) -> bytes:
        selected, awaited = self._select, self._awaited
        # A master that only polls never confirms the empty message that tells of a restart, and
        # py1815 would hold back each of its reads until that timed out.
        overtakes = awaited and awaited.null and fragment[1:2] == bytes([FunctionCode.READ])
        if overtakes:
            self._awaited = None
        try:
            return super()._handle_fragment(fragment)
        except _UndecidedError as undecided:
            self._select, self._aside = selected, (fragment, undecided.controls)
            return b""
        finally:
            if overtakes:
                self._awaited = awaited

    def _indications(self, extra: IIN | None = None, reporting: Sequence[Event] = ()) -> IIN:
        status = self._station_status()
        trouble = IINBit.DEVICE_TROUBLE * (not status.live)
        local = IINBit.LOCAL_CONTROL * (status.site.maintenance_by is not None)
        return super()._indications(extra, reporting) | IIN(first=trouble | local)

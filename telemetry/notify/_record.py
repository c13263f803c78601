"""What the journal is told of each message, and how that is taken up after a restart."""

import asyncio
import math
from contextlib import suppress

from telemetry.notify._config import Notify, Route
from telemetry.notify._escalation import Call, Escalation
from telemetry.notify._watched import Watched
from telemetry.store import Entry, StoreError

_READER = "notify"
_SENT, _FAILED, _MENDED = "notification_sent", "notification_failed", "notification_mended"
_ENDS = ("alarm_acknowledged", "alarm_shelved", "alarm_out_of_service")
_PAGE = 500  # events
_PATIENCE = 5.0  # s. An alarm that is sent twice is better than one that waits for a disk.
_LONGEST_RECALL = 7 * 86400.0  # s
_CURSOR_PERIOD = 3600.0  # s


class Record:
    """Keeps the escalation, the journal and the alarm of a failing route in step."""

    def __init__(self, watched: Watched, notify: Notify, escalation: Escalation) -> None:
        self.failing: dict[Route, str] = {}  # with the cause
        self._host, self._journal = watched.host, watched.journal
        self._routes, self._escalation = notify.routes(), escalation

    def sent(self, call: Call, now: float) -> None:
        self._escalation.sent(call, now)
        detail = {"code": call.code, "alarms": call.alarms, "cleared": call.cleared}
        self._host.note(_SENT, **call.route._asdict(), **detail)

    def failed(self, route: Route, cause: str, now: float) -> None:
        self._escalation.failed(route, now)
        if self.failing.get(route) != cause:
            self.failing[route] = cause
            self._host.note(_FAILED, **route._asdict(), cause=cause)
            self._report()

    def worked(self, route: Route) -> None:
        self._escalation.mended(route)
        if self.failing.pop(route, None):
            self._host.note(_MENDED, **route._asdict())
            self._report()

    async def recall(self, now: float) -> None:
        """If the store cannot be read, every escalation begins again."""
        wall = self._host.now()
        for entry in await self._since_cursor():
            detail = entry.detail
            if entry.kind in _ENDS:
                self._escalation.recall_acknowledgement(detail["alarm"])
            elif (route := Route(detail["contact"], detail["channel"])) not in self._routes:
                continue
            elif entry.kind == _SENT:
                # A stamp in the future means that the clock is wrong, and the wait unknown.
                then = now - (wall - entry.time) if entry.time <= wall else -math.inf
                call = Call(route, detail["code"], detail["alarms"], detail["cleared"])
                self._escalation.recall(call, then)
            elif entry.kind == _FAILED:
                self.failing[route] = detail["cause"]
            else:
                self.failing.pop(route, None)
        self._report()

    async def move_cursor(self) -> None:
        """The cursor follows the journal whenever nothing behind it would need to be recalled.

        In a large network that is never, so it is also kept within a week of the end.
        """
        journal = self._journal
        while True:
            with suppress(StoreError):
                cursor, last = await journal.cursor(_READER), await journal.read(limit=1)
                if last and self._escalation.idle and not self.failing:
                    cursor = last[0].seq
                old = self._host.now() - _LONGEST_RECALL
                while (page := await journal.read(after=cursor)) and page[-1].time < old:
                    cursor = page[-1].seq
                await journal.move_cursor(_READER, cursor)
            await asyncio.sleep(_CURSOR_PERIOD)

    async def _since_cursor(self) -> list[Entry]:
        journal, kinds = self._journal, (_SENT, _FAILED, _MENDED, *_ENDS)
        entries: list[Entry] = []
        with suppress(StoreError, TimeoutError):
            async with asyncio.timeout(_PATIENCE):
                after = await journal.cursor(_READER)
                while page := await journal.read(after=after, kinds=kinds, limit=_PAGE):
                    entries += page
                    after = page[-1].seq
                return entries
        return []

    def _report(self) -> None:
        by_cause: dict[str, list[str]] = {}
        for route, cause in self.failing.items():
            by_cause.setdefault(cause, []).append(route.contact)
        detail = "; ".join(f"to {', '.join(names)}: {cause}" for cause, names in by_cause.items())
        self._host.report("notify_failed", bool(self.failing), detail)

"""Read, scan, write; and beside that, never in its way, save."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from controller._commands import Reply, Request
from controller._config.root import Config
from controller._context import Event, Saved
from controller._planning.messages import Brief, PumpingPlan
from controller._status import Status
from controller.prices import Prices
from controller.runtime._diagnostics import ScanRecord
from controller.runtime._outages import Outages
from controller.runtime._outbox import Outbox
from controller.runtime._state_file import StateFile
from controller.runtime._wall_clock import WallClock, is_possible
from hal import Field

if TYPE_CHECKING:
    from controller._controller import Controller

_log = logging.getLogger(__name__)
# s between saves while nothing else happens, for each page of state: a large station must not
# wear out its SD card sooner.
_CHECKPOINT = 60.0
_SLOW_DISK = 5.0  # s that a command waits for its save
_FIRST_SAVE = 1.0  # s that the first scan waits for the disk
_MOST_WAITING = 100  # commands
_UNSAVED = "done, but it could not be saved and will be lost at a restart"


class Clock(Protocol):
    """The `time` module, or a simulated stand-in."""

    def monotonic(self) -> float: ...

    def time(self) -> float: ...


class ScanLoop:
    def __init__(
        self,
        config: Config,
        fitted: Mapping[str, str],
        field: Field,
        folder: Path,
        clock: Clock = time,
        run_outputs: Mapping[str, str] | None = None,
    ) -> None:
        from controller._controller import Controller  # the services import this module too

        self.outbox = Outbox(folder)
        self.after_scan: list[Callable[[], None]] = []  # called once the outputs are on their way
        self._field, self._clock = field, clock
        self._file = StateFile(folder)
        saved = self._file.load()
        self._is_first = saved is None and not self._file.damaged
        controller = partial(Controller, config, fitted, run_outputs=run_outputs)
        self._controller = self._restore(controller, saved or {})
        self.outages = Outages((saved or {}).get("run"), clock.monotonic())
        self._wall_clock = WallClock(self.outages.last_seen, clock.monotonic(), clock.time())
        self._clock_fault: str | None = None
        self._saved_totals = self._controller.totals()
        self._requests: list[tuple[Request, asyncio.Future[Reply]]] = []
        self._listener_error = ""
        self._record = ScanRecord(fitted)
        self._changed = asyncio.Event()
        self._next_save: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._saving: asyncio.Future[None] | None = None
        if damaged := self._file.damaged + self.outbox.damaged:
            self.report("state_damaged", True, f"see {', '.join(damaged)}", once=True)

    async def run(self, call_for_help: Callable[[], Awaitable[None]] | None = None) -> None:
        """Scans until it is cancelled, and then saves once more.

        If run after run has failed too soon to tell anybody, `call_for_help` goes before the scan.
        """
        try:
            await self._begin(call_for_help)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_saving())
                while True:
                    await self._scan()
        except asyncio.CancelledError:
            self.outages.stopped = True
            raise
        finally:
            self._field.write(self._controller.outputs_at_rest())
            self.note("controller_stopped")
            with suppress(TimeoutError):
                await asyncio.wait_for(self._save(), _SLOW_DISK)

    def told(self) -> None:
        """Somebody has been sent word of the outages."""
        self.outages.told()
        self._changed.set()

    async def submit(self, request: Request) -> Reply:
        """Carries out a command in the next scan, and answers once its effect is on disk."""
        if len(self._requests) >= _MOST_WAITING:
            return Reply(accepted=False, refusal="blocked", reason="too many commands; try again")
        answer: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
        self._requests.append((request, answer))
        reply = await answer
        saved = False
        self._changed.set()
        with suppress(TimeoutError):
            saved = await asyncio.wait_for(asyncio.shield(self._next_save), _SLOW_DISK)
        if saved or not reply.accepted:
            return reply
        return Reply(accepted=True, reason=f"{reply.reason} {_UNSAVED}".lstrip())

    def report(
        self, alarm_id: str, condition: bool, detail: str = "", *, once: bool = False
    ) -> None:
        """See `Controller.report`."""
        self._controller.report(alarm_id, condition, detail, once=once)

    def withdraw_trip(self, pump: str, trip: str) -> None:
        """See `Controller.withdraw_trip`."""
        self._controller.withdraw_trip(pump, trip)

    def note(self, kind: str, **detail: Any) -> None:
        """Journals an event from outside the logic."""
        self._journal(Event(self._clock.time(), kind, detail))

    def brief(self, *, afresh: bool = False) -> Brief | None:
        """See `Controller.brief`."""
        return self._controller.brief(afresh=afresh)

    def advise(self, advice: PumpingPlan | Prices) -> None:
        """See `Controller.advise`."""
        self._controller.advise(advice)

    def status(self) -> Status:
        """Its totals are the ones on disk, so that no restart can make them go down."""
        status: Status = _overlaid(self._controller.status(), self._saved_totals)
        return status.model_copy(
            update={"diagnostics": self._record.status(self._clock.monotonic())}
        )

    def _restore(self, controller: Callable[..., "Controller"], saved: Saved) -> "Controller":
        """A part that makes no sense is left out: it must not take the pumps' modes with it."""
        now, wall = self._clock.monotonic(), self._clock.time()
        build = partial(controller, now=now, wall=wall)
        try:
            return build(saved=saved)
        except Exception:
            _log.exception("the saved state cannot be used whole")
            self._file.reject()
        for part in saved:
            with suppress(Exception):
                return build(saved=saved | {part: {}})
        return build()

    async def _begin(self, call_for_help: Callable[[], Awaitable[None]] | None) -> None:
        """The start and its alarms are saved at once, for the first scan may be what fails."""
        outages, now, wall = self.outages, self._clock.monotonic(), self._clock.time()
        self.note("controller_started", **{"first": True} if self._is_first else {})
        if outages.failures:
            length = outages.length(now, wall)
            self.note("outage", duration_s=length and round(length), in_a_row=outages.failures)
            self.report("controller_restarted", True, outages.account(now, wall), once=True)
        self._report_crashing()
        for event in self._controller.announce():
            self._journal(event)
        call = call_for_help if outages.untold else None
        if call:
            outages.told()  # or a call that cannot get through would hold up every start
        with suppress(TimeoutError):
            async with asyncio.timeout(_FIRST_SAVE):
                await self._save()
        if call:
            self._field.write(self._controller.outputs_at_rest())  # a killed run leaves them on
            await call()

    def _report_crashing(self) -> None:
        outages = self.outages
        self.report("controller_crashing", outages.repeated, f"{outages.failures} times in a row")

    def _watch_the_time(self, now: float, wall: float) -> None:
        if step := self._wall_clock.step(now, wall):
            self.note("clock_stepped", by_s=round(step))
            if self.outages.failures and "controller_restarted" in self._controller.active_alarms():
                self.report(
                    "controller_restarted", True, self.outages.account(now, wall), once=True
                )
        if (fault := self._wall_clock.fault) != self._clock_fault:
            self._clock_fault = fault
            # A clock that jumped may have been put right, which only a person can tell.
            self.report("clock_wrong", bool(fault), fault, once=is_possible(wall))
        if self.outages.advance(now):
            self._report_crashing()
            self._changed.set()

    async def _scan(self) -> None:
        inputs = await self._field.read()
        began = time.perf_counter()
        waiting, self._requests = self._requests, []
        requests = [request for request, _ in waiting]
        now, wall = self._clock.monotonic(), self._clock.time()
        scan = self._controller.scan(inputs, now, wall, requests)
        self._field.write(scan.outputs)
        self._record.add(began, inputs, scan.outputs)
        await asyncio.sleep(0)  # the drivers go first
        for event in scan.events:
            self._journal(event)
        if self._controller.wants_saving():
            self._changed.set()
        self._watch_the_time(now, wall)
        for (_, answer), reply in zip(waiting, scan.replies, strict=True):
            if not answer.done():
                answer.set_result(reply)
        for listener in self.after_scan:
            try:
                listener()
            except Exception as error:  # whatever it reports to, the pumps come first
                if repr(error) != self._listener_error:
                    _log.exception("could not report a scan")
                self._listener_error = repr(error)

    def _journal(self, event: Event) -> None:
        if event.kind in ("alarm_raised", "alarm_cleared"):
            level = logging.WARNING if event.kind == "alarm_raised" else logging.INFO
            _log.log(level, "%s %s: %s", event.kind, event.detail["alarm"], event.detail["message"])
        self.outbox.put(event)
        self._changed.set()
        if self.outbox.dropped:
            self.outbox.dropped = 0
            self.report("events_lost", True, once=True)

    async def _keep_saving(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_CHECKPOINT * self._file.pages):
                    await self._changed.wait()
            self._changed.clear()
            done, self._next_save = self._next_save, asyncio.get_running_loop().create_future()
            done.set_result(await self._save())

    async def _save(self) -> bool:
        if self._saving:  # one that was cancelled may still be writing
            await asyncio.wait([self._saving])
        state = self._controller.saved() | {"run": self.outages.saved(self._clock.time())}
        totals = self._controller.totals()
        write_events = self.outbox.prepare_write()

        def write() -> None:
            try:
                write_events()
            finally:  # the state needs no new space, so it may be saved even on a full disk
                self._file.save(state)

        self._saving = asyncio.get_running_loop().run_in_executor(None, write)
        if not (await asyncio.wait([self._saving], timeout=_SLOW_DISK))[0]:
            self.report("state_not_saved", True, "the disk does not answer")
            await asyncio.wait([self._saving])
        error = self._saving.exception()
        self.report("state_not_saved", error is not None, str(error))
        self._saved_totals = totals
        return error is None


def _overlaid(whole: Any, parts: Any) -> Any:
    if whole is None or not isinstance(parts, dict):
        return whole if whole is None else parts
    fields = whole if isinstance(whole, dict) else vars(whole)
    changes = {key: _overlaid(fields[key], part) for key, part in parts.items() if key in fields}
    return whole | changes if isinstance(whole, dict) else whole.model_copy(update=changes)

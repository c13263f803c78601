"""Keeps a services process running, and fed. The scan never waits for any of it."""

import asyncio
import logging
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

from api.demo import PlantChange, PlantState
from controller.runtime import TIME_TO_TELL, Clock, ScanLoop
from wetwell._logging import child_stderr
from wetwell._services import wire
from wetwell._services.backoff import Backoff

_log = logging.getLogger(__name__)
_STATUS_PERIOD = 0.25  # s
_STATION_PERIOD = 4.0  # s on the station's clock, so that a fast demo has a whole history
_BATCH = 100  # events
_START_TIME = 60  # s of silence before the first ping; a small computer imports slowly
_HANG_TIME = 8  # s of silence after it
_GOODBYE = 2.0  # s for the last events, and as long again to end
_JOURNAL_TIME = 1.0  # s for the record of that message, so that it is not sent again
DemoPanel = Callable[[PlantChange], PlantState]
Listener = Callable[[wire.Message], Awaitable[wire.Message | None]]


class Supervisor:
    def __init__(
        self,
        loop: ScanLoop,
        launch: wire.Launch,
        clock: Clock,
        panel: DemoPanel | None = None,
        listener: Listener | None = None,
    ) -> None:
        """`listener` gets the messages that are not for this class, and may answer them."""
        self._listener = listener
        self._loop, self._launch, self._clock, self._panel = loop, launch, clock, panel
        self._scanned = asyncio.Event()
        self._scanned_at = time.monotonic()
        self._told = asyncio.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._wire: wire.Wire | None = None
        self._heard = False
        self._silence_left = 0
        self._unconfirmed: list[str] = []
        self._status_failed = False
        self._stopping = False
        loop.after_scan.append(self._after_scan)
        self._task = asyncio.create_task(self._supervise())

    async def call_for_help(self) -> None:
        """Runs the services without a scan, until they have told somebody of the outages."""
        _log.error("the controller keeps stopping, so a message goes out before the first scan")
        self._scanned.set()
        with suppress(TimeoutError):
            async with asyncio.timeout(TIME_TO_TELL):  # within systemd's time for a start
                await self._told.wait()
            await asyncio.sleep(_JOURNAL_TIME)

    async def stop(self) -> None:
        """Hands over the last events. Those that it cannot are on disk, for the next start."""
        self._stopping = True
        if self._wire and self._heard:
            self._scanned.set()
            await _until(lambda: not self._loop.outbox.oldest(1) or not self._wire, _GOODBYE)
        self._task.cancel()
        await asyncio.wait([self._task])
        await self._end_process(_GOODBYE if self._heard else 0)

    def _after_scan(self) -> None:
        self._scanned_at = time.monotonic()
        self._scanned.set()

    async def _supervise(self) -> None:
        await self._scanned.wait()  # the first outputs get the processor to themselves
        backoff = Backoff()
        while not self._stopping:
            try:
                cause = await self._attend()
            except* Exception as errors:
                _log.exception("the services process cannot be run")
                cause = str(errors.exceptions[0]).partition("\n")[0]
            await self._end_process(0)
            pause = backoff.after_failure()
            _log.error("the services process failed: %s; starting it in %g s", cause, pause)
            self._loop.report("services_down", True, cause)
            await asyncio.sleep(pause)

    async def _attend(self) -> str:
        """Runs one services process until it fails, and gives the cause."""
        self._heard, self._silence_left, self._unconfirmed = False, _START_TIME, []
        ours, theirs = socket.socketpair()
        with theirs:
            link = self._wire = await wire.Wire.over(ours)
            process = self._process = _spawn(theirs)
        link.send(self._launch)
        self._launch = self._launch.model_copy(update={"logins": {}})  # some may end meanwhile
        link.send(self._snapshot())
        async with asyncio.TaskGroup() as tasks:
            feeding = tasks.create_task(self._feed(link))
            listening = tasks.create_task(self._listen(link))
            # Counted, not timed: a pause of this process is no fault of that one.
            while self._silence_left > 0 and not (await asyncio.wait([listening], timeout=1))[0]:
                self._silence_left -= 1
            feeding.cancel()
            if listening.cancel():
                return "it stopped answering"
        await _until(lambda: process.poll() is not None, _GOODBYE)
        code = process.returncode or 0
        return f"it was ended by signal {-code}" if code < 0 else f"it ended with status {code}"

    async def _feed(self, link: wire.Wire) -> None:
        due = station_due = 0.0
        while True:
            await self._scanned.wait()
            self._scanned.clear()
            if link.congested or not self._heard:
                continue
            batch = [] if self._unconfirmed else self._loop.outbox.oldest(_BATCH)
            now, station_now = time.monotonic(), self._clock.monotonic()
            if batch or now >= due or station_now >= station_due:
                self._send_status(link)
                if brief := self._loop.brief(afresh=not due):  # new services have no plan to show
                    link.send(wire.Ask(brief=brief))
                due, station_due = now + _STATUS_PERIOD, station_now + _STATION_PERIOD
            if batch:
                self._unconfirmed = [key for key, _ in batch]
                link.send(wire.Events(batch=batch))

    async def _listen(self, link: wire.Wire) -> None:
        # Not a task group: an order that was taken is carried out, even if its sender dies.
        orders: set[asyncio.Task[None]] = set()
        while message := await link.receive():
            self._heard, self._silence_left = True, _HANG_TIME
            match message:
                case wire.Stored():
                    self._loop.outbox.confirm(self._unconfirmed)
                    self._unconfirmed = []
                    self._scanned.set()
                case wire.Alarm():
                    self._report(message)
                case wire.Advice():
                    self._loop.advise(message.advice)
                case wire.Told():
                    self._loop.told()
                    self._told.set()
                case wire.Meddle() if self._panel:
                    link.send(wire.Plant(number=message.number, state=self._panel(message.change)))
                case wire.Order() if time.monotonic() < message.expires_at:
                    orders.add(task := asyncio.create_task(self._carry_out(link, message)))
                    task.add_done_callback(orders.discard)
                case _ if self._listener:
                    orders.add(task := asyncio.create_task(_pass_on(message, self._listener, link)))
                    task.add_done_callback(orders.discard)
            await asyncio.sleep(0)  # a scan that is due goes before the next message

    def _report(self, alarm: wire.Alarm) -> None:
        try:
            self._loop.report(alarm.id, alarm.condition, alarm.detail, once=alarm.once)
        except KeyError:
            _log.error("a service reported %s, which is not in the alarm table", alarm.id)

    async def _carry_out(self, link: wire.Wire, order: wire.Order) -> None:
        reply = await self._loop.submit(order.request)
        self._send_status(link)  # whoever has the answer must also see its effect
        link.send(wire.Answer(number=order.number, reply=reply))

    def _send_status(self, link: wire.Wire) -> None:
        try:
            link.send(self._snapshot())
        except Exception:  # events and commands must still flow, and the old status goes stale
            if not self._status_failed:
                _log.exception("the status cannot be built")
            self._status_failed = True
            self._loop.report("logic_error", True, "the status cannot be built", once=True)

    def _snapshot(self) -> wire.Snapshot:
        return wire.Snapshot(status=self._loop.status(), scanned_at=self._scanned_at)

    async def _end_process(self, grace: float) -> None:
        if self._wire:
            self._wire.close()
            self._wire = None
        if process := self._process:
            await _until(lambda: process.poll() is not None, grace)
            process.kill()
            await _until(lambda: process.poll() is not None, _GOODBYE)


async def _pass_on(message: wire.Message, listener: Listener, link: wire.Wire) -> None:
    if answer := await listener(message):
        link.send(answer)


def _spawn(end: socket.socket) -> subprocess.Popen[bytes]:
    # The child inherits the mask, so a signal to the whole group waits until it can handle it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGHUP, signal.SIGTERM))
    try:
        # -P: a folder named "api" where the station was started must not be imported.
        # no_debug_ranges: the columns that a traceback underlines take megabytes to remember.
        command = [sys.executable, "-P", "-X", "no_debug_ranges", "-m", "wetwell._services"]
        return subprocess.Popen(command, stdin=end.fileno(), stderr=child_stderr())
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


async def _until(done: Callable[[], bool], longest: float) -> None:
    for _ in range(round(longest / 0.02)):
        if done():
            return
        await asyncio.sleep(0.02)

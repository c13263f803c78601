"""Joins the escalation to what is watched, the clocks and the channels."""

import asyncio
import math
from collections.abc import Callable, Coroutine, Iterator
from datetime import date, datetime
from functools import partial

from telemetry.notify import _wording
from telemetry.notify._channels import Channels
from telemetry.notify._codes import new_code
from telemetry.notify._config import Notify, Route
from telemetry.notify._errors import SendError
from telemetry.notify._escalation import Call, Escalation
from telemetry.notify._modem import Modem
from telemetry.notify._pdu import Sms
from telemetry.notify._record import Record
from telemetry.notify._replies import Replies
from telemetry.notify._roster import LiveRoster
from telemetry.notify._style import phrase
from telemetry.notify._swaps import Swaps
from telemetry.notify._voice import Outcome
from telemetry.notify._watched import Watched
from telemetry.notify._weekly import Weekly
from telemetry.notify._wording import Message

_POLL = 5.0  # s between two looks at the modem
_PATIENCE = 2.0  # s for the swaps to be read: better the wrong person told than nobody
_WAKING_HOURS = range(8, 20)  # outside them, only an alarm rings a telephone
_Job = Callable[[], Coroutine[None, None, None]]


class Notifier:
    """Alarms are taken from the status, not the journal, so they go out whatever the disk does."""

    def __init__(
        self, watched: Watched, notify: Notify, channels: Channels, clock: Callable[[], float]
    ) -> None:
        self._watched, self._host = watched, watched.host
        self._notify, self._channels, self._clock = notify, channels, clock
        self._swaps = Swaps(watched, notify)
        self._escalation = Escalation(notify, new_code, channels.routes, self._swaps.shift)
        self._record = Record(watched, channels, self._escalation)
        self.roster = LiveRoster(watched, notify, channels, self._swaps, self._record.failing)
        self._replies = Replies(watched, self._escalation)
        self._weekly = Weekly(watched, notify)
        self._sending: dict[Route, asyncio.Task[None]] = {}
        self._begun: dict[Route, float] = {}  # when each was last tried
        self._started_at = math.inf

    async def run(self) -> None:
        await self._record.recall(self._clock())
        for route in self._channels.routes():
            try:
                self._channels.check(route)
            except SendError as error:
                self._record.failed(route, str(error), self._clock())
        self._started_at = self._clock()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._swaps.recall())
            tasks.create_task(self._record.move_cursor())
            tasks.create_task(self._weekly.recall(self._channels.routes()))
            tasks.create_task(self._listen(self._channels.modem))
            tasks.create_task(self._keep_up())
            while True:
                for route, job in self._due():
                    if route not in self._busy():
                        self._sending[route] = tasks.create_task(job())
                        self._begun[route] = self._clock()
                await self._watched.next_look()

    def _busy(self) -> set[Route]:
        """There is one telephone line, so a call keeps all calls waiting."""
        busy = {route for route, task in self._sending.items() if not task.done()}
        if any(route.channel == "voice" for route in busy):
            busy |= {route for route in self._notify.routes() if route.channel == "voice"}
        return busy

    def _due(self) -> Iterator[tuple[Route, _Job]]:
        """Alarms come first, and among them the route that has waited longest."""
        now, escalation = self._clock(), self._escalation
        escalation.observe(self._watched.alarms(now), now)
        if not self._swaps.recalled and now - self._started_at < _PATIENCE:
            return
        local = datetime.fromtimestamp(self._host.now(), self._watched.zone)
        calls = escalation.due(now, local, self._busy())
        for call in sorted(calls, key=lambda call: self._begun.get(call.route, -math.inf)):
            yield call.route, partial(self._call, call, self._word(call))
        for route in self.roster.tests_due():
            yield route, partial(self._test, route)
        for route in self._channels.routes():
            asleep = route.channel == "voice" and local.hour not in _WAKING_HOURS
            if asleep or not escalation.may_try(route, now):
                continue
            if day := self._weekly.owed(route):
                yield route, partial(self._report, route, day)
            elif route in self._record.failing:
                yield route, partial(self._try_again, route)

    def _word(self, call: Call) -> Message:
        alarms = {key: self._escalation.alarm(key) for key in call.alarms}
        cleared = {key: self._escalation.alarm(key) for key in call.cleared}
        return _wording.alarm_message(self._watched, alarms, cleared, call.route, call.code)

    async def _call(self, call: Call, message: Message) -> None:
        def sent(outcome: Outcome | None) -> None:
            self._record.sent(call, now := self._clock(), outcome)
            if outcome == "accepted":
                keys = self._escalation.quoted(call.code)
                self._watched.acknowledge(keys, call.route.contact, now, call.route.channel)

        await self._send(call.route, message, sent)

    async def _report(self, route: Route, day: date) -> None:
        await self._send(
            route, await self._weekly.message(day), lambda _: self._weekly.sent(route, day)
        )

    async def _test(self, route: Route) -> None:
        def sent(outcome: Outcome | None) -> None:
            self.roster.tested(route, _wording.UNPROVED.get(outcome, ""))

        if cause := await self._send(route, _wording.trial(self._watched.name, route), sent):
            self.roster.tested(route, cause)

    async def _try_again(self, route: Route) -> None:
        """Only a message that gets through can show that a route works, and clear its alarm."""
        news = phrase("Messages to you were failing, and work again")
        await self._send(route, _wording.compose(self._watched.name, news))

    async def _send(
        self,
        route: Route,
        message: Message,
        sent: Callable[[Outcome | None], None] = lambda _: None,
    ) -> str:
        """Why it failed, if it did."""
        try:
            async with self._channels.sending(route, message) as outcome:
                self._record.worked(route)
                sent(outcome)
                if outcome == "accepted":
                    await self._watched.hand_over()
        except SendError as error:
            self._record.failed(route, str(error), self._clock())
            return str(error)
        return ""

    async def _keep_up(self) -> None:
        """With acknowledgements that are held, and with files of URLs that have been edited."""
        while True:
            await self._rest()
            await self._watched.hand_over()
            self._channels.read_urls()
            for route in self._record.failing.keys() - self._channels.routes():
                self._record.worked(route)

    async def _rest(self) -> None:
        rested = self._clock() + _POLL
        while self._clock() < rested:
            await self._watched.next_look()

    async def _listen(self, modem: Modem | None) -> None:
        if modem is None:
            self._host.report("modem_fault", False)  # it may have been taken out of the file
            return
        reported = None
        while True:
            fault = await self._poll(modem)
            if fault != reported:
                self._host.report("modem_fault", bool(fault), reported := fault)
            await self._rest()

    async def _poll(self, modem: Modem) -> str:
        """Answers what has come in, and gives the modem's fault if it has one."""
        try:
            while sms := await modem.receive():
                await self._answer(sms)
            await modem.check_network()
        except SendError as error:
            return str(error)
        return ""

    async def _answer(self, sms: Sms) -> None:
        contact = self._notify.owner(sms.sender)
        if contact is None:
            self._host.note("sms_refused", number=sms.sender[:20])
        elif answer := await self._replies.answer(contact, sms.text, self._clock()):
            await self._send(Route(contact, "sms"), answer)

"""Joins the escalation to what is watched, the clocks and the channels."""

import asyncio
import secrets
from collections.abc import Callable, Coroutine
from datetime import date, datetime

from telemetry.notify import _wording
from telemetry.notify._channels import Channels
from telemetry.notify._config import Notify, Route
from telemetry.notify._errors import SendError
from telemetry.notify._escalation import Call, Escalation
from telemetry.notify._modem import Modem
from telemetry.notify._pdu import Sms
from telemetry.notify._record import Record
from telemetry.notify._replies import CODE_DIGITS, Replies
from telemetry.notify._watched import Watched
from telemetry.notify._weekly import Weekly
from telemetry.notify._wording import Message

_POLL = 5.0  # s between two looks at the modem


class Notifier:
    """Alarms are taken from the status, not the journal, so they go out whatever the disk does."""

    def __init__(
        self, watched: Watched, notify: Notify, channels: Channels, clock: Callable[[], float]
    ) -> None:
        self._watched, self._host = watched, watched.host
        self._notify, self._channels, self._clock = notify, channels, clock
        self._escalation = Escalation(notify, _new_code)
        self._record = Record(watched, notify, self._escalation)
        self._replies = Replies(watched, self._escalation)
        self._weekly = Weekly(watched, notify)
        self._sending: dict[Route, asyncio.Task[None]] = {}

    async def run(self) -> None:
        await self._record.recall(self._clock())
        for route in self._notify.routes():
            try:
                self._channels.check(route)
            except SendError as error:
                self._record.failed(route, str(error), self._clock())
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._record.move_cursor())
            tasks.create_task(self._weekly.recall())
            tasks.create_task(self._listen(self._channels.modem))
            while True:
                for route, sending in self._due().items():
                    self._sending[route] = tasks.create_task(sending)
                await self._watched.next_look()

    def _due(self) -> dict[Route, Coroutine[None, None, None]]:
        now, escalation = self._clock(), self._escalation
        busy = {route for route, task in self._sending.items() if not task.done()}
        escalation.observe(self._watched.alarms(now), now)
        local = datetime.fromtimestamp(self._host.now(), self._watched.zone)
        calls = escalation.due(now, local, busy)
        due = {call.route: self._call(call, self._word(call)) for call in calls}
        for route in self._notify.routes():
            if route in due or route in busy or not escalation.may_try(route, now):
                continue
            if day := self._weekly.owed(route):
                due[route] = self._report(route, day)
            elif route in self._record.failing:
                due[route] = self._try_again(route)
        return due

    def _word(self, call: Call) -> Message:
        alarms = {key: self._escalation.alarm(key) for key in call.alarms}
        cleared = {key: self._escalation.alarm(key) for key in call.cleared}
        code = call.code if call.route.channel == "sms" else ""
        return _wording.alarm_message(self._watched, alarms, cleared, code)

    async def _call(self, call: Call, message: Message) -> None:
        if await self._send(call.route, message):
            self._record.sent(call, self._clock())

    async def _report(self, route: Route, day: date) -> None:
        if await self._send(route, await self._weekly.message(day)):
            self._weekly.sent(route, day)

    async def _try_again(self, route: Route) -> None:
        """Only a message that gets through can show that a route works, and clear its alarm."""
        news = "Messages to you were failing, and work again"
        await self._send(route, _wording.compose(self._watched.name, news))

    async def _send(self, route: Route, message: Message) -> bool:
        try:
            await self._channels.send(route, message)
        except SendError as error:
            self._record.failed(route, str(error), self._clock())
            return False
        self._record.worked(route)
        return True

    async def _listen(self, modem: Modem | None) -> None:
        if modem is None:
            self._host.report("modem_fault", False)  # it may have been taken out of the file
            return
        reported = None
        while True:
            await self._watched.hand_over()
            fault = await self._poll(modem)
            if fault != reported:
                self._host.report("modem_fault", bool(fault), reported := fault)
            rested = self._clock() + _POLL
            while self._clock() < rested:
                await self._watched.next_look()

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


def _new_code() -> str:
    return str(secrets.choice(range(10 ** (CODE_DIGITS - 1), 10**CODE_DIGITS)))

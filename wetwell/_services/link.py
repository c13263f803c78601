"""The controller, as the services process reaches it."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

from pydantic_core import PydanticSerializationError

from api.commissioning import FieldView, Logins
from api.demo import PlantChange, PlantState
from controller import PumpingPlan, Reply, Request
from controller.prices import Prices
from controller.runtime import Change
from wetwell._services import wire

_AT_ONCE = 4  # commands in one scan, so that a flood of them cannot stretch it
_MOST_WAITING = 100
_FRESH = 3.0  # s within which the controller must take a command
_SAVE = 6.0  # s that it may then spend on saving it
_UNANSWERED = Reply(
    accepted=False,
    refusal="blocked",
    reason="the controller did not answer; check the status before trying again",
)


class ControlLink:
    def __init__(self, line: wire.Wire, scan: float) -> None:
        self._wire, self._scan = line, scan
        self.logins: Logins = {}
        self._numbers = count()
        self._answers: dict[int, asyncio.Future[Any]] = {}
        self._turns = asyncio.Semaphore(_AT_ONCE)
        self._alarms: dict[str, wire.Alarm] = {}

    async def submit(self, request: Request) -> Reply:
        if len(self._answers) >= _MOST_WAITING:
            return Reply(accepted=False, refusal="blocked", reason="too many commands; try again")
        number, expires_at = next(self._numbers), time.monotonic() + _FRESH + self._scan
        self._answers[number] = asyncio.get_running_loop().create_future()
        try:
            async with asyncio.timeout(_FRESH + 2 * self._scan + _SAVE), self._turns:
                if time.monotonic() >= expires_at:
                    return Reply(accepted=False, refusal="blocked", reason="too busy; try again")
                self._wire.send(wire.Order(number=number, request=request, expires_at=expires_at))
                reply: Reply = await self._answers[number]
                return reply
        except PydanticSerializationError:
            return Reply(accepted=False, refusal="invalid", reason="its text is not valid Unicode")
        except TimeoutError:
            return _UNANSWERED
        finally:
            del self._answers[number]

    async def change_plant(self, change: PlantChange) -> PlantState | None:
        state: PlantState | None = await self._ask(partial(wire.Meddle, change=change), _FRESH)
        return state

    async def change_file(self, change: Change) -> Reply:
        reply: Reply | None = await self._ask(partial(wire.NewFile, change=change), _FRESH + _SAVE)
        return reply or _UNANSWERED

    async def look(self) -> FieldView:
        return await self._ask(wire.Look, _FRESH) or FieldView({}, {})

    def keep_logins(self, logins: Logins) -> None:
        self.logins = logins
        self._wire.send(wire.OpenLogins(logins=logins))

    def page_reached(self) -> None:
        self._wire.send(wire.Reached())

    async def _ask(self, question: Callable[..., wire.Message], patience: float) -> Any:
        number = next(self._numbers)
        self._answers[number] = asyncio.get_running_loop().create_future()
        self._wire.send(question(number=number))
        try:
            return await asyncio.wait_for(self._answers[number], patience)
        except TimeoutError:
            return None
        finally:
            del self._answers[number]

    def advise(self, advice: PumpingPlan | Prices) -> None:
        self._wire.send(wire.Advice(advice=advice))

    def answer(self, number: int, result: Reply | PlantState | FieldView) -> None:
        waiting = self._answers.get(number)
        if waiting and not waiting.done():
            waiting.set_result(result)

    def report(
        self, alarm_id: str, condition: bool, detail: str = "", *, once: bool = False
    ) -> None:
        text = detail[:300].encode(errors="replace").decode()
        alarm = wire.Alarm(id=alarm_id, condition=condition, detail=text, once=once)
        if once or alarm != self._alarms.get(alarm_id):
            self._alarms[alarm_id] = alarm
            self._wire.send(alarm)

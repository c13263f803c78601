"""Who is on call, as the notifier shows it to the page. It has no numbers and no addresses."""

from datetime import datetime
from typing import Literal, Protocol

from pydantic import BaseModel

from controller import Priority

__all__ = ["Call", "OnCall", "Person", "Roster", "Swap", "Trial", "Way"]


class Swap(BaseModel):
    """From `start` to `end`, `cover` takes the calls of `contact`."""

    id: str
    contact: str
    cover: str
    start: datetime
    end: datetime
    user: str
    note: str = ""


class Call(BaseModel):
    """Those in one of the `steps` are called together. With no steps, such an alarm waits."""

    priorities: list[Priority]
    steps: list[list[str]]
    escalate_after_s: float | None
    until: datetime | None  # null if nothing changes within a week
    then: list[list[str]] | None  # the steps after that


class Trial(BaseModel):
    state: Literal["waiting", "sent", "failed"]
    time: datetime
    cause: str = ""


class Way(BaseModel):
    channel: str
    url: int | None  # which of the contact's URLs
    problem: str  # why its messages are failing, if they are
    test: Trial | None  # the latest


class Person(BaseModel):
    name: str
    routes: list[Way]


class OnCall(BaseModel):
    calls: list[Call] = []
    contacts: list[Person] = []
    swaps: list[Swap] = []  # in force or to come
    problem: str = ""


class Roster(Protocol):
    """What cannot be done raises `InputError`."""

    def on_call(self) -> OnCall: ...

    def swap(self, swap: Swap) -> None: ...

    def cancel(self, swap_id: str, user: str) -> None: ...

    def test(self, contact: str, user: str) -> None:
        """Sends a test by each of the contact's routes, as soon as no alarm is using it."""

"""Who is to be told of which alarms, and when. It does no I/O and reads no clock.

`now` is monotonic. An alarm's key is any text that tells it from the others.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, get_args

from controller import AlarmStatus, Priority
from telemetry.notify._case import Case
from telemetry.notify._config import Notify, Route, Shift

_PRIORITIES: tuple[Priority, ...] = get_args(Priority)
_FIRST_RETRY, _LAST_RETRY = 15.0, 300.0  # s
_TRIES = 2  # before the next step is called as well
# These wait for no others, since the sender may not live as long.
_OUTAGES = ("controller_restarted", "controller_crashing", "centre_restarted", "services_down")
_CRITICAL, _ALARM, _CLEARED = range(3)  # how urgent a message is


class Call(NamedTuple):
    """One message. An alarm that has cleared unacknowledged is in both lists."""

    route: Route
    code: str  # acknowledges `alarms`; empty without any
    alarms: dict[str, int]  # news first, each with the steps that its escalation has taken
    cleared: list[str]


@dataclass
class _Traffic:
    """What has gone by one route."""

    news_since: float = math.inf
    sent_at: list[float] = field(default_factory=lambda: [-math.inf] * 3)  # by urgency
    code: str = ""
    failures: int = 0
    retry_at: float = -math.inf


class Escalation:
    """Give it the alarms, send what is `due`, and say whether each call was `sent` or `failed`."""

    def __init__(
        self,
        notify: Notify,
        new_code: Callable[[], str],
        routes: Callable[[Iterable[str]], list[Route]] | None = None,
        shift: Callable[[Priority, datetime], Shift | None] | None = None,
    ) -> None:
        """`routes` gives the ways to some contacts, if there is more than one to a channel.

        `shift` gives those on call, if they may differ from the file's.
        """
        self._shift = shift or notify.shift
        self._notify, self._new_code, self._routes = notify, new_code, routes or notify.routes
        self._cases: dict[str, Case] = {}
        self._traffic: defaultdict[Route, _Traffic] = defaultdict(_Traffic)

    def observe(self, alarms: Mapping[str, AlarmStatus], now: float) -> None:
        """Takes every alarm that is not in its normal state."""
        for key, alarm in alarms.items():
            if not alarm.acknowledged and key not in self._cases:
                self._cases[key] = Case()
        for key, case in list(self._cases.items()):
            seen = alarms.get(key)
            if seen is None and case.seen:
                seen = case.alarm.model_copy(update={"active": False, "acknowledged": True})
            if seen is None or seen.state in ("shelved", "out_of_service"):
                del self._cases[key]  # silenced, which is not cleared
                continue
            case.follow(seen, now)
            if case.forgotten(now):
                del self._cases[key]

    def due(self, now: float, local: datetime, busy: Collection[Route] = ()) -> list[Call]:
        """The messages to send now, by routes that are not `busy` with one."""
        for priority in _PRIORITIES:
            if cases := [case for case in self._cases.values() if case.alarm.priority == priority]:
                self._escalate(cases, priority, now, local)
        routes = self._routes(self._notify.contact)
        calls = (self._call(route, now) for route in routes if route not in busy)
        return [call for call in calls if call]

    def sent(self, call: Call, now: float) -> None:
        self.mended(call.route)
        cases = {key: case for key in call.alarms if (case := self._cases.get(key))}
        traffic = self._traffic[call.route]
        traffic.news_since = math.inf
        for urgency in range(_urgency(cases.values()), len(traffic.sent_at)):
            traffic.sent_at[urgency] = now
        for key, case in cases.items():
            case.told.add(call.route)
            if call.code in case.codes:  # else it was acknowledged while this was on its way
                case.reached |= call.route in case.owed and call.alarms[key] == case.steps
                case.owed.discard(call.route)
                case.asked.add(call.route)
        for key in self._cases.keys() & call.cleared:
            self._cases[key].told.discard(call.route)

    def failed(self, route: Route, now: float) -> None:
        traffic = self._traffic[route]
        traffic.retry_at = now + min(_FIRST_RETRY * 2 ** min(traffic.failures, 10), _LAST_RETRY)
        traffic.failures += 1

    def mended(self, route: Route) -> None:
        self._traffic[route].failures, self._traffic[route].retry_at = 0, -math.inf

    def may_try(self, route: Route, now: float) -> bool:
        return now >= self._traffic[route].retry_at

    def recall(self, call: Call, then: float) -> None:
        """Takes up a call from before a restart. Give them oldest first, before `observe`."""
        for key, steps in call.alarms.items():
            case = self._cases.setdefault(key, Case())
            if steps != case.steps:
                case.steps, case.stepped_at = steps, then
            case.waiting, case.reached, case.over = True, True, False
            if call.code not in case.codes:
                case.codes.append(call.code)
        for key in self._cases.keys() & call.cleared:
            self._cases[key].over = True
        self.sent(call, then)

    def resume(self) -> None:
        """What is due at a start goes at once: a station that keeps crashing has no time."""
        for route in self._routes(self._notify.contact):
            self._traffic[route].news_since = -math.inf

    def recall_acknowledgement(self, key: str) -> None:
        if case := self._cases.get(key):
            case.close()

    def quoted(self, code: str) -> list[str]:
        """The alarms that this code acknowledges."""
        return [key for key, case in self._cases.items() if code in case.codes]

    def alarm(self, key: str) -> AlarmStatus:
        return self._cases[key].alarm

    @property
    def idle(self) -> bool:
        """Nothing that has been sent so far would need to be recalled."""
        return not any(case.told or case.codes for case in self._cases.values())

    def _escalate(self, cases: list[Case], priority: Priority, now: float, local: datetime) -> None:
        shift = self._shift(priority, local)
        chain = [
            {route for route in self._routes(names) if self._notify.takes(route, priority)}
            for names in (shift.call if shift else ())
        ]
        on_call = set[Route]().union(*chain)
        written_to = on_call - _rung(on_call)  # nobody is woken to hear that all is well
        for case in cases:
            case.owed &= on_call
            if case.over:
                case.told &= written_to if self._notify.announce_cleared else set()
        if shift is None:
            return
        waiting, wait = [case for case in cases if case.waiting], shift.escalate_after
        # Alarms that are half-way go with one that is due, so that a flood escalates as one.
        early = any(case.steps and now - case.stepped_at >= wait for case in waiting)
        for case in waiting:
            # Whoever has come on duty since.
            case.owed |= set[Route]().union(*chain[: case.steps]) - case.asked
            timely = now - case.stepped_at >= (wait / 2 if early and case.steps else wait)
            stuck = self._stuck(case) and case.owed != on_call
            if timely or stuck or self._rang_in_vain(case, chain):
                case.owed |= chain[case.steps % len(chain)]
                case.steps, case.stepped_at, case.reached = case.steps + 1, now, False

    def _rang_in_vain(self, case: Case, chain: list[set[Route]]) -> bool:
        """Then the next step is called at once. Only after the last is there the usual wait."""
        place = case.steps % len(chain)
        rung = _rung(chain[place - 1]) if place else set()
        return bool(rung) and self._failing(rung & case.owed)

    def _failing(self, routes: Iterable[Route]) -> bool:
        return all(self._traffic[route].failures >= _TRIES for route in routes)

    def _stuck(self, case: Case) -> bool:
        return bool(case.owed) and self._failing(case.owed) and not case.reached

    def _call(self, route: Route, now: float) -> Call | None:
        traffic, cases = self._traffic[route], self._cases
        news = [case for case in cases.values() if route in case.owed]
        if not (news or any(case.over and route in case.told for case in cases.values())):
            traffic.news_since = math.inf
            return None
        traffic.news_since = min(traffic.news_since, now)
        hurried = any(case.alarm.id in _OUTAGES for case in news)
        gathered = traffic.news_since + (0 if hurried else self._notify.gather)
        spaced = traffic.sent_at[_urgency(news)] + self._notify.spacing
        if now < max(gathered, spaced, traffic.retry_at):
            return None
        # Earlier alarms come along, so that one reply answers them all.
        open_ = {key: case for key, case in cases.items() if route in case.owed | case.asked}
        order = sorted(open_, key=lambda key: _place(open_[key], route))
        over = [k for k, case in cases.items() if case.over and (route in case.told or k in open_)]
        if not open_:
            return Call(route, "", {}, over)
        # A retry or a repeat keeps its code.
        if not traffic.code or set(self.quoted(traffic.code)) != open_.keys():
            traffic.code = next(code for code in iter(self._new_code, "") if not self.quoted(code))
            for case in open_.values():
                case.codes.append(traffic.code)
        return Call(route, traffic.code, {key: open_[key].steps for key in order}, over)


def _rung(routes: set[Route]) -> set[Route]:
    return {route for route in routes if route.channel == "voice"}


def _urgency(cases: Collection[Case]) -> int:
    if any(case.seen and case.alarm.priority == "critical" for case in cases):
        return _CRITICAL
    return _ALARM if cases else _CLEARED


def _place(case: Case, route: Route) -> tuple[bool, bool, int]:
    return case.over, route not in case.owed, _PRIORITIES.index(case.alarm.priority)

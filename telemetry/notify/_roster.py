"""The roster as the page works it: who is on call, swaps, and test messages."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import get_args

from controller import Priority
from hydraulics.errors import InputError
from hydraulics.schema import suggest
from telemetry.notify._channels import Channels
from telemetry.notify._config import Notify, Route
from telemetry.notify._swaps import Swaps
from telemetry.notify._watched import Watched
from telemetry.on_call import Call, OnCall, Person, Swap, Trial, Way

_HORIZON = 7  # days
_UNREAD = "the swaps cannot be read from the store, so the roster of the file is in force"


class LiveRoster:
    def __init__(
        self,
        watched: Watched,
        notify: Notify,
        channels: Channels,
        swaps: Swaps,
        failing: Mapping[Route, str],
    ) -> None:
        self._host, self._zone, self._notify = watched.host, watched.zone, notify
        self._channels, self._swaps, self._failing = channels, swaps, failing
        self._trials: dict[Route, Trial] = {}

    def on_call(self) -> OnCall:
        now, calls = self._now(), dict[str, Call]()
        changes = self._changes(now)
        for priority in get_args(Priority):
            call = self._call(priority, now, changes)
            calls.setdefault(call.model_dump_json(), call).priorities.append(priority)
        return OnCall(
            calls=list(calls.values()),
            contacts=[
                Person(name=name, routes=list(map(self._way, self._channels.routes([name]))))
                for name in self._notify.contact
            ],
            swaps=self._swaps.ahead(now),
            problem="" if self._swaps.recalled else _UNREAD,
        )

    def swap(self, swap: Swap) -> None:
        self._require(swap.contact, "contact")
        self._require(swap.cover, "cover")
        if not self._swaps.recalled:
            raise InputError(f"{_UNREAD}; try again later")
        self._swaps.add(swap, self._now())

    def cancel(self, swap_id: str, user: str) -> None:
        self._swaps.cancel(swap_id, user)

    def test(self, contact: str, user: str) -> None:
        self._require(contact, "contact")
        waiting = Trial(state="waiting", time=self._now())
        self._trials |= dict.fromkeys(self._channels.routes([contact]), waiting)
        self._host.note("test_requested", contact=contact, user=user)

    def tests_due(self) -> list[Route]:
        return [route for route, trial in self._trials.items() if trial.state == "waiting"]

    def tested(self, route: Route, cause: str) -> None:
        """`cause` is why it failed, if it did."""
        state = self._trials[route] = Trial(
            state="failed" if cause else "sent", time=self._now(), cause=cause
        )
        self._host.note(f"test_{state.state}", **route.named(), cause=cause)

    def _now(self) -> datetime:
        return datetime.fromtimestamp(self._host.now(), UTC)

    def _require(self, name: str, key: str) -> None:
        if name not in self._notify.contact:
            raise InputError(
                f'{key}: no contact "{name:.80}"; {suggest(name, self._notify.contact)}'
            )

    def _changes(self, now: datetime) -> list[datetime]:
        """Each moment of the coming week at which another may come on call."""
        clocks = {clock for row in self._notify.roster for clock in (row.begin, row.end)}
        today = now.astimezone(self._zone).date()
        moments = {
            datetime.combine(today + timedelta(days=day), clock, self._zone).astimezone(UTC)
            for day in range(_HORIZON + 1)
            for clock in clocks
        }
        moments |= {edge for swap in self._swaps.ahead(now) for edge in (swap.start, swap.end)}
        return sorted(one for one in moments if now < one <= now + timedelta(days=_HORIZON))

    def _call(self, priority: Priority, now: datetime, changes: list[datetime]) -> Call:
        def steps_at(moment: datetime) -> list[list[str]]:
            shift = self._swaps.shift(priority, moment.astimezone(self._zone))
            return [list(step) for step in shift.call] if shift else []

        shift, steps = self._notify.shift(priority, now.astimezone(self._zone)), steps_at(now)
        until = next((moment for moment in changes if steps_at(moment) != steps), None)
        return Call(
            priorities=[],
            steps=steps,
            escalate_after_s=shift.escalate_after if shift else None,
            until=until,
            then=steps_at(until) if until else None,
        )

    def _way(self, route: Route) -> Way:
        return Way(
            channel=route.channel,
            url=route.url if route.channel == "apprise" else None,
            problem=self._failing.get(route, ""),
            test=self._trials.get(route),
        )

"""One alarm's states."""

from collections import deque

from controller._alarms.definitions import REMINDER, Definition
from controller._context import Context, Saved, utc
from controller._status import AlarmState, AlarmStatus
from controller._timers import LONG_AGO, age, moment
from hydraulics.reader import Reader

# An alarm raised this many times within the window is held until it has been quiet as long.
_CHATTER_COUNT = 5
_CHATTER_WINDOW = 600.0


class Alarm:
    """A condition, which its owner sets every scan, and what the operator is told of it."""

    def __init__(
        self, alarm_id: str, definition: Definition, context: Context, watched: dict[str, "Alarm"]
    ) -> None:
        self.id, self.subject = alarm_id, alarm_id.rpartition(".")[0]
        self.definition = definition
        self.priority, self._delay = definition.priority, definition.delay
        self.condition = False
        self.active = False
        self.acknowledged = True
        self.suppressed = False
        self.in_service = True
        self.shelved_until = LONG_AGO
        self._context = context
        self._watched = watched
        self._detail = ""
        self._changed_at = context.now
        self._announced_at = context.now
        self._since: float | None = None
        self._raises: deque[float] = deque(maxlen=_CHATTER_COUNT)

    def set(self, condition: bool | None, detail: str = "") -> None:
        """None, for a signal that is not good, changes nothing: it must not clear an alarm."""
        if condition is not self.condition and condition is not None:
            self.condition = condition
            self._changed_at = self._context.now
            self._watched[self.id] = self
        if condition:
            self._detail = detail

    def advance(self, explained: bool) -> bool:
        """Raises or clears it once its delay is over. False when nothing is left to time."""
        now, passed = self._context.now, self._context.passed
        self.suppressed = explained and self.condition and not self.active
        if self.shelved_until != LONG_AGO and passed(0.0, self.shelved_until):
            self.shelved_until = LONG_AGO
            self._emit("alarm_unshelved")
        if self.suppressed:
            self._changed_at = now
        elif self.silenced:
            pass
        elif self.condition and not self.active:
            if passed(self._delay, self._changed_at):
                self._raises.append(now)
                self._since = self._context.wall
                self._announce("alarm_raised")
        elif self.active and not self.condition:
            if passed(self._clear_delay(), self._changed_at):
                self.active = False
                self._emit("alarm_cleared")
        elif self.active and self.urgent and passed(REMINDER, self._announced_at):
            self._announce("alarm_repeated")
        return self.condition or self.active or self.shelved_until != LONG_AGO

    def silence(self) -> None:
        """Withdraws it on shelving or taking out of service. It is raised afresh on its return."""
        self.active, self.acknowledged = False, True
        self._watched[self.id] = self

    @property
    def silenced(self) -> bool:
        return not self.in_service or self._context.now < self.shelved_until

    @property
    def urgent(self) -> bool:
        return self.priority in ("critical", "high")

    @property
    def message(self) -> str:
        text = self.definition.message.format(self.subject)
        reader = Reader(self._context.config.station.units)
        return f"{text}: {reader.say(self._detail)}" if self._detail else text

    @property
    def state(self) -> AlarmState:
        if not self.in_service:
            return "out_of_service"
        if self.shelved_until != LONG_AGO:
            return "shelved"
        if self.active:
            return "acknowledged" if self.acknowledged else "unacknowledged"
        if not self.acknowledged:
            return "cleared"
        return "suppressed" if self.suppressed else "normal"

    def status(self) -> AlarmStatus:
        shelf = self.shelved_until - self._context.now
        return AlarmStatus(
            id=self.id,
            active=self.active,
            acknowledged=self.acknowledged,
            priority=self.priority,
            message=self.message,
            cause=self.definition.cause.format(self.subject),
            advice=self.definition.advice.format(self.subject),
            state=self.state,
            since=None if self._since is None else utc(self._since),
            shelved_for_s=round(shelf) if shelf > 0 else None,
        )

    def saved(self) -> Saved:
        return {
            "active": self.active,
            "acknowledged": self.acknowledged,
            "in_service": self.in_service,
            "shelf": age(self.shelved_until, self._context.now),
            "announced": age(self._announced_at, self._context.now),
            "since": self._since,
            "detail": self._detail,
        }

    def restore(self, saved: Saved) -> None:
        self.active, self.acknowledged = saved["active"], saved["acknowledged"]
        self.in_service, self._since = saved["in_service"], saved["since"]
        self.shelved_until = moment(saved["shelf"], self._context.now)
        self._announced_at = moment(saved["announced"], self._context.now)
        self.condition, self._detail = self.active, saved["detail"]
        self._watched[self.id] = self

    def _clear_delay(self) -> float:
        raises = self._raises
        if len(raises) == _CHATTER_COUNT and raises[-1] - raises[0] < _CHATTER_WINDOW:
            return _CHATTER_WINDOW
        return self.definition.clear_delay

    def _announce(self, kind: str) -> None:
        self.active, self.acknowledged = True, False
        self._announced_at = self._context.now
        self._emit(kind)

    def _emit(self, kind: str) -> None:
        self._context.emit(kind, alarm=self.id, priority=self.priority, message=self.message)

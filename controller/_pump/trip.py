"""A fault that takes a pump out of service, and how it is reset."""

from controller._alarms.alarm import Alarm
from controller._context import Context, Saved
from controller._timers import LONG_AGO, age, moment

_RESET_HOLDS = 2.0  # s: a relay that is reset at the same moment has time to answer
_STEADY = 2.0  # s that a cause must be gone, so that a bouncing contact trips only once
_RELAY_LAG = 3.0  # s by which a phase relay may be slower than the other relays


class Trip:
    """It puts itself in `watched` whenever it is `present` or `tripped`."""

    def __init__(
        self, name: str, alarm: Alarm, context: Context, watched: set["Trip"], *, seen_at_rest: bool
    ) -> None:
        self.name = name
        self.present = False  # the cause is there now
        self.tripped = False
        self.present_since = LONG_AGO
        self._alarm = alarm
        self._context = context
        self._watched = watched
        # A cause that only shows while running is gone as soon as the pump stops: wait, then retry.
        self._seen_at_rest = seen_at_rest
        self.retry_anyway = False  # past the limit on automatic resets
        self._count = 0
        self._seen_at = LONG_AGO
        self._tripped_at = LONG_AGO
        self._reset_at = LONG_AGO

    def update(self, present: bool | None, detail: str = "", *, latch: bool = True) -> None:
        """None keeps the last known state. Without `latch`, a new cause only holds the pump off."""
        if not (present or self.present or self.tripped):
            return
        self._watched.add(self)
        now = self._context.now
        if present and not (self.present and self.tripped):
            self.present_since = now
        self.present = self.present if present is None else present
        self._seen_at = now if self.present else self._seen_at
        if present and latch and not self.tripped:
            recent = now - self._tripped_at < self._context.config.protection.retry_window
            self._count = self._count + 1 if recent else 1
            self.tripped, self._tripped_at = True, now
            self._alarm.set(True, detail)
        elif self.tripped and not self.present and self._may_clear():
            self.tripped = False
            self._alarm.set(False)

    def reset(self) -> None:
        self._reset_at, self._count = self._context.now, 0

    def blame_supply(self) -> None:
        """Takes back a trip that came just before the supply was seen to fail."""
        if self.tripped and self._context.now - self._tripped_at <= _RELAY_LAG:
            self.tripped, self._count = False, max(0, self._count - 1)
            self._alarm.set(False)

    def retry_due(self) -> bool:
        """For a cause that stays until it is reset from here: uses up one automatic reset."""
        now, protection = self._context.now, self._context.config.protection
        rested = now - self._tripped_at >= max(protection.retry_delay, _RESET_HOLDS)
        if not (self.tripped and self.present and rested and self._has_resets_left()):
            return False
        self._count += 1
        self._tripped_at = self._reset_at = now
        return True

    def saved(self) -> Saved | None:
        if not (self._count or self.tripped):
            return None
        now = self._context.now
        return {
            "tripped": self.tripped,
            "present": self.present,
            "count": self._count,
            "age": age(self._tripped_at, now),
            "present_for": age(self.present_since, now),
            "reset": age(self._reset_at, now),
        }

    def restore(self, saved: Saved) -> None:
        now = self._context.now
        self.tripped, self.present, self._count = saved["tripped"], saved["present"], saved["count"]
        self._watched.add(self)
        self._tripped_at = moment(saved["age"], now)
        self.present_since = moment(saved["present_for"], now)
        self._reset_at = moment(saved["reset"], now)
        if self.tripped and not self._alarm.condition:
            self._alarm.set(True)

    def _may_clear(self) -> bool:
        context = self._context
        if self._tripped_at <= self._reset_at >= context.now - context.dt - _RESET_HOLDS:
            return True
        wait = _STEADY if self._seen_at_rest else context.config.protection.retry_delay
        return (
            context.now - max(self._tripped_at, self._seen_at) >= wait and self._has_resets_left()
        )

    def _has_resets_left(self) -> bool:
        # Moisture has no setting: the motor must be opened and dried first.
        policy = getattr(self._context.config.protection.reset, self.name, "latch")
        if isinstance(policy, int):
            return self._count <= policy or (self.retry_anyway and policy > 0)
        return policy == "auto"

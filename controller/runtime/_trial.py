"""Whether a station works as well under a new file as it did under the old one."""

from controller._status import Status
from hal import Quality

_PROOF = 10.0  # s for which it must work, once the page is served and every device has answered
_GRACE = 3.0  # s for which a fault must last
_LONGEST = 180.0  # s
_DEFECTS = ("services_down", "logic_error", "setting_unworkable", "link_lost", "output_fault")


class Trial:
    """With `moved`, the page has a new address, and an engineer must reach it there."""

    def __init__(self, before: Status, now: float, stale_after: float, *, moved: bool) -> None:
        self.before = before
        self.served = False
        self.reached = not moved
        self._began, self._stale_after = now, stale_after
        self._served_at: float | None = None
        self._fault_since: float | None = None

    def judge(self, status: Status, now: float) -> str | None:
        """Why it has failed; "" once it has passed; None while it is too early to say."""
        if self.served and self._served_at is None:
            self._served_at = now
        if now - self._began <= self._stale_after:
            return None
        fault, is_over = self._fault(status), now - self._began >= _LONGEST + self._stale_after
        if fault:
            self._fault_since = now if self._fault_since is None else self._fault_since
            return fault if is_over or now - self._fault_since >= _GRACE else None
        self._fault_since = None
        if self._served_at is None:
            return "the page was not served" if is_over else None
        if not self.reached:
            return "no engineer opened the page at its new address" if is_over else None
        return "" if now - max(self._served_at, self._began + self._stale_after) >= _PROOF else None

    def _fault(self, status: Status) -> str:
        before = self.before
        old = {alarm.id for alarm in (*before.alarms, *before.silenced_alarms) if alarm.active}
        for alarm in (*status.alarms, *status.silenced_alarms):
            if alarm.active and alarm.id not in old and alarm.id.rpartition(".")[2] in _DEFECTS:
                return alarm.message
        if status.diagnostics and before.diagnostics:
            for device, linked in status.diagnostics.links.items():
                if not linked and before.diagnostics.links.get(device, True):
                    return f"the device {device} does not answer"
            for name, signal in status.diagnostics.signals.items():
                earlier = before.diagnostics.signals.get(name)
                if earlier and earlier.quality is Quality.GOOD is not signal.quality:
                    return f"the signal {name} can no longer be read ({signal.quality})"
        if before.level_quality == "good" and status.level_quality in ("bad", "stale"):
            return "the level is no longer believed"
        return self._lost_pump(status)

    def _lost_pump(self, status: Status) -> str:
        # A permit may hold one pump on purpose, but not the last.
        any_left = any(pump.available for pump in status.pumps.values())
        meant = ("off", "permit", "permit_rest") if any_left else ("off",)
        for name, pump in status.pumps.items():
            was_available = name in self.before.pumps and self.before.pumps[name].available
            if was_available and not pump.available and pump.reason not in meant:
                return pump.reason_text
        return ""

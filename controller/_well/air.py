"""Pumps that draw air where nothing but one sensor says that there is water."""

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._pump.pump import Pump
from controller._sensing.level import Level

_REMEMBERED = 7200.0  # s after the last air, so that a sensor that reads high is one alarm


class AirWatch:
    """One pump that draws air may be air-locked. Two at once share an empty well."""

    def __init__(
        self, context: Context, alarms: Annunciator, level: Level, pumps: list[Pump]
    ) -> None:
        self._context, self._level = context, level
        self._pumps = [pump for pump in pumps if "undercurrent" in pump.protection.trips]
        self._alarm = alarms.add("running_dry")
        self._seen_at = context.now

    @property
    def dry(self) -> bool:
        return self._alarm.condition

    def update(self, drawing_air: bool, at_stop: bool) -> None:
        if not (drawing_air or self.dry):
            return
        now, pumps = self._context.now, self._pumps
        starved = sum(p.protection.drawing_air or p.blocked == "undercurrent" for p in pumps)
        if starved >= (1 if self.dry else 2):
            self._seen_at = now
        elif not self.dry:
            return
        # It stands in for `no_pump_available` only while some pump will try again by itself.
        retried = self._context.config.protection.reset.undercurrent == "auto"
        usable = any(
            p.blocked in ("", "unread") or (retried and p.blocked == "undercurrent") for p in pumps
        )
        recent = now - self._seen_at < _REMEMBERED
        self._alarm.set(self._level.uncorroborated and usable and recent and not at_stop)

"""The panel's horn and lamps, and their test."""

from controller._alarms.annunciator import Annunciator
from controller._alarms.definitions import PRIORITIES
from controller._commands import RefusedError
from controller._context import Context, Saved
from controller._pump.pump import Pump
from controller._timers import LONG_AGO

_TEST = 5.0  # s


class Horn:
    def __init__(
        self, pumps: list[Pump], context: Context, alarms: Annunciator, saved: Saved
    ) -> None:
        self._context, self._alarms = context, alarms
        self._fault_lamps = {f"{p.id}.fault_lamp": p for p in pumps if p.has("fault_lamp")}
        self._outputs = [name for name in ("horn", "alarm_lamp") if name in context.fitted]
        self._outputs += self._fault_lamps
        self._heard: set[str] = set(saved.get("heard", ()))  # the alarms that it is silenced for
        self._calling: set[str] = set()  # and those that it sounds for
        self._began = self._tested_at = LONG_AGO
        self._buttons: dict[str, bool | None] = {}

    @property
    def sounding(self) -> bool | None:
        """For an alarm. None if no horn is fitted."""
        return bool(self._calling) if "horn" in self._outputs else None

    @property
    def testing(self) -> bool | None:
        """None if there is nothing to test."""
        return self._context.now - self._tested_at < _TEST if self._outputs else None

    def test(self) -> None:
        if not self._outputs:
            raise RefusedError("blocked", "this station has no horn or lamp among its signals")
        self._tested_at = self._context.now

    def update(self) -> dict[str, float]:
        """Its outputs. Call it once the alarms are timed."""
        if not self._outputs:
            return {}
        if self._is_pressed("lamp_test"):
            self.test()
        self._listen()
        lit = {name: bool(pump.protection.announced) for name, pump in self._fault_lamps.items()}
        lit |= {"horn": bool(self._calling), "alarm_lamp": bool(self._alarms.active())}
        testing = not self._context.passed(_TEST, self._tested_at)
        return {name: testing or lit[name] for name in self._outputs}

    def saved(self) -> Saved:
        return {"heard": sorted(self._heard)}

    def _listen(self) -> None:
        context, site = self._context, self._context.config.site
        loud = PRIORITIES[: PRIORITIES.index(site.horn_priority) + 1]
        active = map(self._alarms.find, self._alarms.active())
        unanswered = {a.id for a in active if a.priority in loud and not a.acknowledged}
        # Whoever acknowledges or shelves one alarm has the whole list in front of them.
        answered = any(self._alarms.find(name).acknowledged for name in self._calling)
        tired = self._calling and site.horn_time and context.passed(site.horn_time, self._began)
        if self._is_pressed("horn_silence") or answered or tired:
            self._heard |= self._calling
        reminded = {e.detail["alarm"] for e in context.events if e.kind == "alarm_repeated"}
        self._heard &= unanswered - reminded
        if unanswered - self._heard - self._calling:
            self._began = context.now
        self._calling = unanswered - self._heard

    def _is_pressed(self, button: str) -> bool:
        """Only the moment of pressing counts, so that a button that sticks does no harm."""
        before, self._buttons[button] = self._buttons.get(button), self._context.contact(button)
        return before is False and self._buttons[button] is True

"""What limits pumping from outside: the mains, the generator and a downstream station."""

from controller._alarms.annunciator import Annunciator
from controller._commands import RefusedError
from controller._context import Context, Saved
from controller._process import Need
from controller._pump.pump import Pump
from controller._site.common_cause import CommonCause
from controller._site.mains import MainsWatch
from controller._timers import LONG_AGO, OnDelay

_RELAYS_PICK_UP = 3.0  # s after the supply returns, before the panel's relays can be believed
_RELAYS = ("phase_ok", "phase_sequence_ok", "voltage_ok")


class Supply:
    def __init__(self, context: Context, alarms: Annunciator, saved: Saved) -> None:
        self._context = context
        self._failure = alarms.add_read_from("phase_failure", "phase_ok")
        self._sequence = alarms.add_read_from("phase_sequence", "phase_sequence_ok")
        self._voltage = alarms.add_read_from("voltage_fault", "voltage_ok")
        self.mains = MainsWatch(context, alarms, saved.get("dead_phase", {}))
        self._generator = alarms.add_read_from("on_generator", "generator_running")
        self._overridden = alarms.add_read_from("inhibit_overridden", "inhibit")
        self._inhibit_expired = OnDelay(context.wait)
        self._phase_signals = [signal for signal in _RELAYS if signal in context.fitted]
        self._yielding = saved.get("yielding", False)
        contacts = [
            ("phase_ok", self._failure, 0),
            ("phase_sequence_ok", self._sequence, 0),
            ("voltage_ok", self._voltage, 0),
            ("generator_running", self._generator, 1),
        ]
        self._contacts = [contact for contact in contacts if contact[0] in context.fitted]
        self.cap = 0  # the most pumps that may run
        self.on_generator = False
        self.ok = True
        self._steady = not (self._failure.condition or self._sequence.condition)
        self.contacts = CommonCause(context, alarms, saved.get("contacts", {}))
        self.inhibited = False
        # Not saved: after a restart nobody knows how long it has lasted, and pumping is the safer.
        self.held_by: str | None = None
        self.held_until = LONG_AGO
        self._on_since = context.now

    def update(self) -> None:
        context = self._context
        for signal, alarm, bad_state in self._contacts:
            if (state := context.value(signal)) is not None:
                alarm.set(state == bad_state)
        self.on_generator = self._generator.condition
        dropped = self._failure.condition or self._sequence.condition or self._voltage.condition
        self.ok = self.mains.update() and not dropped
        self.cap = context.config.control.max_running or len(context.config.pumps)
        if self.on_generator:
            self.cap = min(self.cap, context.config.site.generator_max_running)
        if self.mains.dead_phase.trying:
            self.cap = 1
        if not self.ok:
            self._on_since = context.now
            self._steady = False
        elif not self._steady:
            pick_up = max(_RELAYS_PICK_UP, context.config.control.power_up_delay)
            self._steady = context.passed(pick_up, self._on_since)
        # A sequence relay that is content does not show that there is a supply.
        unknown = self._steady and "phase_ok" not in context.fitted
        self.contacts.update(None if unknown else self._steady)

    def watch_trial(self, pumps: list[Pump], need: Need) -> None:
        if self.mains.dead_phase.watch(pumps, need):
            self.cap = 0  # or the next pump would start in this very scan

    @property
    def settling(self) -> bool:
        """In a dip, or just back: pumps that are held now may be free in a moment."""
        return self.ok and (not self._steady or self.contacts.in_dip)

    @property
    def ready_at(self) -> float:
        """When pumps may start: after the power-up delay, and once the phase relays are read."""
        context = self._context
        unread = not context.settled and None in map(context.value, self._phase_signals)
        delay = context.config.control.power_up_delay
        back_at = max(self._on_since, self.contacts.back_at)
        return max(back_at + delay, context.now + 1e-6 if unread else LONG_AGO)

    def hold(self, duration: float, user: str) -> None:
        """An inhibit by command. Renewing it does not put off `inhibit_timeout`."""
        context = self._context
        if context.config.station.mode != "empty":
            raise RefusedError("blocked", "only a wet well can be held")
        if duration and not self.held_by:
            context.emit("hold_started", user=user)
        if duration or self.held_by:
            self.held_by, self.held_until = user, context.now + duration

    def allow(self, stages: int, high: bool) -> int:
        """The stages that an inhibit leaves. At high level it yields for the rest of the cycle."""
        context = self._context
        self._yielding = high or (self._yielding and stages > 0)
        if self.held_by and context.passed(0.0, self.held_until):
            self.held_by = None
            context.emit("hold_ended")
        asked = bool(self.held_by) or context.asked.inhibit or context.contact("inhibit") is True
        timeout = context.config.site.inhibit_timeout
        expired = self._inhibit_expired.update(asked, context.now, timeout)
        self.inhibited = asked and not (expired or self._yielding)
        self._overridden.set(asked and not self.inhibited)
        return 0 if self.inhibited else stages

    def saved(self) -> Saved:
        return {
            "yielding": self._yielding,
            "contacts": self.contacts.saved(),
            "dead_phase": self.mains.dead_phase.saved(),
        }

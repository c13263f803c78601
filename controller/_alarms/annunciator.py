"""All of a station's alarms, and what an operator can do with them."""

from controller._alarms.alarm import Alarm
from controller._alarms.definitions import PRIORITIES, Definition, definitions
from controller._commands import RefusedError
from controller._context import Context, Saved
from controller._status import AlarmStatus
from hal import link_signal

_ANNOUNCED = ("unacknowledged", "acknowledged", "cleared")


class Annunciator:
    def __init__(self, context: Context, saved: Saved) -> None:
        self._context = context
        self._saved = saved
        self._alarms: dict[str, Alarm] = {}
        self._causes: dict[str, list[str]] = {}
        self._watched: dict[str, Alarm] = {}  # a quiet alarm costs a scan nothing
        self._reported: dict[str, bool] = {}  # whether each lasts only until acknowledged
        self._links = {
            link_signal(device): self.add(f"{device}.link_lost")
            for device in dict.fromkeys(context.fitted.values())
        }
        # Reported alarms come back from the saved state without waiting for their reporter.
        # Those of a later release are left out, so that an upgrade can be undone. The first
        # release would take them for damage if they had its key, "once".
        for alarm_id, state in saved.items():
            once = state.get("is_event", state.get("once"))
            if once is not None and alarm_id.rpartition(".")[2] in definitions():
                self.report(alarm_id, None, once=once)

    def add(self, alarm_id: str, *signals: str) -> Alarm:
        """An alarm from the table. Losing the link to any of `signals` suppresses it."""
        if alarm_id in self._alarms:
            return self._alarms[alarm_id]
        alarm = Alarm(alarm_id, self._definition(alarm_id), self._context, self._watched)
        self._alarms[alarm_id] = alarm
        fitted = self._context.fitted
        self._causes[alarm_id] = [
            *(cause.replace("*", alarm.subject) for cause in alarm.definition.suppressed_by),
            *{f"{fitted[signal]}.link_lost" for signal in signals if signal in fitted},
        ]
        if alarm_id in self._saved:
            alarm.restore(self._saved[alarm_id])
        return alarm

    def add_read_from(self, alarm_id: str, *signals: str) -> Alarm:
        """As `add`. It clears if `signals` have left the file, as nothing else could clear it."""
        alarm = self.add(alarm_id)
        if self._context.fitted.keys().isdisjoint(signals):
            alarm.set(False)
        return alarm

    def report(
        self, alarm_id: str, condition: bool | None, detail: str = "", *, once: bool
    ) -> None:
        alarm = self.add(alarm_id)
        self._reported[alarm_id] = once
        alarm.set(condition, detail)

    def update(self) -> None:
        for signal, alarm in self._links.items():
            if (answering := self._context.value(signal)) is not None:
                alarm.set(not answering)
        if not self._watched:
            return
        # A cause that nobody is told of must not hide its consequences.
        present = {
            alarm.id for alarm in self._watched.values() if alarm.condition and not alarm.silenced
        }
        for alarm in list(self._watched.values()):
            if not alarm.advance(explained=not present.isdisjoint(self._causes[alarm.id])):
                del self._watched[alarm.id]

    @property
    def any_urgent(self) -> bool:
        return any(alarm.active and alarm.urgent for alarm in self._watched.values())

    @property
    def any_unacknowledged(self) -> bool:
        return not all(alarm.acknowledged for alarm in self._alarms.values())

    def stands(self, alarm_id: str) -> bool:
        """Whether it is active, or would be: to shelve an alarm must not release what it guards."""
        alarm = self._alarms.get(alarm_id)
        return alarm is not None and (alarm.active or (alarm.silenced and alarm.condition))

    def active(self) -> list[str]:
        return [alarm.id for alarm in self._watched.values() if alarm.active]

    def find(self, alarm_id: str) -> Alarm:
        if alarm_id not in self._alarms:
            raise RefusedError("unknown", f'this station has no alarm "{alarm_id:.80}"')
        return self._alarms[alarm_id]

    def acknowledge(self, alarm_id: str, user: str) -> None:
        alarm = self.find(alarm_id)
        if not alarm.acknowledged:
            alarm.acknowledged = True
            if self._reported.get(alarm_id):
                alarm.set(False)
            self._context.emit("alarm_acknowledged", alarm=alarm_id, user=user)

    def shelve(self, alarm_id: str, duration: float) -> None:
        alarm = self.find(alarm_id)
        if duration > 0:
            alarm.shelved_until = self._context.now + duration
            alarm.silence()
            self._context.emit("alarm_shelved", alarm=alarm_id, duration_s=duration)
        else:
            alarm.shelved_until = min(alarm.shelved_until, self._context.now)

    def set_in_service(self, alarm_id: str, in_service: bool) -> None:
        alarm = self.find(alarm_id)
        if in_service != alarm.in_service:
            alarm.in_service = in_service
            alarm.silence()
            kind = "alarm_in_service" if in_service else "alarm_out_of_service"
            self._context.emit(kind, alarm=alarm_id)

    def status(self) -> tuple[list[AlarmStatus], list[AlarmStatus]]:
        """The announced alarms, worst first, and the silenced ones."""
        shown = [alarm.status() for alarm in self._alarms.values() if alarm.state != "normal"]
        shown.sort(key=lambda alarm: (not alarm.active, PRIORITIES.index(alarm.priority)))
        announced = [alarm for alarm in shown if alarm.state in _ANNOUNCED]
        return announced, [alarm for alarm in shown if alarm.state not in _ANNOUNCED]

    def saved(self) -> Saved:
        reported = {key: {"is_event": once} for key, once in self._reported.items()}
        return {
            key: alarm.saved() | reported.get(key, {})
            for key, alarm in self._alarms.items()
            if alarm.state not in ("normal", "suppressed")
        }

    def _definition(self, alarm_id: str) -> Definition:
        """Its row of the table as it applies to this station, or the user's own."""
        config, (subject, _, kind) = self._context.config, alarm_id.rpartition(".")
        if subject == "user" and (own := config.user_alarms.get(kind)):
            return own.applied_to(own.definition(kind))
        row = definitions()[kind]
        if config.station.mode == "fill":
            row = row._replace(**row.in_a_tank)
        if kind == "link_lost" and self._has_only_spare_signals(subject):
            row = row._replace(priority="high")
        changes = config.alarm_changes(kind)
        return changes.applied_to(row) if changes else row

    def _has_only_spare_signals(self, device: str) -> bool:
        held = {signal for signal, holder in self._context.fitted.items() if holder == device}
        return held <= self._context.config.user_signals().keys()

"""The one command path: each command is checked, carried out, and journalled with its sender."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from controller import _commands as commands
from controller._alarms.annunciator import Annunciator
from controller._cleaning.pump import PumpCleaning
from controller._commands import RefusedError, Reply, Request
from controller._context import Context, Event
from controller._explain import Explainer, permit_in_words
from controller._fuse import MeterFuse
from controller._logic.rulebook import Rulebook
from controller._process import Need, Process
from controller._proving import Proving
from controller._pump.pump import Pump
from controller._sequencer import Plan
from controller._settings import Settings
from controller._site.building import Building
from controller._site.discharge import DischargeWatch
from controller._site.horn import Horn
from controller._site.supply import Supply
from hydraulics.reader import Reader, typed_units


class Receipt(NamedTuple):
    """A command that was carried out or refused, and waits for the end of the scan."""

    command: commands.Command
    refusal: Reply | None
    entry: dict[str, Any]  # in the journal, ahead of all that the command caused


@dataclass(frozen=True, kw_only=True)
class CommandDesk:
    context: Context
    alarms: Annunciator
    building: Building
    supply: Supply
    discharge: DischargeWatch
    horn: Horn
    process: Process
    settings: Settings
    meter: MeterFuse
    pumps: list[Pump]
    cleaning: list[PumpCleaning]
    explainer: Explainer
    rules: Rulebook
    proving: Proving

    def take(self, request: Request) -> Receipt:
        entry, events = request.model_dump(mode="json", exclude={"note"}), self.context.events
        first = len(events)
        if not commands.renews_hold(request.command, request.user, self.supply.held_by):
            events.append(Event(self.context.wall, "command", entry))
        try:
            if not isinstance(request.command, commands.Acknowledge | commands.CheckIn):
                self.building.require_access(request.user)
            self._carry_out(request.command, request.user)
        except RefusedError as refused:
            return Receipt(request.command, refused.reply, entry)
        finally:
            for event in events[first:] if request.note else ():  # the command, and what it did
                event.detail["note"] = request.note
        return Receipt(request.command, None, entry)

    def answer(self, receipt: Receipt, plan: Plan, need: Need) -> Reply:
        """Only once the pumps are switched is it known whether a Reset or a Hand took effect."""
        reply = receipt.refusal or Reply(
            accepted=True, reason=self._shortfall(receipt.command, plan, need)
        )
        typed = getattr(receipt.command, "changes", None)  # feet are answered in feet
        rules = [permit_in_words(pump) for pump in self.pumps if pump.spec.permit]
        reader = Reader(typed_units(typed) or self.context.config.station.units, rules)
        reply = reply.model_copy(update={"reason": reader.say(reply.reason)})
        receipt.entry.update(accepted=reply.accepted, reason=reply.reason)
        return reply

    def _shortfall(self, command: commands.Command, plan: Plan, need: Need) -> str:
        match command:
            case commands.ResetPump():
                return self.explainer.after_reset(self._pump(command.pump))
            case commands.SetMode(mode="hand"):
                pump = self._pump(command.pump)
                return self.explainer.after_hand(pump, plan, at_stop=need.at_stop)
        return ""

    def _carry_out(self, command: commands.Command, user: str) -> None:
        match command:
            case commands.SetMode():
                self._pump(command.pump).set_mode(command.mode, user)
            case commands.ResetPump():
                pump = self._pump(command.pump)
                pump.protection.reset()
                self.cleaning[self.pumps.index(pump)].reset()
                self.process.reset()
                self.rules.note_reset(pump.id)
                self.discharge.reset()
            case commands.ServiceDone():
                serviced = self._pump(command.pump).id
                self.meter.use(lambda meter: meter.service_done(serviced))
            case commands.Acknowledge():
                self.alarms.acknowledge(command.alarm, user)
            case commands.Shelve():
                self.alarms.shelve(command.alarm, command.duration_s)
            case commands.SetInService():
                self.alarms.set_in_service(command.alarm, command.in_service)
            case commands.SelectProfile():
                self.process.select_profile(command.profile, command.duration_s)
            case commands.ChangeSettings():
                self.settings.change(command.changes)
            case _:
                self._carry_out_on_site(command, user)

    def _carry_out_on_site(self, command: commands.Command, user: str) -> None:
        match command:
            case commands.SetMaintenance():
                self.building.set_maintenance(command.on, user)
            case commands.CheckIn():
                self.building.check_in()
            case commands.LampTest():
                self.horn.test()
            case commands.Hold():
                self.supply.hold(command.duration_s, user)
            case commands.Pulse() | commands.RunAlone():
                self.proving.take(command)

    def _pump(self, pump_id: str) -> Pump:
        for pump in self.pumps:
            if pump.id == pump_id:
                return pump
        names = ", ".join(pump.id for pump in self.pumps)
        raise RefusedError("unknown", f'there is no pump "{pump_id:.80}"; this station has {names}')

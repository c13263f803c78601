"""The scan: frozen inputs, commands and the time go in; outputs, events and replies come out."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from controller._alarms.annunciator import Annunciator
from controller._booster.booster import Booster
from controller._cleaning.pump import PumpCleaning
from controller._commands import Reply, Request
from controller._config.root import Config
from controller._context import Context, Event, Saved, utc
from controller._desk import CommandDesk
from controller._explain import Explainer
from controller._fuse import MeterFuse
from controller._interlock import Interlock
from controller._logic.names import Station
from controller._logic.rulebook import Rulebook
from controller._outlook import Outlook
from controller._outputs import OutputImage
from controller._planning.messages import Brief, PumpingPlan
from controller._process import Need, Process
from controller._proving import Proving
from controller._pump.identity import match_records
from controller._pump.pump import Pump
from controller._roll import RollCall
from controller._sequencer import Plan, Sequencer
from controller._settings import Settings
from controller._site.building import Building
from controller._site.discharge import DischargeWatch
from controller._site.horn import Horn
from controller._site.probe import Probe, with_probe_floats
from controller._site.signals import SignalWatch
from controller._site.source import Source
from controller._site.supply import Supply
from controller._status import Status
from controller._user.signals import UserSignals
from controller._well.well import Well
from controller.metering import Meter, Reserve
from controller.prices import Prices
from hal import Inputs, Outputs


class Scan(NamedTuple):
    outputs: Outputs
    events: list[Event]
    replies: list[Reply]  # one for each request


class Controller:
    """A station's logic. It does no I/O and reads no clock.

    `fitted` gives the device that holds each signal. `now` is monotonic and `wall` is seconds
    since 1970. `saved` is what `saved()` gave before a restart. `run_outputs` names the place of
    each pump's run output, by which a pump is known again if its id has changed.
    """

    def __init__(
        self,
        config: Config,
        fitted: Mapping[str, str],
        *,
        now: float,
        wall: float,
        saved: Saved | None = None,
        run_outputs: Mapping[str, str] | None = None,
    ) -> None:
        def part(name: str) -> Saved:
            return dict((saved or {}).get(name, {}))

        settings = self._settings = Settings(config, fitted, part("settings"))
        signals = with_probe_floats(settings.as_built, settings.fitted)
        context = self._context = Context(settings.as_built, signals, now, wall)
        alarms = self._alarms = Annunciator(context, part("alarms"))
        self._supply = Supply(context, alarms, part("supply"))
        self._building = Building(context, alarms, part("building"))
        self._signals = SignalWatch(context, alarms)
        self._user = UserSignals(context, part("user_signals"))
        self._source = Source(context, alarms)
        self._run_outputs = run_outputs or {}
        records = match_records([p.id for p in config.pumps], self._run_outputs, part("pumps"))
        self._retired = records.retired
        self._pumps = [Pump(p, context, alarms, records.present[p.id]) for p in config.pumps]
        if records.moved:
            alarms.report("pump_renamed", True, ", ".join(records.moved), once=True)
        self._sequencer = Sequencer(self._pumps, context, self._energy_of, part("sequencer"))
        self._probe = Probe(context, alarms, settings.fitted, part("probe"))
        self._discharge = DischargeWatch(self._pumps, context, alarms, part("discharge"))
        self._horn = Horn(self._pumps, context, alarms, part("horn"))
        self._process: Process = (
            Booster(context, alarms, self._pumps, part("booster"))
            if config.pressure
            else Well(context, alarms, self._sequencer, part("well"))
        )
        self._cleaning = [
            PumpCleaning(pump, self._delivery, context, alarms, part("cleaning").get(pump.id, {}))
            for pump in self._pumps
        ]
        build_meter = partial(Meter, context, alarms, self._pumps)
        self._meter = MeterFuse(build_meter, context, alarms, part("metering"))
        station = Station(context, alarms, self._process, self._meter, self._pumps)
        self._rules = Rulebook(station, part("rules"))
        self._interlock = Interlock(self._pumps, self._supply, context, part("interlock"))
        self._explainer = Explainer(
            self._sequencer, self._interlock, self._supply, self._process.planned, context
        )
        self._image = OutputImage(self._pumps, context, alarms, self._horn)
        self._roll_call = RollCall(self._pumps, self._supply, context, alarms)
        self._proving = Proving(self._pumps, self._supply, context)
        self._plan = Plan(0, [], [])
        # Last, because floats hang where the file says, whatever is changed later.
        settings.take_effect(context, alarms)
        self._desk = CommandDesk(
            context=context,
            alarms=alarms,
            building=self._building,
            supply=self._supply,
            discharge=self._discharge,
            horn=self._horn,
            process=self._process,
            settings=self._settings,
            meter=self._meter,
            pumps=self._pumps,
            cleaning=self._cleaning,
            explainer=self._explainer,
            rules=self._rules,
            proving=self._proving,
        )

    def scan(
        self, inputs: Inputs, now: float, wall: float, requests: Sequence[Request] = ()
    ) -> Scan:
        """The seven steps of docs/architecture.md."""
        self._context.begin(self._user.totalled(self._settings.heeded(inputs)), now, wall)
        receipts = [self._desk.take(request) for request in requests]  # 1
        held, need = self._watch_site(), self._process.update()  # 2
        self._rules.update(need)
        held_by_main = self._discharge.update(need)
        self._roll_call.take(need, held or held_by_main)  # 3
        weak = self._measure(need)  # 4
        plan, need = self._proving.amend(self._make_plan(need, weak), need)  # 5
        self._plan = plan
        self._interlock.apply(plan, need)  # 6
        self._alarms.update()  # 7
        outputs = self._proving.overlay(self._rules.with_outputs(self._image.build(need)))
        self._user.watch(outputs)
        replies = [self._desk.answer(receipt, plan, need) for receipt in receipts]
        return Scan(outputs, self._context.take_events(), replies)

    def outlook(self) -> Outlook:
        """When the next scan is needed, as the last one left things."""
        time, lowest, highest = self._process.outlook()
        return self._rules.outlook(Outlook(min(time, self._context.idle), lowest, highest))

    def wants_saving(self) -> bool:
        """Whether `saved` has changed in a way that matters, and that no event tells of."""
        return self._rules.wants_saving() or self._user.wants_saving()

    def brief(self, *, afresh: bool = False) -> Brief | None:
        """What `controller.planning` needs, if a plan is wanted. A new planner asks `afresh`."""
        return planned.brief(afresh) if (planned := self._process.planned) else None

    def advise(self, advice: PumpingPlan | Prices) -> None:
        """Takes a plan, or all the prices that are known beside the tariff."""
        if isinstance(advice, Prices):
            self._context.prices = advice
        elif planned := self._process.planned:
            planned.advise(advice)

    def outputs_at_rest(self) -> Outputs:
        """For a shutdown: every output off. The alarm relay is not told that all is well."""
        outputs = self._rules.with_outputs(self._image.build(Need()))
        return {name: 0.0 for name in outputs if name != "alarm"}

    def report(
        self, alarm_id: str, condition: bool, detail: str = "", *, once: bool = False
    ) -> None:
        """Sets an alarm that is found outside the logic, such as a full disk.

        With `once`, it tells of something that is over, and lasts until it is acknowledged.
        """
        self._alarms.report(alarm_id, condition, detail, once=once)

    def withdraw_trip(self, pump_id: str, trip: str) -> None:
        """For a trip that came of a wrong station file. Unlike a reset, it touches nothing else."""
        next(pump for pump in self._pumps if pump.id == pump_id).protection.withdraw(trip)

    def announce(self) -> list[Event]:
        """Raises what has been reported without waiting for a scan, and gives the events."""
        self._alarms.update()
        return self._context.take_events()

    @property
    def config(self) -> Config:
        """The settings in force."""
        return self._context.config

    def status(self) -> Status:
        context, config = self._context, self._context.config
        announced, silenced = self._alarms.status()
        reserve = Reserve(self._sequencer.for_stages, self._supply.cap, self._supply.inhibited)
        return Status(
            station=config.station.id,
            name=config.station.name or config.station.id,
            timezone=config.station.timezone,
            time=utc(context.wall),
            mode=config.station.mode,
            **self._probe.with_level(self._process.status()),
            probe=self._probe.status(),
            discharge_pressure_bar=self._discharge.pressure_bar,
            inflow_lps=_litres(self._meter.use(lambda meter: meter.inflow)),
            outflow_lps=_litres(self._meter.use(lambda meter: meter.outflow)),
            metering=self._meter.use(lambda meter: meter.status(reserve)),
            pumps={p.id: self._explainer.status(p, self._plan) for p in self._pumps},
            alarms=announced,
            silenced_alarms=silenced,
            test=self._proving.under_way,
            site=self._building.status(self._supply, self._horn),
            planning=planned.status() if (planned := self._process.planned) else None,
            changed_settings=self._settings.changed,
            **self._user.status(),
            rules=self._rules.status(),
        )

    def active_alarms(self) -> list[str]:
        return self._alarms.active()

    def totals(self) -> Saved:
        """The parts of the status that must never go down, nested as they are there."""
        pumps = {p.id: {"starts": p.starts, "run_hours": p.run_seconds / 3600} for p in self._pumps}
        return {
            "pumps": pumps,
            "metering": self._meter.use(Meter.totals) or {},
            "inputs": self._user.totals(),
        }

    def saved(self) -> Saved:
        """All that must outlive a restart, as plain JSON."""
        return {
            "alarms": self._alarms.saved(),
            "supply": self._supply.saved(),
            "building": self._building.saved(),
            "booster" if self.config.pressure else "well": self._process.saved(),
            "cleaning": {cleaning.pump.id: cleaning.saved() for cleaning in self._cleaning},
            "pumps": self._retired | {pump.id: self._record(pump) for pump in self._pumps},
            "metering": self._meter.saved(),
            "interlock": self._interlock.saved(),
            "sequencer": self._sequencer.saved(),
            "probe": self._probe.saved(),
            "discharge": self._discharge.saved(),
            "horn": self._horn.saved(),
            "settings": self._settings.saved(),
            "user_signals": self._user.saved(),
            "rules": self._rules.saved(),
        }

    def _record(self, pump: Pump) -> Saved:
        return pump.saved() | {"output": self._run_outputs.get(pump.id)}

    def _watch_site(self) -> str:
        """Why the site lets no pump run, or nothing."""
        self._probe.update()
        self._supply.update()
        self._building.update()
        self._signals.update()
        dry = self._source.is_dry()
        if not self._supply.ok:
            return "supply"
        return "flood" if self._building.stops_pumps else "dry_source" if dry else ""

    def _measure(self, need: Need) -> frozenset[str]:
        """The pumps that metering has found weak."""

        def measure(meter: Meter) -> frozenset[str]:
            meter.update(*need.sighting)
            if need.speed is not None:
                self._process.learn(meter)
            return meter.weak

        return self._meter.use(measure) or frozenset()

    def _make_plan(self, need: Need, weak: frozenset[str]) -> Plan:
        supply = self._supply
        stages = supply.allow(need.stages, need.urgent or need.unguarded)
        plan = self._sequencer.plan(stages, supply.cap, need, weak)
        if supply.inhibited or supply.on_generator:
            need = need._replace(may_exercise=False)
        for cleaning in self._cleaning:
            plan = cleaning.amend(plan, need)
        return plan

    def _energy_of(self, pump_id: str) -> float | None:
        return self._meter.use(lambda meter: meter.specific_energy(pump_id))

    def _delivery(self, pump_id: str) -> float | None:
        return self._meter.use(lambda meter: meter.delivery(pump_id))


def _litres(flow: float | None) -> float | None:
    return None if flow is None else round(1000 * flow, 2)

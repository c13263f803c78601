"""Every rule, and a station with all their safe values."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

from controller._config.root import Config
from controller._vetting import delays, drives, levels, marks, panel, pumps, signals
from controller._vetting.finding import Findings, Subject, Unworkable
from hydraulics.errors import InputError

# Each rule sees the safe values of those above it, so that one mistake is not reported as several.
_RULES: tuple[Callable[[Subject], Findings], ...] = (
    signals.ignored,
    signals.shared,
    signals.profile_inputs,
    levels.stop_at_the_floor,
    marks.out_of_range,
    levels.deadband,
    levels.bands,
    levels.tolerance,
    levels.max_rate,
    delays.lags,
    delays.waits,
    delays.runs_and_rests,
    delays.alarm_delays,
    delays.protection_delays,
    delays.burst_delay,
    pumps.current_limits,
    pumps.current_ranges,
    pumps.temperature_limits,
    pumps.gauge_ranges,
    pumps.supply_ranges,
    pumps.speed_ranges,
    pumps.skip_bands,
    drives.full_speed,
    panel.lone_signals,
    panel.jockey_stages,
    panel.efficiency_data,
    panel.valve_travel,
    panel.discharge_limits,
    panel.supply_voltage,
    panel.probe_rods,
)


_C = TypeVar("_C", bound=Config)


class Vetted(NamedTuple, Generic[_C]):
    config: _C  # with a safe value for each setting that cannot work
    findings: list[Unworkable]


def vet(config: _C, fitted: Collection[str] | None = None, *, partial: bool = False) -> Vetted[_C]:
    """Finds what cannot work. `fitted` is by default the signals that the file wires.

    `partial`: the file may have other faults, and a rule that meets one has no more to say.
    """
    subject, findings = Subject(config, fitted or ()), []
    unreadable = (AttributeError, KeyError, InputError) if partial else ()
    if fitted is None:
        with suppress(*unreadable):
            subject = Subject(config, subject.wiring.fitted())
    for rule in _RULES:
        with suppress(*unreadable):
            for finding in rule(subject):
                findings.append(finding)
                subject = subject.mended(finding)
    assert isinstance(subject.config, type(config))
    return Vetted(subject.config, findings)

"""Compiles all of a station's rules, and says what is wrong with any of them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from controller._config.root import Config
from controller._logic.language.blocks import Moment
from controller._logic.language.compiler import Compiler, Name, Program
from controller._logic.language.mistake import RuleError
from controller._logic.language.sorts import NUMBER, TRUTH, Sort, Value
from controller._logic.names import Entry, catalogue, entries
from controller._logic.sources import Source, idle_fallbacks, output_sorts, sources
from hal import UserUnit
from hydraulics.errors import InputError
from hydraulics.schema import Fault

# With these, a status stays well inside what a control centre takes.
MOST_RULES = 200
MOST_TEXT = 40_000  # characters, in all rules together

Fallback = Value | Literal["last"]


class Draft(NamedTuple):
    """A rule with a fault has a program whose value is always unknown."""

    source: Source
    program: Program
    fallback: Fallback
    faults: list[Fault]


def rule_faults(config: Config, fitted: Mapping[str, str]) -> Iterator[Fault]:
    """A station with no wiring at all is one to simulate, and may name any signal."""
    for key in idle_fallbacks(config):
        yield Fault(key, "there is no rule for it to stand in for; add one, or remove this")
    alarm_ids = Counter(config.alarm_ids(set(fitted.values())) if config.user_alarms else ())
    for name in (name for name in config.user_alarms if alarm_ids[f"user.{name}"] > 1):
        cause = 'the pump or device "user" has an alarm with the same id'
        yield Fault(f"alarm.{name}", f"{cause}; give this one another name")
    found = sources(config)
    if len(found) > MOST_RULES:
        yield Fault(found[-1].key, f"a station has at most {MOST_RULES} rules; remove some")
    elif sum(len(source.text[:1000]) for source in found) > MOST_TEXT:
        cause = f"the rules have more than {MOST_TEXT} characters in all"
        yield Fault(found[-1].key, f"{cause}; write what they repeat once, in a [rule.NAME]")
    elif found:
        known = entries(config, catalogue(config), fitted.values())
        wired = entries(config, fitted, fitted.values()) if fitted else known
        unwired = dict.fromkeys(known.keys() - wired, "is not wired; add it to [signal]")
        for draft in drafts(config, known, {}, Moment(), unwired):
            yield from draft.faults


def drafts(
    config: Config,
    known: Mapping[str, Entry],
    values: Mapping[str, Value],
    moment: Moment,
    barred: Mapping[str, str] | None = None,
) -> Iterator[Draft]:
    names = {name: entry.name for name, entry in known.items()}
    names |= {name: Name(sort) for name, sort in output_sorts(config).items()}
    later = {f"rule.{name}": "is not worked out yet; move its table above" for name in config.rule}
    compiler = Compiler(names | dict.fromkeys(later, Name(NUMBER)), values, moment)
    barred = {**(barred or {}), **later}
    for source in sources(config):
        program, faults, fallback = Program(sort=source.sort or NUMBER), [], None
        if source.name in later:
            barred[source.name] = "cannot read itself; remember a value with SR or RS"
        try:
            program = compiler.compile(source.text, source.sort, barred)
            fallback = _fallback(source.fallback, program.sort)
        except RuleError as error:
            faults.append(Fault(source.key, error.within(source.text)))
        except InputError as error:
            faults.append(Fault(source.fallback_key, str(error)))
        if source.name in later:
            compiler.names[source.name] = Name(program.sort)
            if faults and not source.sort:
                barred[source.name] = "has a mistake of its own; mend that first"
            else:
                del barred[source.name]
        yield Draft(source, program, fallback, faults)


def _fallback(given: bool | str | None, sort: Sort) -> Fallback:
    if given is None:
        return None
    if given == "last":
        return "last"
    if isinstance(given, bool) != (sort == TRUTH):
        example = (
            "true, false" if sort == TRUTH else f'a value like "{UserUnit(sort.unit).example}"'
        )
        raise InputError(f'should be {example} or "last"')
    if isinstance(given, bool):
        return given
    unit = UserUnit(sort.unit)
    return unit.parse(given) if unit.kind else sort.to_si(unit.parse(given))

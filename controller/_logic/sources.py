"""The station file's rules, wherever they stand in it, in the order in which they run."""

from collections.abc import Iterator
from typing import NamedTuple

from controller._config.root import Config
from controller._logic.language import sorts
from controller._logic.language.sorts import TRUTH, Sort
from controller._logic.names import sort_of
from hydraulics.units import Kind


class Source(NamedTuple):
    name: str  # as the status and the alarms give it
    key: str  # of its text in the file
    text: str
    sort: Sort | None  # None for a number of any sort
    fallback: bool | str | None
    fallback_key: str


def sources(config: Config) -> list[Source]:
    found = [
        Source(name, f"{name}.{key}", text, sort, fallback, f"{name}.fallback")
        for name, key, text, sort, fallback in _in_named_tables(config)
        if text is not None
    ]
    for number, pump in enumerate(config.pumps, 1):
        if pump.permit is not None:
            name, key = f"{pump.id}.permit", f"pump[{number}].permit"
            found.append(
                Source(name, key, pump.permit, TRUTH, pump.permit_fallback, f"{key}_fallback")
            )
    return found


def idle_fallbacks(config: Config) -> list[str]:
    """The keys of those that have no rule, and so would do nothing."""
    keys = [f"{name}.fallback" for name, *_, given in _in_named_tables(config) if given is not None]
    pumps = enumerate(config.pumps, 1)
    keys += [f"pump[{n}].permit_fallback" for n, pump in pumps if pump.permit_fallback is not None]
    used = {source.fallback_key for source in sources(config)}
    return [key for key in dict.fromkeys(keys) if key not in used]


def output_sorts(config: Config) -> dict[str, Sort]:
    kinds = {f"output.{name}": config.kind_of(f"output.{name}") for name in config.output}
    return {name: sort_of(kind) for name, kind in kinds.items() if kind}


def _in_named_tables(
    config: Config,
) -> Iterator[tuple[str, str, str | None, Sort | None, bool | str | None]]:
    for name, rule in config.rule.items():
        number = sorts.of_kind(Kind.LENGTH) if rule.sets == "start_level" else None
        yield f"rule.{name}", "when", rule.when, TRUTH, rule.fallback
        yield f"rule.{name}", "value", rule.value, number, rule.fallback
    for name, alarm in config.alarm.items():
        yield f"alarm.{name}", "when", alarm.when, TRUTH, alarm.fallback
    for name, profile in config.profile.items():
        yield f"profile.{name}", "when", profile.when, TRUTH, profile.fallback
    for (name, sort), output in zip(
        output_sorts(config).items(), config.output.values(), strict=True
    ):
        key = "when" if sort == TRUTH else "value"
        yield name, key, getattr(output, key), sort, output.fallback

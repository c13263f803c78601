"""The map as Sparkplug sees it: a metric for each point, which a host both reads and writes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from telemetry.scada._map.tags import Tag


class MappedMetric(NamedTuple):
    name: str
    tag: Tag  # that is read, or else that is written
    commands: Sequence[Tag]

    @property
    def alias(self) -> int:
        return self.tag.object_address

    @property
    def type(self) -> Literal["Boolean", "String", "Int64", "Double"]:
        point = self.tag.point
        if self.tag.kind in ("binary", "control"):
            return "Boolean"
        if point.codes or point.command == "acknowledge":
            return "String"
        return "Int64" if point.type != "float32" and point.scale == 1 else "Double"

    @property
    def meaning(self) -> str:
        if self.tag.point.command == "acknowledge":
            return "Write an alarm's name, such as high_level, to acknowledge it"
        return self.tag.meaning.replace("Write 1 ", "Write true ")


def metrics_of(tags: Sequence[Tag], pumps: Sequence[str]) -> Iterator[MappedMetric]:
    """`tags` has the inputs first."""
    by_path = defaultdict[str, list[Tag]](list)
    for tag in tags:
        by_path[tag.point.path or tag.point.name].append(tag)
    for path, own in by_path.items():
        yield MappedMetric(_name(path, pumps), own[0], [tag for tag in own if not tag.is_input])


def _name(path: str, pumps: Sequence[str]) -> str:
    """A host makes a folder at each slash. The dots in a pump's id are no steps of the path."""
    for pump in sorted(pumps, key=len, reverse=True):
        before, found, after = path.partition(f".{pump}.")
        if found:
            return "/".join([*before.split("."), pump, *after.split(".")])
    return path.replace(".", "/")

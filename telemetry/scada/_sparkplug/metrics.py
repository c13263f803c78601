"""The station's points as metrics, and what a host asks for by writing one."""

from collections.abc import Iterable

from controller import Config
from telemetry.scada._map import MappedMetric, Tag, metrics
from telemetry.scada._sparkplug.payload import DataType, Metric, Value, Write

_BAD = {"Quality": 0}


class WriteError(Exception):
    pass


class Metrics:
    def __init__(self, config: Config) -> None:
        self._by_alias = {metric.alias: metric for metric in metrics(config)}
        self._by_name = {metric.name: metric for metric in self._by_alias.values()}
        self.tags = [metric.tag for metric in self._by_alias.values()]
        self.inputs = [tag for tag in self.tags if tag.is_input]
        self._alarm_bits = {
            tag.point.subject: tag.index for tag in self.tags if tag.name.startswith("alarms.")
        }

    def declared(self, tag: Tag, number: float | None, time: float) -> Metric:
        """For a birth."""
        metric, unit = self.told(tag, number, time), tag.point.unit
        properties = {**metric.properties, **({"engUnit": unit} if unit else {})}
        return metric._replace(name=self._by_alias[tag.object_address].name, properties=properties)

    def told(self, tag: Tag, number: float | None, time: float, historical: bool = False) -> Metric:
        mapped = self._by_alias[tag.object_address]
        type, value = DataType[mapped.type.upper()], _value(mapped, number)
        return Metric(
            type, value, time, None, mapped.alias, historical, _BAD if value is None else {}
        )

    def find(self, write: Write) -> MappedMetric:
        """By its name if it has one: a host's aliases may be of an earlier birth."""
        found = (
            self._by_name.get(write.name) if write.name else self._by_alias.get(write.alias or 0)
        )
        if not (found and found.commands):
            raise WriteError(f"{write.name or write.alias!r:.80} is no metric that can be written")
        return found

    def orders(self, metric: MappedMetric, value: Value) -> Iterable[tuple[Tag, float]]:
        """None for a button that is let go."""
        command, codes = metric.commands[0], metric.tag.point.codes
        match metric.type, value:
            case "Boolean", bool():
                return [(command, 1)] * value
            case "String", str() if value in codes:
                return [(metric.commands[codes.index(value)], 1)]
            case "String", "" if not codes:
                return []
            case "String", str() if not codes and value in self._alarm_bits:
                return [(command, self._alarm_bits[value])]
            case "Double", int() | float() if not isinstance(value, bool):
                return [(command, value)]
        raise WriteError(f"{metric.name} does not take {value!r:.80}")


def _value(metric: MappedMetric, number: float | None) -> Value:
    if not metric.tag.is_input:  # a button, at rest
        return False if metric.type == "Boolean" else ""
    if number is None:
        return None
    match metric.type:
        case "Boolean":
            return bool(number)
        case "String":
            return ("other", *metric.tag.point.codes)[int(number)]
        case "Int64":
            return int(number)
    return float(number)

"""The alarms' bits, their summary, and the registers that acknowledge them."""

from collections.abc import Callable, Iterator
from functools import partial

from controller import AlarmStatus, Config, alarm_definitions
from telemetry.scada._map.alarm_bits import PUMP_BITS, STATION_BITS
from telemetry.scada._map.point import SILENT, Point, Snapshot
from telemetry.scada._map.pumps import pump_base
from telemetry.scada._map.user import number_of

_Test = Callable[[AlarmStatus], bool]
_BITS = STATION_BITS.keys() | PUMP_BITS.keys()


def _active(alarm: AlarmStatus) -> bool:
    return alarm.active


def _unacknowledged(alarm: AlarmStatus) -> bool:
    return not alarm.acknowledged


def _without_bit(alarm: AlarmStatus) -> bool:
    return alarm.active and alarm.kind not in _BITS and not alarm.is_users


def _of_priority(priority: str) -> _Test:
    return lambda alarm: alarm.active and alarm.priority == priority


_SUMMARY: dict[int, tuple[str, str, _Test]] = {
    0: ("active", "An alarm is active", _active),
    1: ("unacknowledged", "An alarm awaits acknowledgement", _unacknowledged),
    2: ("critical", "A critical alarm is active", _of_priority("critical")),
    3: ("high", "A high alarm is active", _of_priority("high")),
    4: ("medium", "A medium alarm is active", _of_priority("medium")),
    5: ("low", "A low alarm is active", _of_priority("low")),
    6: ("other", "An alarm that has no bit of its own is active", _without_bit),
}


def alarm_points(config: Config) -> Iterator[Point]:
    """All are kept while the controller is silent: silence must not clear an alarm."""
    for bit, (name, meaning, test) in _SUMMARY.items():
        read = partial(_count, test)
        yield Point(30, f"alarm_summary.{name}", "bit", meaning, read, bit=bit, kept=True)
    for address, name, test in ((31, "active", _active), (32, "unacknowledged", _unacknowledged)):
        meaning, read = f"The number of {name} alarms", partial(_count, test)
        yield Point(address, f"alarm_summary.{name}_count", "uint16", meaning, read, kept=True)
    meaning = "The number of alarms that are shelved, suppressed or out of service"
    yield Point(33, "alarm_summary.silenced_count", "uint16", meaning, _silenced, kept=True)

    for kind, number in STATION_BITS.items():
        message = SILENT.message if kind == SILENT.id else _message(kind, "a device", config)
        yield from _bits(40, 48, number, kind, message)
    for place, pump in enumerate(config.pumps):
        base = pump_base(place)
        for kind, number in PUMP_BITS.items():
            message = _message(kind, f"Pump {pump.id}", config)
            yield from _bits(base + 60, base + 64, number, f"{pump.id}.{kind}", message)
    for name, table in config.user_alarms.items():
        number = number_of(name, table.point)
        yield from _bits(3200, 3500, number, f"user.{name}", table.message or name)

    meaning = "Write 1 to acknowledge every alarm"
    yield Point(200, "acknowledge_all", "uint16", meaning, command="acknowledge_all")
    meaning = "Write the discrete input of an alarm's bit to acknowledge it"
    yield Point(201, "acknowledge", "uint16", meaning, command="acknowledge")


def _bits(active: int, waiting: int, number: int, name: str, message: str) -> Iterator[Point]:
    word, bit = divmod(number, 16)
    for base, group, meaning, test in (
        (active, "alarms", message, _active),
        (waiting, "unacknowledged", f"Not acknowledged: {message}", _unacknowledged),
    ):
        read = partial(_any, name, test)
        yield Point(
            base + word, f"{group}.{name}", "bit", meaning, read, bit=bit, kept=True, subject=name
        )


def _message(kind: str, subject: str, config: Config) -> str:
    definition = alarm_definitions()[kind]
    changes = definition.in_a_tank if config.station.mode == "fill" else {}
    return str(changes.get("message", definition.message)).format(subject)


def _any(name: str, test: _Test, snapshot: Snapshot) -> bool:
    return any(map(test, snapshot.by_bit.get(name, ())))


def _count(test: _Test, snapshot: Snapshot) -> int:
    return sum(map(test, snapshot.alarms))


def _silenced(snapshot: Snapshot) -> int:
    return len(snapshot.status.silenced_alarms)

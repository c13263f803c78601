"""Which changes of the user's own signals are worth a status before the heartbeat."""

from controller import Config, Status
from telemetry.mqtt._allowance import Allowance

_MOVE = 0.05  # of an analogue signal's range


class UserNews:
    """It has allowances of its own, so that a flashing lamp delays no news of a pump."""

    def __init__(self, config: Config) -> None:
        self._switches = Allowance(every=60, burst=60)
        self._movements = Allowance(every=300, burst=30)
        self._deadbands: dict[tuple[str, str], float] = {}
        for signal, table in config.user_signals().items():
            if table.range and table.nature == "analogue":
                unit, (way, name) = table.user_unit, signal.split(".")
                low, high = (unit.shown(unit.parse(end)) for end in table.range)
                self._deadbands[f"{way}s", name] = _MOVE * abs(high - low)

    def between(self, old: Status, new: Status) -> bool:
        if _states(old) != _states(new) and self._switches.take():
            return True
        return self._moved(old, new) and self._movements.take()

    def _moved(self, old: Status, new: Status) -> bool:
        for (group, name), deadband in self._deadbands.items():
            was, now = (getattr(status, group)[name].value for status in (old, new))
            if None not in (was, now) and abs(now - was) >= deadband:
                return True
        return False


def _states(status: Status) -> list[object]:
    signals = (*status.inputs.values(), *status.outputs.values())
    return [(one.quality, one.value is True) for one in signals]

"""Every fitted output, written afresh each scan."""

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._process import Need
from controller._pump.pump import Pump
from controller._site.horn import Horn
from hal import Outputs

_HALF_BEAT = 0.5  # s


class OutputImage:
    def __init__(
        self, pumps: list[Pump], context: Context, alarms: Annunciator, horn: Horn
    ) -> None:
        self._context, self._alarms, self._horn = context, alarms, horn
        names = ("run", "speed", "reverse", "reset", "backflush_valve")
        self._pumps = [(p, [f"{p.id}.{n}" if p.has(n) else "" for n in names]) for p in pumps]
        self._nominal = {p: p.spec.drive.nominal if p.spec.drive else 50.0 for p in pumps}
        self._beat, self._beat_at = False, context.now - _HALF_BEAT

    def build(self, need: Need) -> Outputs:
        context, fitted = self._context, self._context.fitted
        outputs = self._horn.update()
        for pump, (run, speed, reverse, reset, valve) in self._pumps:
            outputs[run] = pump.commanded
            if speed:
                outputs[speed] = abs(pump.speed) * self._nominal[pump]
            if reverse:  # held after the stop, so that it never changes over under power
                outputs[reverse] = (
                    pump.reversed and pump.still_for() < context.config.cleaning.reverse_pause / 2
                )
            if reset:
                outputs[reset] = pump.protection.resetting
            if valve:
                outputs[valve] = pump.backflushing
            if pump.valve:
                outputs |= pump.valve.outputs()
        if "mixer" in fitted:
            outputs["mixer"] = need.mixing
        if "heartbeat" in fitted:
            if context.now - self._beat_at >= 0.95 * _HALF_BEAT:
                self._beat, self._beat_at = not self._beat, context.now
            outputs["heartbeat"] = self._beat
        if "alarm" in fitted:
            outputs["alarm"] = self._alarms.any_urgent
        return outputs

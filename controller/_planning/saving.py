"""An estimate of what planning has saved.

Plain level control pumps the water about when it comes, at its usual level and speed. Both bills
are worked out from the pumps' curves, so an error in those changes both alike.
"""

from controller._context import Context
from controller._planning.gauge import Window
from controller._sequencer import Sequencer
from controller._speed.model import FlowModel

_KWH = 3.6e6


def saving(
    window: Window, gain: float, context: Context, model: FlowModel, sequencer: Sequencer
) -> float:
    price = context.price_at(context.wall - window.span / 2)
    if price is None or not sequencer.roles():
        return 0.0
    marks, speed = context.marks, context.config.control.speed
    level = marks.sign * (marks.starts[0] if speed == "least-energy" else marks.middle)
    inflow = window.pumped + window.stored / gain
    for count in range(1, len(marks.starts) + 1):
        duty = model.range_at(sequencer.for_stages(count), level)
        if duty.full_flow >= inflow:
            break
    slowest = {"least-energy": duty.best_flow, "constant-level": duty.flows[0]}
    flow = min(max(inflow, slowest.get(speed, duty.full_flow)), duty.full_flow)
    plain = inflow * duty.energy_at(flow) if flow else window.power
    return (plain - window.power) * window.span / _KWH * price

"""The smaller rules of thumb."""

from hydraulics import rules
from hydraulics.errors import InputError
from study.design._sheet import Sheet


def chamber_sheet(flow: float, depth: float, pumps: int, velocity: float) -> Sheet:
    values = {
        "width_m": rules.chamber_width(pumps * flow, depth, velocity),
        "well_area_m2": rules.well_area(pumps * flow),
        "stop_level_m": rules.stop_level(flow),
        "start_levels_m": rules.start_levels(rules.stop_level(flow), pumps),
    }
    method = "width nQ/(vX); area Q/20 and stop 0.04 √Q + 0.2 (L/s); starts 1 m up, then 0.3 m."
    return Sheet("Suction chamber", method, values)


def ballast_sheet(volume: float) -> Sheet:
    method = "2000 kg for each 1 m³ below the water table."
    return Sheet("Ballast", method, {"concrete_kg": rules.ballast(volume)})


def sand_sheet(power: float, content: float) -> Sheet:
    density = rules.sand_density(content)
    values = {"relative_density": density, "shaft_power_kw": power * density}
    values["motor_power_kw"] = power * max(density, 1 + rules.SAND_RESERVE)
    method = "power goes with density, 1 + 0.007 for each % of sand; the motor has 30 % in reserve."
    return Sheet("Sand", method, values)


def wear_sheet(flow: float, head: float, clearance: float, *, semi_open: bool = False) -> Sheet:
    if clearance > 0.05:
        raise InputError("--clearance: over 50 mm is no clearance; check the unit")
    loss = rules.wear_loss(clearance, flow, head, semi_open=semi_open)
    method = "√(K² + K) − K with K = 0.008 s² H/Q (mm, m, L/s); half as much again if semi-open."
    return Sheet("Wear", method, {"loss_pct": loss, "worn_head_m": head * (1 - loss)})


def weir_sheet(flow: float, width: float) -> Sheet:
    values = {
        "round_crest_m": rules.weir_head(flow, width),
        "sharp_crest_m": rules.weir_head(flow, width, sharp=True),
    }
    return Sheet("Weir", "0.6 (Q/b)^0.7 round, 0.8 (Q/b)^0.7 sharp (m³/s, m).", values)

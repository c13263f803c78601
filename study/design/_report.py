"""All that can be worked out from a station file, on one printable page."""

from collections.abc import Callable
from typing import NamedTuple

from hydraulics.errors import InputError
from hydraulics.reader import READER
from study.design._air_pockets import air_sheet
from study.design._duty import duty_sheet
from study.design._npsh import npsh_sheet
from study.design._review import review
from study.design._sheet import Row, Sheet
from study.design._speed import speed_sheet
from study.design._starts import starts_sheet
from study.design._study import Study, own_curve
from study.design._surge import surge_sheet
from study.design._well import well_sheet
from study.page import Page


class Report(NamedTuple):
    page: Page
    figures: Row  # the same, as JSON


def report(study: Study, source: str) -> Report:
    """`source` is the name of the station file, for the subtitle."""
    identity = study.station.station
    page = Page(identity.name or identity.id, f"Design report, from {source}", reader=READER.get())
    found = review(study)
    page.heading("Design checks")
    page.warnings(concern.message for concern in found.warnings)
    if not found.warnings:
        page.text("No warnings.")
    for skipped in found.skipped():
        page.note(f"Not checked: {skipped}.")
    sections: Row = {}
    for name, make in _sections(study).items():
        try:
            sheet = make()
        except InputError as error:
            page.note(f"Left out, {name.replace('_', ' ')}: {error}.")
        else:
            sheet.add_to(page)
            sections[name] = sheet.as_json()
    return Report(page, found.as_json() | sections)


def _sections(study: Study) -> dict[str, Callable[[], Sheet]]:
    sections: dict[str, Callable[[], Sheet]] = {
        "station": lambda: _station_sheet(study),
        "duty": lambda: duty_sheet(study),
        "speed": lambda: speed_sheet(study),
        "air_pockets": lambda: air_sheet(study),
        "starts": lambda: starts_sheet(study),
        "well": lambda: well_sheet(study),
        "npsh": lambda: npsh_sheet(study),
        "surge": lambda: surge_sheet(study),
    }
    wanted = {
        "speed": any(pump.drive for pump in study.pumps),
        "air_pockets": bool(study.design.main_profile),
        "well": not study.station.pressure,
        "surge": not study.station.pressure,
    }
    return {name: make for name, make in sections.items() if wanted.get(name, True)}


def _station_sheet(study: Study) -> Sheet:
    station, main = study.station, study.station.rising_main
    values: Row
    if station.pressure:
        values = {
            "vessel_litres": station.pressure.vessel,
            "precharge_bar": station.pressure.precharge,
        }
        values |= {"stop_bar": station.pressure.stop, "start_bar": study.starts}
    else:
        values = {
            "area_m2": station.well.area_at(study.middle),
            "overflow_m": station.well.overflow,
        }
        values |= {"stop_m": station.levels.stop, "start_m": study.starts}
    if main:
        values |= {"discharge_level_m": main.discharge_level, "main_length_m": main.length or None}
        values["main_diameter_mm"] = [bore for bore in (main.diameter, main.twin_diameter) if bore]
    values |= {"mean_inflow_lps": study.design.mean_inflow}
    values |= {"peak_inflow_lps": study.design.peak_inflow}
    values["pumps"] = [
        {
            "pump": pump.id,
            "rated_flow_lps": pump.rated_flow,
            "bep_flow_lps": own_curve(pump).best_flow if pump.curve else None,
            "highest_head_m": own_curve(pump).max_head if pump.curve else None,
            "motor_kw": pump.motor_power,
            "drive_range_hz": pump.drive and [pump.drive.min, pump.drive.max],
        }
        for pump in study.pumps
    ]
    return Sheet("The station", "levels are measured up from the floor; water at 20 °C.", values)

"""Reports across all stations."""

from fleet._centre import Centre
from fleet._reports.gather import Subject, assemble
from fleet._reports.incidents import NetworkSpill, RankedStation, alarm_ranking, network_spills
from fleet._reports.report import NetworkReport
from fleet._reports.weekly import weekly_lines
from telemetry.reports import Period

__all__ = [
    "NetworkReport",
    "NetworkSpill",
    "RankedStation",
    "alarm_ranking",
    "network_report",
    "network_spills",
    "weekly_lines",
]


async def network_report(centre: Centre, period: Period) -> NetworkReport:
    stations = [
        Subject(one.number, one.id, one.name or one.id, one.brief.timezone, one.retired)
        for one in centre.network.by_id.values()
    ]
    return await assemble(centre.store, stations, centre.settings.centre.name, period, centre.now())

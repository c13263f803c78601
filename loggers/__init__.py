"""Level logs and inflow files, as loggers, historians and spreadsheets write them."""

from loggers._inflow import InflowRecord, read_inflow
from loggers._level_log import LevelLog, PumpLog, open_log
from loggers._options import ReadOptions
from loggers._prices import read_prices
from loggers._reader import read_cells
from loggers._scales import Scales
from loggers._series import Series

__all__ = [
    "InflowRecord",
    "LevelLog",
    "PumpLog",
    "ReadOptions",
    "Scales",
    "Series",
    "open_log",
    "read_cells",
    "read_inflow",
    "read_prices",
]

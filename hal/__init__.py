"""The process image, and the drivers that fill it."""

from hal._catalogue import SIGNALS, SignalKind, kind_of_signal
from hal._field import open_field
from hal._files import read_limited
from hal._image import (
    NEVER_READ,
    Field,
    Inputs,
    Outputs,
    Quality,
    Reading,
    error_rate_signal,
    halted_signal,
    interrupted_signal,
    link_signal,
    watchdog_signal,
)
from hal._tables.user import (
    LAST_POINT,
    WIRING_KEYS,
    Fallback,
    PointNumber,
    UserInput,
    UserOutput,
    UserSignal,
    UserTables,
)
from hal._total import Total
from hal._user_unit import UserUnit
from hal._wiring import Wiring, anchor_paths

__all__ = [
    "LAST_POINT",
    "NEVER_READ",
    "SIGNALS",
    "WIRING_KEYS",
    "Fallback",
    "Field",
    "Inputs",
    "Outputs",
    "PointNumber",
    "Quality",
    "Reading",
    "SignalKind",
    "Total",
    "UserInput",
    "UserOutput",
    "UserSignal",
    "UserTables",
    "UserUnit",
    "Wiring",
    "anchor_paths",
    "error_rate_signal",
    "halted_signal",
    "interrupted_signal",
    "kind_of_signal",
    "link_signal",
    "open_field",
    "read_limited",
    "watchdog_signal",
]

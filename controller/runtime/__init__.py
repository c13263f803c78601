"""The control logic in real time, with its state on disk."""

from controller.runtime._blame import Installed
from controller.runtime._folder import claim_folder, set_aside, write_durably
from controller.runtime._keeper import Change, FileKeeper, is_unset
from controller.runtime._loop import Clock, ScanLoop
from controller.runtime._outages import TIME_TO_TELL
from controller.runtime._outbox import Outbox
from controller.runtime._state_file import forget_alarms, read_state
from controller.runtime._versions import Version, Versions, write_station_file
from controller.runtime._wall_clock import WallClock, is_possible, span

__all__ = [
    "TIME_TO_TELL",
    "Change",
    "Clock",
    "FileKeeper",
    "Installed",
    "Outbox",
    "ScanLoop",
    "Version",
    "Versions",
    "WallClock",
    "claim_folder",
    "forget_alarms",
    "is_possible",
    "is_unset",
    "read_state",
    "set_aside",
    "span",
    "write_durably",
    "write_station_file",
]

"""The control logic. `controller.runtime` runs it in real time."""

from typing import TYPE_CHECKING

from controller._alarms.definitions import REMINDER, Priority
from controller._alarms.definitions import definitions as alarm_definitions
from controller._commands import (
    Acknowledge,
    ChangeSettings,
    CheckIn,
    Command,
    Hold,
    LampTest,
    Mode,
    NoteText,
    Pulse,
    Reply,
    Request,
    ResetPump,
    RunAlone,
    SelectProfile,
    ServiceDone,
    SetInService,
    SetMaintenance,
    SetMode,
    Shelve,
    renews_hold,
)
from controller._config.metering import Rate
from controller._config.planning import Planning
from controller._config.root import Config, Place
from controller._config.zones import Zone
from controller._context import Event
from controller._logic.drafting import rule_faults
from controller._outlook import Outlook
from controller._planning.messages import Brief, PumpingPlan
from controller._proving import can_be_pulsed
from controller._settings import changeable as changeable_settings
from controller._settings import in_force as settings_in_force
from controller._status import AlarmStatus, PumpStatus, Status, UserSignalStatus
from controller._vetting.rules import vet

if TYPE_CHECKING:
    from controller._controller import Controller, Scan
else:

    def __getattr__(name: str) -> type:
        """The services need the tables and the messages, and have no memory for the logic."""
        if name not in ("Controller", "Scan"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from controller import _controller

        return getattr(_controller, name)


__all__ = [
    "REMINDER",
    "Acknowledge",
    "AlarmStatus",
    "Brief",
    "ChangeSettings",
    "CheckIn",
    "Command",
    "Config",
    "Controller",
    "Event",
    "Hold",
    "LampTest",
    "Mode",
    "NoteText",
    "Outlook",
    "Place",
    "Planning",
    "Priority",
    "Pulse",
    "PumpStatus",
    "PumpingPlan",
    "Rate",
    "Reply",
    "Request",
    "ResetPump",
    "RunAlone",
    "Scan",
    "SelectProfile",
    "ServiceDone",
    "SetInService",
    "SetMaintenance",
    "SetMode",
    "Shelve",
    "Status",
    "UserSignalStatus",
    "Zone",
    "alarm_definitions",
    "can_be_pulsed",
    "changeable_settings",
    "renews_hold",
    "rule_faults",
    "settings_in_force",
    "vet",
]

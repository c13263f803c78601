"""What anyone may ask of the station, by whatever path, and the answer."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, StrictInt

Mode = Literal["auto", "off", "hand"]
SettingValue = StrictBool | StrictInt | str | list[str] | None
_WEEK = 7 * 86400.0
# Control characters, spaces with no width, and marks that would show the text in another order.
_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u200b\ufeff\u202a-\u202e\u2066-\u2069]")


def _one_line(text: str) -> str:
    return " ".join(_UNSEEN.sub(" ", text).split())


NoteText = Annotated[str, Field(max_length=500), AfterValidator(_one_line)]


class Message(BaseModel):
    """Something that crosses from one process to the other."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class SetMode(Message):
    kind: Literal["set_mode"] = "set_mode"
    pump: str
    mode: Mode


class ResetPump(Message):
    kind: Literal["reset_pump"] = "reset_pump"
    pump: str


class ServiceDone(Message):
    """Restarts a pump's service reminders."""

    kind: Literal["service_done"] = "service_done"
    pump: str


class Acknowledge(Message):
    kind: Literal["acknowledge"] = "acknowledge"
    alarm: str


class Shelve(Message):
    """Silences an alarm for a while. Zero takes it off the shelf."""

    kind: Literal["shelve"] = "shelve"
    alarm: str
    duration_s: Annotated[float, Field(ge=0, le=_WEEK)]


class SetInService(Message):
    """Takes an alarm out of service until further notice, or puts it back."""

    kind: Literal["set_in_service"] = "set_in_service"
    alarm: str
    in_service: bool


class SetMaintenance(Message):
    kind: Literal["set_maintenance"] = "set_maintenance"
    on: bool


class CheckIn(Message):
    """Restarts the timer of someone on site."""

    kind: Literal["check_in"] = "check_in"


class LampTest(Message):
    """Sounds the panel's horn and lights its lamps for a few seconds."""

    kind: Literal["lamp_test"] = "lamp_test"


class SelectProfile(Message):
    """Puts a set of levels in force for a while. None hands back to the inputs and schedules."""

    kind: Literal["select_profile"] = "select_profile"
    profile: str | None
    duration_s: Annotated[float, Field(gt=0, le=_WEEK)] = 86400.0


class Hold(Message):
    """Keeps the pumps in auto off for a while, as the inhibit input does. Zero ends it."""

    kind: Literal["hold"] = "hold"
    duration_s: Annotated[float, Field(ge=0, le=3600)]


class ChangeSettings(Message):
    """New values as the station file would have them, by keys such as "levels.stop".

    None goes back to the file's value.
    """

    kind: Literal["change_settings"] = "change_settings"
    changes: Annotated[dict[str, SettingValue], Field(min_length=1, max_length=100)]


class Pulse(Message):
    """Switches one output over for a moment, to prove its wiring."""

    kind: Literal["pulse"] = "pulse"
    output: str
    duration_s: Annotated[float, Field(gt=0, le=10)] = 2.0


class RunAlone(Message):
    """A step of the drawdown test: only this pump runs, or with None no pump. Zero ends it."""

    kind: Literal["run_alone"] = "run_alone"
    pump: str | None
    duration_s: Annotated[float, Field(ge=0, le=300)]


Command = Annotated[
    SetMode
    | ResetPump
    | ServiceDone
    | Acknowledge
    | Shelve
    | SetInService
    | SetMaintenance
    | CheckIn
    | LampTest
    | SelectProfile
    | Hold
    | Pulse
    | RunAlone
    | ChangeSettings,
    Field(discriminator="kind"),
]


def renews_hold(command: Command, user: str, held_by: str | None) -> bool:
    """A renewal is no news, and stays out of the journals."""
    return isinstance(command, Hold) and command.duration_s > 0 and held_by == user


class Request(Message):
    """A command, with who sent it and by which path, such as "web"."""

    command: Command
    user: str
    source: str
    note: NoteText = ""  # why, in the sender's words


# "unknown": no such pump or alarm. "invalid": a bad value. "blocked": not in the present state.
Refusal = Literal["unknown", "invalid", "blocked"]


class Reply(Message):
    accepted: bool
    refusal: Refusal | None = None
    reason: str = ""


class RefusedError(Exception):
    """Raised by whatever carries out a command, before it has changed anything."""

    def __init__(self, refusal: Refusal, reason: str) -> None:
        self.reply = Reply(accepted=False, refusal=refusal, reason=reason)

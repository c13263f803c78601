"""The [notify] tables."""

import re
import shutil
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from controller import Priority
from controller.schedule import DAYS, Day, TimeOfDay, Window
from hydraulics.schema import ONE_OR_MANY, Delay, Fault, Id, Period, Reach, Table, suggest
from telemetry.secrets import File, Secret

_PACKAGES = {"baresip": "baresip-core", "espeak-ng": "espeak-ng"}  # Debian's, of each program
_A_MONDAY = date(2024, 1, 1)
# "(0)" is dialled only at home, and a number copied from a phone has invisible marks round it.
_PUNCTUATION = re.compile(r"\(0\)|[\s().\-\u2010-\u2015\u200e\u200f\u202a-\u202e]")


def _read_phone(value: object) -> str:
    number = _PUNCTUATION.sub("", str(value))
    if isinstance(value, str) and (match := re.fullmatch(r"(?:\+|00)([1-9][0-9]{6,14})", number)):
        return f"+{match[1]}"
    raise ValueError('should be a number with its country code, like "+44 7700 900001"')


def _read_dialled(value: object) -> str:
    if isinstance(value, str):
        if re.fullmatch(r"[A-Za-z][A-Za-z0-9._-]{0,63}", value):
            return value
        if re.fullmatch(r"[+*]?[0-9]{1,20}", number := _PUNCTUATION.sub("", value)):
            return number
    raise ValueError('should be what the SIP server dials, like "+44 7700 900001" or "201"')


def _read_server(value: object) -> str:
    found = re.fullmatch(
        r"(?:sip:)?([A-Za-z0-9][\w.-]{0,252}(?::([0-9]{1,5}))?)", str(value), re.ASCII
    )
    if isinstance(value, str) and found and 0 < int(found[2] or 1) < 65536:
        return found[1]
    raise ValueError(
        'should be a name or an IPv4 address, like "sip.example.net" or "10.0.0.5:5060"'
    )


Phone = Annotated[str, BeforeValidator(_read_phone)]
Dialled = Annotated[str, BeforeValidator(_read_dialled)]
Server = Annotated[str, BeforeValidator(_read_server)]
Units = Literal["metric", "us"]
Language = Literal["en", "es"]
Channel = Literal["sms", "apprise", "voice"]
Priorities = Annotated[tuple[Priority, ...], Field(min_length=1), ONE_OR_MANY]
Names = Annotated[tuple[Id, ...], ONE_OR_MANY]


class Route(NamedTuple):
    """One way to one contact."""

    contact: str
    channel: Channel
    url: int = 1  # which of the contact's URLs

    def named(self) -> dict[str, object]:
        """As the journal and the command line name it."""
        which = {"url": self.url} if self.channel == "apprise" else {}
        return {"contact": self.contact, "channel": self.channel, **which}

    def includes(self, other: "Route") -> bool:
        """URL 0 stands for all of a contact's, as in events that name none."""
        return self in (other, other._replace(url=0))


class ModemPort(Table):
    """A GSM or LTE modem that takes AT commands."""

    port: Annotated[File, Reach.SERIAL_PORT]
    """Its serial port, such as `/dev/ttyUSB2`."""
    baud: Annotated[int, Field(ge=300, le=4_000_000, strict=True)] = 115200
    """The port's speed."""
    pin: Secret | None = None
    """The SIM's PIN, if it has one."""
    message_centre: Phone | None = None
    """The number of the network's message centre (SMSC), for a SIM that names none."""


class Trunk(Table):
    """The SIP account that calls are made from, at a provider or on a telephone exchange."""

    server: Server
    """Its SIP domain or address, with a port if that is not 5060."""
    user: Annotated[str, Field(pattern=r"^[A-Za-z0-9+*._-]{1,64}$")] = "wetwell"
    """The account, or the number that calls come from."""
    password: Secret | None = None
    """The account's password, if the server asks for one."""
    login: Annotated[str, Field(pattern=r"^[A-Za-z0-9+*@._-]{1,128}$")] | None = None
    """The name that goes with the password, if it is not `user`."""
    proxy: Server | None = None
    """An outbound proxy, if the provider names one."""
    transport: Literal["udp", "tcp"] = "udp"
    """How the server is reached."""
    registers: bool = False
    """Whether it registers before each call, as some servers demand."""
    priority: Priorities = ("critical", "high")
    """The priorities that ring. A contact who has no other route is rung for all."""
    ring: Annotated[Period, Field(le=180)] = 45.0
    """How long a telephone rings."""
    repeat: Annotated[int, Field(ge=1, le=10, strict=True)] = 3
    """How many times an alarm is spoken, if that takes less than a minute."""

    def uri(self, user: str) -> str:
        return f"sip:{user}@{self.server}"

    def missing_programs(self) -> list[str]:
        """What this computer lacks for a call, each with its remedy."""
        return [
            f"{program} is not installed; run: sudo apt install {package}"
            for program, package in _PACKAGES.items()
            if not shutil.which(program)
        ]


class Contact(Table):
    """A person, or a desk."""

    phone: Phone | None = None
    """A mobile number, which gets texts through the modem and may answer them."""
    url: Secret | None = None
    """Apprise URLs, for e-mail, chat or an SMS gateway."""
    voice: Dialled | None = None
    """The number or extension to ring, as the SIP server wants it dialled."""
    language: Language | None = None
    """The language of this contact's messages, if not `notify.language`."""
    units: Units | None = None
    """The units in this contact's messages, if not `notify.units`."""

    def check_reachable(self) -> Iterator[Fault]:
        if not (self.phone or self.url or self.voice):
            yield Fault("", "cannot be reached; give it a phone, a url or a voice number")


class Shift(Window):
    """A row of the roster. An alarm takes the first that covers its priority and the time."""

    priority: Priorities = ("critical", "high", "medium")
    """The priorities that it takes."""
    call: Annotated[
        tuple[Annotated[Names, Field(min_length=1)], ...], Field(min_length=1), ONE_OR_MANY
    ]
    """The contacts, in the order of escalation. Those in an inner list are called together."""
    escalate_after: Period = 900.0
    """How long each has to acknowledge."""


class WeeklyReport(Table):
    """Hours, starts, energy, inflow and capacities. It also proves that each route works."""

    to: Names | None = None
    """The contacts that get it: by default all, and with `[]` none."""
    day: Day = "mon"
    """The day on which it is sent. It covers the seven days before."""
    at: TimeOfDay = time(9)
    """The time, on the station's clock."""


class Notify(Table):
    """Who is told of alarms, and how."""

    modem: ModemPort | None = None
    voice: Trunk | None = None
    contact: Annotated[dict[Id, Contact], Field(min_length=1, max_length=100)]
    roster: Annotated[tuple[Shift, ...], Field(max_length=100)] = ()
    report: WeeklyReport = WeeklyReport.model_construct()
    gather: Delay = 10.0
    """How long a message waits for further alarms to join it."""
    spacing: Delay = 120.0
    """The least time between two messages to one contact, unless the second is more urgent."""
    announce_cleared: bool = True
    """Whether those who were told of an alarm are told when it has cleared."""
    units: Units = "metric"
    """The units in messages. Without it, `station.units`."""
    language: Language = "en"
    """The language of messages: English or Spanish."""

    def shift(self, priority: Priority, local: datetime) -> Shift | None:
        """Without a roster, the contacts are called in the order of the file."""
        rows = self.roster or [Shift.model_construct(call=tuple((name,) for name in self.contact))]
        return next((row for row in rows if priority in row.priority and row.covers(local)), None)

    def routes(self, names: Iterable[str] | None = None) -> list[Route]:
        """A route for each channel of the contacts named, or of all."""
        routes = []
        for name in self.contact if names is None else dict.fromkeys(names):
            if self.contact[name].phone:
                routes.append(Route(name, "sms"))
            if self.contact[name].url:
                routes.append(Route(name, "apprise"))
            if self.contact[name].voice:
                routes.append(Route(name, "voice"))
        return routes

    def takes(self, route: Route, priority: Priority) -> bool:
        """A lesser alarm wakes nobody who can be written to."""
        if route.channel != "voice" or not self.voice or priority in self.voice.priority:
            return True
        return self.routes([route.contact]) == [route]

    def owner(self, number: str) -> str | None:
        """The contact with this number, which a network may give without its country code."""
        national = number.lstrip("0")
        for name, contact in self.contact.items():
            phone = contact.phone or ""
            at_home = len(national) >= max(7, len(phone) - 4) and phone.endswith(national)
            if phone and (phone == number or at_home):
                return name
        return None

    def check_names(self) -> Iterator[Fault]:
        used = {"report.to": self.report.to or ()}
        for number, row in enumerate(self.roster, 1):
            used[f"roster[{number}].call"] = tuple(name for step in row.call for name in step)
        for key, names in used.items():
            for name in dict.fromkeys(names):
                if name not in self.contact:
                    yield Fault(key, f'no contact "{name}"; {suggest(name, self.contact)}')

    def check_modem(self) -> Iterator[Fault]:
        if not self.modem and any(contact.phone for contact in self.contact.values()):
            yield Fault("modem", "missing; add it, because a contact has a phone")

    def check_voice(self) -> Iterator[Fault]:
        if not self.voice and any(contact.voice for contact in self.contact.values()):
            yield Fault("voice", "missing; add it, because a contact has a voice number")

    def check_cover(self) -> Iterator[Fault]:
        """A gap can begin only where a row ends."""
        clocks = sorted({time(), *(row.end for row in self.roster)})
        for day, name in enumerate(DAYS):
            for clock in clocks:
                local = datetime.combine(_A_MONDAY + timedelta(days=day), clock)
                if not self.shift("critical", local):
                    gap = f"nobody takes a critical alarm on {name} at {clock:%H:%M}"
                    yield Fault("roster", f"{gap}; add a last row with no days, from or to")
                    return

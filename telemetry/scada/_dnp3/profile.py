"""The device profile, in the XML of the DNP Users Group.

py1815 writes it from the session's options and the points. It knows only its own outstation, so
each statement that is not true of this one is then replaced.
"""

from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from types import SimpleNamespace
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from py1815.control import CommandStatus
from py1815.profile import device_profile as document
from py1815.profile.model import Kind, Point
from py1815.session import Session

from controller import Config
from telemetry.scada._dnp3.controls import MOST_CONTROLS, STATUSES
from telemetry.scada._dnp3.events import Events
from telemetry.scada._dnp3.session import options
from telemetry.scada._dnp3.statics import VARIATIONS
from telemetry.scada._map import Tag, tags
from telemetry.scada._tables import Dnp3Server

_KINDS = {
    "binary": Kind.BI,
    "analogue": Kind.AI,
    "counter": Kind.CTR,
    "control": Kind.BO,
    "set_point": Kind.AO,
}
_ANY = {"": document.NAMESPACE}
_FIXED = ("maxReceivedFragmentSize", "maxUnsolicitedRetries", "sourceAddressValidation")
_UNTRUE = ("supportPulseOff", "supportLatchOff", "supportTrip", "dnpData")


def device_profile(config: Config, table: Dnp3Server) -> str:
    points = [_point(tag) for tag in tags(config)]
    classes = {
        point.address: 0 if table.level_2_only and point.frozen else point.event_class
        for point in points
    }
    outstation: Any = SimpleNamespace(
        served=lambda kind: [point for point in points if point.kind is kind],
        read_only=not table.writes,
        level2=table.level_2_only,
        default_variation=lambda group: next(iter(VARIATIONS[group])),
        event_class=lambda *address: classes[address],
        deadband=lambda _: 0,  # which is removed, as most are a share of the value
    )
    facts = Session(outstation, events=Events({}), **options(table)).facts
    session: Any = SimpleNamespace(
        facts=replace(facts, controls=True, freezes=True, time_write=True)
    )
    identity = document.Identity(
        vendor="wetwell",
        device=f"wetwell station {config.station.id}",
        software_version=version("wetwell"),
        author="wetwell",
        host=table.host,
        port=table.port,
    )
    statuses = [*STATUSES.values(), CommandStatus.TOO_MANY_OPS]
    root = document.build(outstation, session, identity, statuses=statuses)
    _correct(root, table)
    _list_variations(root)
    return document.render(root)


def _point(tag: Tag) -> Point:
    is_number = tag.kind in ("analogue", "set_point")
    meaning = tag.meaning
    if tag.kind == "counter":  # for which the document has no scale
        meaning += f", in steps of {tag.step:g} {tag.point.unit}"
    return Point(
        _KINDS[tag.kind],
        tag.index,
        f"{tag.name}. {meaning}",  # which is split into a name and a description
        event_class=tag.event_class if tag.is_input else None,
        multiplier=tag.step if is_number else None,
        units=tag.point.unit,
        frozen=tag.kind == "counter",
    )


def _correct(root: Element, table: Dnp3Server) -> None:
    statements = dict(_statements(table))
    for parent in list(root.iter()):
        for child in list(parent):
            name = child.tag.rpartition("}")[2]
            if name in _UNTRUE:
                parent.remove(child)
            elif text := statements.get(name):
                both = f"<capabilities>{text}</capabilities><currentValue>{text}</currentValue>"
                child[:] = list(_element(name, both))
            elif name in _FIXED:  # the file has no key for them
                child[:] = child.findall("currentValue", _ANY)
            elif name == "note" and "Pulse" in (child.text or ""):
                child.text = "Pulse times are ignored: a control gives one command"
            elif name == "description" and parent.tag.endswith("configurableOther"):
                child.text = "Set in the station file"


def _statements(table: Dnp3Server) -> Iterator[tuple[str, str]]:
    def said(name: str, explanation: str) -> str:
        return f"<{name}><explanation>{explanation}</explanation></{name}>"

    additions = ["Analog outputs in 32 bits and in floating point", "Frozen counters with time"]
    if not table.level_2_only:
        additions.append("Analog events with time (g32v3), and frozen counter events (g23v5)")
    yield "notableAdditions", "".join(f"<notableAddition>{a}</notableAddition>" for a in additions)
    yield "configurationMethods", said("other", "The station file")
    limits = [f"Only from {', '.join(table.masters)}"] if table.masters else []
    limits += ["Only over TLS"] * bool(table.certificate)
    limits += ["Only with a certificate from the named authority"] * bool(table.ca_certificate)
    yield (
        "tcpConnectionEstablishment",
        said("other", ". ".join(limits)) if limits else "<allowsAll/>",
    )
    yield "timeSynchronization", "<notSupported/>"  # a time is accepted, but sets no clock
    yield "deviceTroubleBit", said("reason", "The control process is not answering")
    on_disk = said("other", "Events wait on disk, for 31 days at least. The oldest then go first")
    yield "eventBufferOverflowBehavior", on_disk
    yield "eventBufferOrganization", said("other", "One journal, with a cursor for each class")
    most = said("variable", f"A request may hold {MOST_CONTROLS} controls in all")
    yield "maxObjectsInCROBControlRequest", most
    yield "maxObjectsInAnalogOutputControlRequest", most
    yield "countersFrozen", "<masterRequest/>" + said("other", "As scada.totals_every says")


def _list_variations(root: Element) -> None:
    """Puts our own static variations in the place of py1815's, after each "any variation"."""
    (table,) = root.iterfind(".//implementationTable/table", _ANY)
    rows = []
    for row in table:
        group, number, function = (
            int(row.findtext(path, "0", _ANY))
            for path in ("objectGroup", "variation", "request/functionCode")
        )
        is_static = group in VARIATIONS and function == document.READ
        if not (is_static and number):
            rows.append(row)
        if is_static and not number:
            name = row.findtext("description", "", _ANY).partition(" - ")[0]
            for own, variation in sorted(VARIATIONS[group].items()):
                rows.append(_row(group, own, f"{name} - {variation.words}"))
    table[:] = rows


def _row(group: int, variation: int, description: str) -> Element:
    def part(name: str, function: int, *qualifiers: int) -> str:
        codes = "".join(f"<qualifierCode>{code}</qualifierCode>" for code in qualifiers)
        return f"<{name}><functionCode>{function}</functionCode>{codes}</{name}>"

    return _element(
        "supportedVariation",
        f"<objectGroup>{group}</objectGroup><variation>{variation}</variation>"
        f"<description>{description}</description>"
        + part("request", document.READ, 0, 1, 6, 7, 8, 0x17, 0x28)
        + part("response", document.RESPONSE, 0, 1, 0x17, 0x28),
    )


def _element(name: str, content: str) -> Element:
    return fromstring(f'<{name} xmlns="{document.NAMESPACE}">{content}</{name}>')

"""ENTSO-E's Transparency Platform: the document A44."""

import re
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, fromstring

from pydantic import AwareDatetime, TypeAdapter

from telemetry.prices._config import Feed
from telemetry.prices._feeds.http import get
from telemetry.prices._market import FeedError, MarketDay
from telemetry.prices._units import Quote, unit_within

_URL = "https://web-api.tp.entsoe.eu/api"
_STEPS = {"PT15M": 900, "PT30M": 1800, "PT60M": 3600, "PT1H": 3600}
_DAY_AHEAD, _OMITS_REPEATS = "A01", "A03"
_MOMENT: TypeAdapter[datetime] = TypeAdapter(AwareDatetime)


def fetch(feed: Feed, day: MarketDay) -> Quote:
    assert feed.token
    start, end = day.in_utc("%Y%m%d%H%M")
    query = {"documentType": "A44", "in_Domain": feed.area, "out_Domain": feed.area}
    query |= {"periodStart": start, "periodEnd": end, "securityToken": feed.token.read()}
    answer = get(feed.url or _URL, query)
    if answer.status in (401, 403):
        raise FeedError("it refused the token; check the one that the file names")
    # Its reasons are never quoted, since they may repeat the request.
    if b"No matching data found" in answer.body:
        return Quote()
    if re.search("<!(DOCTYPE|ENTITY)", text := answer.text(), re.IGNORECASE):
        raise ValueError("a web page, or entities that could fill the memory")
    document = fromstring(text)
    if not document.tag.endswith("Publication_MarketDocument"):
        raise ValueError("another kind of document")
    periods = [
        (series, period)
        for series in document.iterfind("{*}TimeSeries")
        if _is_the_main_auction(series, feed.area)
        for period in series.iterfind("{*}Period")
    ]
    quote = Quote()
    for series, period in sorted(periods, key=lambda pair: -_step(pair[1])):  # the finest wins
        money, energy = (_text(series, f"{n}_Unit.name") for n in ("currency", "price_Measure"))
        if not (unit := unit_within(f"{money}/{energy}")):
            raise ValueError("no unit")
        omits = _text(series, "curveType") == _OMITS_REPEATS
        quote = unit.quote(_spans(period, omits)).over(quote)
    return quote


def _is_the_main_auction(series: Element, area: str) -> bool:
    """Germany and Austria also list EXAA's, as sequence 2, and other zones their intraday ones."""
    return (
        _text(series, "classificationSequence_AttributeInstanceComponent.position") in ("", "1")
        and _text(series, "contract_MarketAgreement.type") in ("", _DAY_AHEAD)
        and _text(series, "in_Domain.mRID") in ("", area)
    )


def _spans(period: Element, omits_repeats: bool) -> Iterator[tuple[float, float, float]]:
    start, end = (
        _MOMENT.validate_python(_text(period, f"timeInterval/{{*}}{edge}")).timestamp()
        for edge in ("start", "end")
    )
    step = _step(period)
    points = sorted(
        (start + (int(_text(point, "position")) - 1) * step, float(_text(point, "price.amount")))
        for point in period.iterfind("{*}Point")
    )
    for place, (time, price) in enumerate(points, 1):
        if not start <= time < end:
            raise ValueError("a position outside its period")
        following = points[place][0] if place < len(points) else end
        yield time, following if omits_repeats else time + step, price


def _step(period: Element) -> int:
    return _STEPS[_text(period, "resolution")]


def _text(element: Element, name: str) -> str:
    return element.findtext(f"{{*}}{name}", "").strip()

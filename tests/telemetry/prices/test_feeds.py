import json
import logging
from itertools import pairwise

import pytest

from controller.prices import Prices
from telemetry.prices import Feed
from telemetry.prices.parts import Fetcher
from tests.support import free_port
from tests.telemetry.prices.market import (
    TOKEN,
    ZONE,
    at,
    entsoe,
    nordpool,
    omie,
    open_market,
    series,
    stamp,
)

AREAS = {"entsoe": ZONE, "nordpool": "SE3", "omie": "ES", "octopus": "E-1R-AGILE-24-10-01-C"}
LONG_DAY = "2026-10-24T22:00Z", "2026-10-25T23:00Z"
START = at(LONG_DAY[0])


def fetcher(url, source, **more):
    token = {"token": {"env": "TOKEN"}} if source == "entsoe" else {}
    keys = {"source": source, "area": AREAS[source], "url": url}
    return Fetcher(Feed.model_validate(keys | token | more))


async def fetched(market, source, now=START, **more):
    asker = fetcher(market.url, source, **more)
    quote = await asker.poll(now, Prices())
    assert not asker.problem
    return quote


async def test_entsoe_omits_repeats_and_lists_other_auctions(market):
    market.answer = lambda _: (
        200,
        entsoe(
            series(*LONG_DAY, 15, {1: 999}, sequence=2),
            series(LONG_DAY[0], "2026-10-24T23:00Z", 15, {1: 10, 3: 30}, sequence=1),
            series(*LONG_DAY, 60, {1: 50, 3: -5.5, 24: 70}, sequence=1),
            series(*LONG_DAY, 15, {1: 888}, contract="A07"),
        ),
    )
    currency, prices = await fetched(market, "entsoe")
    hours = [0.3, 0.6, 1.5, 2.5, 22.9, 24.9]
    assert [prices.at(START + 3600 * h) for h in hours] == [
        0.01,
        0.03,
        0.05,
        -0.0055,
        -0.0055,
        0.07,
    ]
    assert (currency, prices.at(START + 25 * 3600)) == ("EUR", None)
    ((_, query),) = market.asked
    assert query == {"documentType": "A44", "in_Domain": ZONE, "out_Domain": ZONE} | {
        "periodStart": "202610242200",
        "periodEnd": "202610252300",
        "securityToken": TOKEN,
    }


async def test_a_point_that_a_full_curve_lacks_is_a_gap(market):
    market.answer = lambda _: (200, entsoe(series(*LONG_DAY, 60, {1: 50, 3: 60}, curve="A01")))
    asker = fetcher(market.url, "entsoe")
    _, prices = await asker.poll(START, Prices())
    assert [prices.at(START + 3600 * hour) for hour in range(4)] == [0.05, None, 0.06, None]
    assert "has not published all of 2026-10-25" in asker.problem


@pytest.mark.parametrize(
    ("day", "offset", "periods", "step"),
    [
        ("2026-03-29", "+01:00", 23, 3600),
        ("2026-03-29", "+01:00", 92, 900),
        ("2026-10-25", "+02:00", 25, 3600),
        ("2026-10-25", "+02:00", 100, 900),
    ],
)
async def test_omie_counts_periods_from_midnight(market, day, offset, periods, step):
    name, start = f"marginalpdbc_{day.replace('-', '')}.2", at(f"{day}T00:00{offset}")
    market.answer = lambda q: (200, omie(day, periods)) if q["filename"] == name else (404, "")
    spans = (await fetched(market, "omie", start)).prices.spans
    assert spans[0] == (start, start + step, -0.0025)
    assert spans[-1] == (
        start + (periods - 1) * step,
        start + periods * step,
        (periods - 2.5) / 1e3,
    )
    assert (await fetched(market, "omie", start, area="pt")).prices.at(start) == 0.501


async def test_nord_pool_gives_quarter_hours_in_the_currency_asked_for(market):
    market.answer = nordpool
    currency, prices = await fetched(market, "nordpool", currency="SEK")
    assert (currency, len(prices.spans), prices.at(START + 900)) == ("SEK", 100, -0.009)


async def test_octopus_is_read_to_its_last_page(market):
    rates = [
        {"value_exc_vat": n - 2, "value_inc_vat": 99, "payment_method": method}
        | {"valid_from": stamp(START + 1800 * n), "valid_to": stamp(START + 1800 * (n + 1))}
        for n in reversed(range(50))
        for method in ("DIRECT_DEBIT", "NON_DIRECT_DEBIT")
    ]
    for rate in rates[1::2]:
        rate["value_exc_vat"] += 5
    rates[0]["valid_to"] = None

    def answer(query):
        page = int(query.get("page", 0))
        following = f"{market.url}/more?page={page + 1}" if page < 2 else None
        return 200, json.dumps({"next": following, "results": rates[40 * page : 40 * page + 40]})

    market.answer = answer
    currency, prices = await fetched(market, "octopus")
    assert [span.price for span in prices.spans] == pytest.approx(
        [(n - 2) / 100 for n in range(50)]
    )
    assert currency == "GBP"
    assert market.asked[0] == (
        "/products/AGILE-24-10-01/electricity-tariffs/E-1R-AGILE-24-10-01-C/standard-unit-rates/",
        {"period_from": LONG_DAY[0], "period_to": LONG_DAY[1]},
    )


NOTHING = "<Acknowledgement_MarketDocument><Reason><text>No matching data found</text></Reason>"
GOOD = entsoe(series(*LONG_DAY, 60, {1: 50}))
TROUBLES = [
    ("entsoe", (200, NOTHING), "not published"),
    ("entsoe", (200, entsoe(series(*LONG_DAY, 15, {1: 9}, sequence=2))), "not published"),
    ("entsoe", (401, f"bad token {TOKEN}"), "refused the token"),
    ("entsoe", (400, f"securityToken={TOKEN}"), "400 Bad Request"),
    ("entsoe", (200, GOOD[:-30]), "not a list of prices"),
    ("entsoe", (200, GOOD.replace(">50<", ">NaN<")), "not a list of prices"),
    ("entsoe", (200, GOOD.replace(">50<", f">{TOKEN}<")), "not a list of prices"),
    ("entsoe", (200, entsoe(series(*LONG_DAY, 60, {26: 50}))), "not a list of prices"),
    ("entsoe", (200, GOOD, {"Content-Length": 99999}), "cut short"),
    ("nordpool", (204, ""), "not published"),
    ("nordpool", (200, "<html>Log in to the network</html>"), "not a list of prices"),
    ("nordpool", (200, " " * 1_000_001), "over the limit"),
    ("nordpool", (503, ""), "503 Service Unavailable"),
    ("omie", (200, "<!DOCTYPE html>"), "not published"),
    ("omie", (200, omie("2026-10-25", 96)), "not a list of prices"),
    ("omie", (200, omie("2026-10-24", 100)), "not a list of prices"),
    ("omie", (200, omie("2026-10-25", 25)[:-8]), "not a list of prices"),
    ("octopus", (200, '{"next": null, "results": []}'), "not published"),
    ("octopus", (404, ""), "no such tariff"),
]


async def test_a_feed_in_trouble_gives_its_cause_and_never_the_token(market, caplog):
    caplog.set_level(logging.DEBUG)
    for source, answer, cause in TROUBLES:
        market.answer, asker = lambda _, answer=answer: answer, fetcher(market.url, source)
        assert await asker.poll(START, Prices()) is None
        assert cause in asker.problem
    down = fetcher(f"http://127.0.0.1:{free_port()}", "entsoe")
    assert await down.poll(START, Prices()) is None
    assert "cannot be reached" in caplog.text
    assert TOKEN not in caplog.text


async def test_a_feed_cannot_send_the_station_to_another_server(market):
    with open_market() as other:
        for source, answer in {
            "entsoe": (302, "", {"Location": f"{other.url}/?securityToken={TOKEN}"}),
            "octopus": (200, json.dumps({"next": other.url, "results": []})),
        }.items():
            market.answer, asker = lambda _, answer=answer: answer, fetcher(market.url, source)
            await asker.poll(START, Prices())
            assert "another server" in asker.problem
        assert not other.asked
    moved = (302, "", {"Location": "/?moved=1"})
    market.answer = lambda query: (200, GOOD) if "moved" in query else moved
    assert (await fetched(market, "entsoe")).prices.at(START) == 0.05


async def test_a_day_is_asked_for_once_and_a_failing_feed_ever_less_often(market):
    asker, known, times = fetcher(market.url, "nordpool"), Prices(), []
    for now in range(int(START), int(START) + 24 * 3600, 10):
        hour = (now - START) / 3600
        market.answer = (lambda _: (500, "")) if 1 < hour < 17 else nordpool
        before = len(market.asked)
        if quote := await asker.poll(now, known):
            known = quote.prices.over(known)
        times += [hour] * (len(market.asked) - before)
        assert asker.keeps_failing or not 15 < hour < 17
    pauses = [3600 * (b - a) for a, b in pairwise(times[1:])]
    assert times[:2] == [0, pytest.approx(14, abs=0.02)]  # 13:00, on a day of 25 hours
    assert pauses[0] <= 70 < pauses[2] < 1200 < pauses[-1] <= 1810
    assert sum(hour >= 17 for hour in times) == 1
    assert (known.spans[-1].end, asker.problem) == (at("2026-10-26T23:00Z"), "")

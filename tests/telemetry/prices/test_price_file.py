from datetime import datetime
from itertools import pairwise

import openpyxl
import pytest

from hydraulics.errors import InputError
from telemetry.prices.parts import look_up
from tests.support import example, example_text, wetwell
from tests.telemetry.prices.market import at, priced_station, stamp, station_text

START = at("2026-10-20T00:00+02:00")


@pytest.fixture
def read(tmp_path):
    def prices(text, keys="", currency="EUR", encoding="utf-8"):
        if text:
            (tmp_path / "p").write_text(text, encoding)
        station = priced_station(f'price_file = "{tmp_path}/p"\n{keys}', currency)
        return look_up(station, station.prices, START)[0]

    return prices


def hourly(prices, count, start=START):
    return [prices.at(start + 3600 * hour + 1800) for hour in range(count)]


@pytest.mark.parametrize(
    "text",
    [
        "time,price_eur_kwh\n2026-10-20 00:00,0.1\n2026-10-20 01:00,-0.02\n2026-10-20 02:00,0.125",
        "Precios\n\nFecha;Hora;Precio (€/MWh)\n20/10/2026;00:00;100\n20/10/2026;01:00;-20,0\n"
        "20/10/2026;02:00;125,00\nMedia;;68,3",
        "Datum;von;bis;Preis ct/kWh\n20.10.2026;02:00;03:00;12,5\n20.10.2026;01:00;02:00;-2\n"
        "20.10.2026;00:00;01:00;10",
        '"MTU (UTC)","Day-ahead Price [EUR/MWh]","Currency"\n'
        '"19.10.2026 22:00 - 19.10.2026 23:00","100.00","EUR"\n'
        '"19.10.2026 23:00 - 20.10.2026 00:00","-20.00","EUR"\n'
        '"20.10.2026 00:00 - 20.10.2026 01:00","125.00","EUR"\n'
        '"20.10.2026 01:00 - 20.10.2026 02:00","n/e","EUR"',
        "time,price\n2026-10-20 00:00,10 ct/kWh\n2026-10-20 01:00,-2 ct/kWh\n"
        "2026-10-20 02:00,12.5 ct/kWh",
        "valid_to,valid_from,EUR/kWh\n2026-10-19T23:00Z,2026-10-19T22:00Z,€0.10\n"
        "2026-10-20T00:00Z,2026-10-19T23:00Z,-€0.02\n2026-10-20T01:00Z,2026-10-20T00:00Z,€0.125",
    ],
)
def test_files_as_they_are_saved_give_the_same_prices(read, text):
    assert hourly(read(text, encoding="utf-16"), 4) == [0.1, -0.02, 0.125, None]


def test_a_workbook_is_read(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Start", "EUR/MWh"])
    for hour in range(3):
        book.active.append([datetime.fromisoformat(f"2026-10-20T0{hour}:00"), 1.125 + hour])
    book.save(tmp_path / "p")
    assert hourly(read(""), 3) == [0.001125, 0.002125, 0.003125]


@pytest.mark.parametrize(
    ("day", "offset", "hours"),
    [("2026-10-25", 2, [0, 1, 2, *range(2, 24)]), ("2026-03-29", 1, [0, 1, *range(3, 24)])],
)
def test_days_of_23_and_25_hours(read, day, offset, hours):
    start, wanted = at(f"{day}T00:00+0{offset}:00"), [n / 100 for n in range(len(hours))]
    by_clock = "".join(f"{day} {hour:02}:00;{n}\n" for n, hour in enumerate(hours))
    by_number = "".join(f"{day};{n + 1};{n}\n" for n in range(len(hours)))
    for text in (f"Time;ct/kWh\n{by_clock}", f"Date;Hour;ct/kWh\n{by_number}"):
        assert hourly(read(text), len(hours) + 1, start) == [*wanted, None]


def test_an_export_of_entsoe_names_the_zone_in_the_hour_that_repeats(read):
    edges = ["01:00:00", "02:00:00 (CEST)", "02:00:00 (CET)", "03:00:00", "04:00:00"]
    rows = [
        f'"25/10/2026 {start} - 25/10/2026 {end}","BZN|NL","Without Sequence","{n}.00","",""'
        for n, (start, end) in enumerate(pairwise(edges), 1)
    ]
    heading = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)",'
    heading += '"Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"'
    prices = read("\n".join([heading, *rows]))
    assert hourly(prices, 5, at("2026-10-24T23:00Z")) == [0.001, 0.002, 0.003, 0.004, None]


def test_hours_may_turn_into_quarters_and_a_missing_row_is_a_gap(read):
    minutes = [0, 60, 120, 135, 165, 180]
    prices = read("time,EUR/MWh\n" + "".join(f"{stamp(START + 60 * m)},{m}\n" for m in minutes))
    assert [(span.end - span.start) / 60 for span in prices.spans] == [60, 60, 15, 15, 15, 15]


def test_exchange_rate_factor_and_surcharges(read):
    keys = """exchange_rates = { EUR = 7.5 }\nfactor = 1.2\nsurcharge = 0.3
        surcharge_rates = [{ from = "01:15", to = "02:00", price = 0.5 }]"""
    prices = read("time,EUR/MWh\n2026-10-20 00:00,100\n2026-10-20 01:00,-100", keys, "DKK")
    assert [prices.at(START + 60 * m) for m in (0, 60, 75)] == [1.2, -0.6, -0.4]


@pytest.mark.parametrize(
    ("heading", "second", "keys", "cause"),
    [
        ("price", "01:00,2", "", "prices.unit"),
        ("EUR/MWh", "01:00,2", 'unit = "EUR/kWh"', "not in prices.unit"),
        ("EUR/kWh", "01:00,85", "", "check the unit"),
        ("SEK/kWh", "01:00,2", "", "exchange_rates"),
        ("EUR/kWh", "01:00,2o", "", "line 3"),
        ("EUR/kWh", "00:00,2", "", "lines 2 and 3"),
        ("ES,PT", "01:00,2,3", "", "prices.column"),
    ],
)
def test_a_doubtful_file_is_refused(read, heading, second, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(f"time,{heading}\n2026-10-20 00:00,1\n2026-10-20 {second}\n", keys)


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ('[prices]\napi = "engineer"', "metering.tariff"),
        (station_text("surcharge = 1"), "names no source"),
        (station_text('mqtt_key.env = "K"'), "prices.mqtt_key"),
        (station_text('feed = { source = "omie", area = "FR" }'), "prices.feed.area"),
        (station_text('feed = { source = "omie", area = "ES" }', "USD"), "exchange_rates.EUR"),
        (station_text('feed = { source = "entsoe", area = "10YES-REE------0" }'), "feed.token"),
    ],
)
def test_a_table_that_cannot_work_is_refused(tables, key):
    with pytest.raises(InputError, match=key):
        example(add=tables)


def test_the_command_prints_what_the_station_would_pay(tmp_path):
    year = datetime.now().astimezone().year
    (tmp_path / "p.csv").write_text(f"time,EUR/MWh\n{year}-01-20 00:00,80\n{year}-01-20 00:15,90")
    text = example_text(add=station_text('price_file = "p.csv"\nsurcharge = 0.05'))
    (tmp_path / "s.toml").write_text(text)
    lines = wetwell("prices", tmp_path / "s.toml").out.splitlines()
    assert lines[2] == f"{year}-01-20T00:15+01:00,{year}-01-20T00:30+01:00,0.14"

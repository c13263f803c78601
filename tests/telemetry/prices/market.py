"""A web server on loopback, and answers in the form that each market gives them."""

import json
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

from tests.support import example

TOKEN = "7f3c-a-token-to-keep-secret"
ZONE = "10Y1001A1001A82H"


def at(text):
    return datetime.fromisoformat(text).timestamp()


def stamp(seconds, form="%Y-%m-%dT%H:%M:%SZ"):
    return datetime.fromtimestamp(seconds, UTC).strftime(form)


def station_text(prices, currency="EUR"):
    return f'[metering.tariff]\nprice = 0.2\ncurrency = "{currency}"\n[prices]\n{prices}\n'


def priced_station(prices, currency="EUR", **edits):
    return example(add=station_text(prices, currency), **edits)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        self.server.asked.append((parts.path, query := dict(parse_qsl(parts.query))))
        status, text, *more = self.server.answer(query)
        self.send_response(status)
        for name, value in {"Content-Length": len(text.encode()), **dict(*more)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@contextmanager
def open_market():
    """Set `answer` to a function of the query that gives a status, a text and any headers."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


def series(start, end, minutes, points, *, curve="A03", sequence=None, contract="A01"):
    name = "classificationSequence_AttributeInstanceComponent.position"
    listed = "".join(
        f"<Point><position>{n}</position><price.amount>{price}</price.amount></Point>"
        for n, price in points.items()
    )
    return f"""<TimeSeries><mRID>1</mRID><businessType>A62</businessType>
      <in_Domain.mRID codingScheme="A01">{ZONE}</in_Domain.mRID>
      <contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>
      <currency_Unit.name>EUR</currency_Unit.name>
      <price_Measure_Unit.name>MWH</price_Measure_Unit.name>
      {f"<{name}>{sequence}</{name}>" if sequence else ""}<curveType>{curve}</curveType>
      <Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>
      <resolution>PT{minutes}M</resolution>{listed}</Period></TimeSeries>"""


def entsoe(*parts):
    space = "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<Publication_MarketDocument xmlns="{space}">'
        f"<type>A44</type>{''.join(parts)}</Publication_MarketDocument>"
    )


def nordpool(query, price=lambda quarter: quarter - 10.0):
    midnight = datetime.fromisoformat(query["date"]).replace(tzinfo=ZoneInfo("Europe/Oslo"))
    start, end = (int(edge.timestamp()) for edge in (midnight, midnight + timedelta(days=1)))
    entries = [
        {"deliveryStart": stamp(time), "deliveryEnd": stamp(time + 900)}
        | {"entryPerArea": {query["deliveryArea"]: price(quarter)}}
        for quarter, time in enumerate(range(start, end, 900))
    ]
    day = {"deliveryDateCET": query["date"], "currency": query["currency"]}
    return 200, json.dumps(day | {"multiAreaEntries": entries})


def omie(day, periods):
    rows = [f"{day.replace('-', ';')};{n};{n + 500}.00;{n - 3}.50;" for n in range(1, periods + 1)]
    return "\r\n".join(["MARGINALPDBC;", *rows, "*", ""])

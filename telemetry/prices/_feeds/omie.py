"""OMIE's daily file of marginal prices: year;month;day;period;Portugal;Spain; in EUR/MWh."""

from datetime import date

from telemetry.prices._config import Feed
from telemetry.prices._feeds.http import get
from telemetry.prices._market import MarketDay
from telemetry.prices._units import Quote, Unit

_URL = "https://www.omie.es/es/file-download"
_COLUMNS = {"PT": 4, "ES": 5}
_VERSIONS = (1, 2, 3)  # a file that was issued again has the next number


def fetch(feed: Feed, day: MarketDay) -> Quote:
    for version in _VERSIONS:
        name = f"marginalpdbc_{day.date:%Y%m%d}.{version}"
        answer = get(feed.url or _URL, {"parents": "marginalpdbc", "filename": name})
        # For a file that is not there, it may also send nothing, or a web page.
        if answer.status != 404 and (text := answer.text().strip()) and not text.startswith("<"):
            return _read(text, _COLUMNS[feed.area], day)
    return Quote()


def _read(text: str, column: int, day: MarketDay) -> Quote:
    title, *rows, last = (line.strip().split(";") for line in text.splitlines() if line.strip())
    if (title[0], last[0]) != ("MARGINALPDBC", "*"):
        raise ValueError("another file, or one that was cut short")
    # Periods are counted from midnight, so a day has 23 to 25 of them, or 92 to 100.
    step = (day.end - day.start) / len(rows)
    stamps = [(date(*map(int, row[:3])), int(row[3])) for row in rows if len(row) > column]
    if step not in (900, 3600) or stamps != [(day.date, n + 1) for n in range(len(rows))]:
        raise ValueError("another day, or periods are missing")
    return Unit("EUR", 1000).quote(
        (day.start + n * step, day.start + (n + 1) * step, float(row[column].replace(",", ".")))
        for n, row in enumerate(rows)
    )

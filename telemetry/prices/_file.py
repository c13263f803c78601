"""The file that `prices.price_file` names."""

import re
from pathlib import Path

from hydraulics.errors import InputError
from loggers import ReadOptions, read_prices
from telemetry.prices._config import PriceSources
from telemetry.prices._units import Quote, unit_within

# The readers of tables name the options of the command line, which are keys here.
_KEYS = {
    r"--column price": "prices.column",
    r"--decimal point or --decimal comma": 'prices.decimal = "point" or "comma"',
    r"--day-first or --month-first": "prices.day_first = true or false",
    r"--timezone( UTC\S+)?": "prices.timezone",
    r", or give --separator, --encoding or --from-line": "",
}


def read_price_file(settings: PriceSources, zone: str) -> Quote:
    path = Path(settings.price_file or "")
    options = ReadOptions(
        columns={"price": settings.column} if settings.column else {},
        day_first=settings.day_first,
        decimal=settings.decimal,
        timezone=settings.timezone,
    )
    try:
        table = read_prices(path, options, zone)
    except InputError as error:
        message = str(error)
        for option, key in _KEYS.items():
            message = re.sub(option, key, message)
        raise InputError(message) from None
    written, given = unit_within(table.heading), unit_within(settings.unit or "")
    if not (unit := given or written):
        raise InputError(f'{path}: its heading gives no unit; set prices.unit, like "EUR/MWh"')
    if written and (written.parts != unit.parts or written.currency not in ("", unit.currency)):
        raise InputError(f'{path}: "{table.heading:.60}" is not in prices.unit; correct that key')
    return unit.quote(table.spans)

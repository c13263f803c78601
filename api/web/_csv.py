"""Tables for a spreadsheet."""

import asyncio
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from fastapi import Response

from api.config import Units
from telemetry.reports.parts import Style

Format = Literal["json", "csv"]
ALSO_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}
MOST_ROWS = 20_000


async def spreadsheet(
    name: str, keys: Sequence[str], rows: Iterable[Mapping[str, object]], units: Units = "metric"
) -> Response:
    """No text in it is taken for a formula."""
    text = await asyncio.to_thread(Style(units).csv, keys, rows)
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", name)
    saved = {"content-disposition": f'attachment; filename="{plain}.csv"'}
    return Response(text, 200, saved, "text/csv")

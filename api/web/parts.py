"""The pieces of a station's service from which the control centre builds its own."""

from api.web._access import Access, Engineer, Operator, Viewer
from api.web._app import STATION_ROUTES
from api.web._commands import accepted
from api.web._csv import ALSO_CSV, MOST_ROWS, Format, spreadsheet
from api.web._history import events
from api.web._log import LOGGED, Log, Search, read_log
from api.web._models import NO_NOTE, Body, Remark
from api.web._readings import Description
from api.web._reports import FORMS, Wanted, in_form
from api.web._server import serve_app
from api.web._site import add_health, create_site

__all__ = [
    "ALSO_CSV",
    "FORMS",
    "LOGGED",
    "MOST_ROWS",
    "NO_NOTE",
    "STATION_ROUTES",
    "Access",
    "Body",
    "Description",
    "Engineer",
    "Format",
    "Log",
    "Operator",
    "Remark",
    "Search",
    "Viewer",
    "Wanted",
    "accepted",
    "add_health",
    "create_site",
    "events",
    "in_form",
    "read_log",
    "serve_app",
    "spreadsheet",
]

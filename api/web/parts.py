"""The pieces of a station's service from which the control centre builds its own."""

from api.web._access import Access, Engineer, Operator, Viewer
from api.web._app import STATION_ROUTES
from api.web._commands import accepted
from api.web._history import events
from api.web._models import Body
from api.web._readings import Description
from api.web._reports import FORMS, Wanted, in_form
from api.web._server import serve_app
from api.web._site import add_health, create_site

__all__ = [
    "FORMS",
    "STATION_ROUTES",
    "Access",
    "Body",
    "Description",
    "Engineer",
    "Operator",
    "Viewer",
    "Wanted",
    "accepted",
    "add_health",
    "create_site",
    "events",
    "in_form",
    "serve_app",
]

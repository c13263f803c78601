"""HTTP routes, from a service's OpenAPI document and the role that each asks for."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from fastapi.routing import iter_route_contexts

import fleet
from api.web._app import create_app
from tests.docs.reference.markdown import codes, first_paragraph, table

_API, _OF_A_STATION = "/api/v1", "/api/v1/stations/{station}"
_INPUTS = {"get": "Query", "post": "Keys of the JSON body"}


def _role(app, path, method):
    contexts = iter_route_contexts(app.routes)
    route = next(r for r in contexts if r.path == path and method.upper() in (r.methods or ()))
    needs = (getattr(needed.call, "role", None) for needed in route.dependant.dependencies)
    return next(map(str, filter(None, needs)), "none")


def _input(name, schema):
    facts = [codes(schema.get("enum", ()))]
    if schema.get("default") not in (None, ""):
        facts.append(f"default {schema['default']}")
    if most := schema.get("maximum") or schema.get("maxItems"):
        facts.append(f"{'repeat ' * ('maxItems' in schema)}up to {most:,.0f}")
    return f"`{name}`" + f" ({'; '.join(filter(None, facts))})" * any(facts)


def _inputs(app, operation):
    found = {p["name"]: p["schema"] for p in operation.get("parameters", ()) if p["in"] == "query"}
    if body := operation.get("requestBody"):
        model = body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
        found |= app.openapi()["components"]["schemas"][model]["properties"]
    return ", ".join(_input(name, schema) for name, schema in found.items())


def _rows(app):
    """The role, the inputs and the meaning, by path and method."""
    return {
        (path, method): [
            _role(app, path, method),
            _inputs(app, operation),
            first_paragraph(operation.get("description")),
        ]
        for path, operations in sorted(app.openapi()["paths"].items())
        for method, operation in operations.items()
    }


def _table(rows, wanted):
    chosen = [[f"`{path}`", *row] for (path, method), row in rows.items() if method == wanted]
    return table([wanted.upper(), "Least role", _INPUTS[wanted], "What it does"], chosen)


@cache
def _station_rows():
    # It is never served, so it needs no station.
    return _rows(create_app(SimpleNamespace(folder=Path("unused"), note=None), simulator=object()))


def of_a_station(method):
    return _table(_station_rows(), method)


def of_the_centre():
    """Only what differs from a station."""
    with TemporaryDirectory() as folder:
        rows = _rows(fleet._web.create_app(fleet.Centre(fleet.Settings(), Path(folder), None)))
    own, absent = dict(rows), set()
    for (path, method), row in _station_rows().items():
        below = (path.replace(_API, _OF_A_STATION), method)
        if rows.get(below) == row:
            del own[below]
        elif rows.get((path, method)) == row:
            del own[path, method]
        elif below not in rows:
            absent.add(path.removeprefix(_API))
    lacks = codes(sorted(absent))
    yield f"A station's routes are under `{_OF_A_STATION}`, apart from {lacks}. These are new:"
    yield from (_table(own, method) for method in _INPUTS)

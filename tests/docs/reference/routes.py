"""A station's HTTP routes, from its OpenAPI document and the role that each asks for."""

from functools import cache
from pathlib import Path
from types import SimpleNamespace

from fastapi.routing import iter_route_contexts

from api.web._app import create_app
from tests.docs.reference.markdown import codes, first_paragraph, table


@cache
def _app():
    # It is never served, so it needs no station.
    return create_app(SimpleNamespace(folder=Path("unused"), note=None), simulator=object())


def _role(path, method):
    contexts = iter_route_contexts(_app().routes)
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


def _inputs(operation):
    found = {p["name"]: p["schema"] for p in operation.get("parameters", ()) if p["in"] == "query"}
    if body := operation.get("requestBody"):
        model = body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
        found |= _app().openapi()["components"]["schemas"][model]["properties"]
    return ", ".join(_input(name, schema) for name, schema in found.items())


def routes(method, inputs):
    rows = [
        [f"`{path}`", _role(path, method), _inputs(one), first_paragraph(one.get("description"))]
        for path, operations in sorted(_app().openapi()["paths"].items())
        if (one := operations.get(method))
    ]
    return table([method.upper(), "Least role", inputs, "What it does"], rows)

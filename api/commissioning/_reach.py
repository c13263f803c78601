"""Everything outside itself that a station file names, found by the types of its keys."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from hydraulics.schema import Reach, Table
from telemetry.secrets import Secret

# Free text that nobody has marked is judged by its key's last word.
_BY_NAME = {
    Reach.PROGRAM: "program|command|script|executable",
    Reach.SECRET_FILE: "(password|token|secret|key)_file",
    Reach.FILE: "file|path|folder|directory|database|certificate|key",
    Reach.SERIAL_PORT: "port",
    Reach.URL: "url|uri|feed",
}
# Beside its free text, these keys of a table say where its secrets go, and how well guarded.
_ROUTING = ("port", "protocol", "transport", "tls", "security", "policy")


class Named(NamedTuple):
    """`use` is equal for two mentions only if what they name is put to the same use."""

    key: str
    reach: Reach
    text: str  # a secret in the environment is "$NAME"
    use: tuple[object, ...]


def named_in(model: type[Table], raw: dict[str, Any], path: str = "") -> Iterator[Named]:
    """`raw` is the file as it is written, so nothing has been opened yet."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for name in (name for name in raw if name in fields):
        key, field, value = f"{path}.{name}".lstrip("."), fields[name], raw[name]
        reach = reach_of(name, field)
        use = (model.__name__, name, *_destination(fields, raw, name, reach))
        if reach is Reach.SECRET_FILE:
            yield from (Named(key, reach, text, use) for text in _secret_places(value))
            continue
        if reach:
            yield from (Named(key, reach, text, use) for text in _texts(value))
        for inner_key, table, inner in _tables(field.annotation, value, key):
            yield from named_in(table, inner, inner_key)


def reach_of(name: str, field: FieldInfo) -> Reach | None:
    parts = _parts_of(field)
    if Secret in parts:
        return Reach.SECRET_FILE
    if marks := [part for part in parts if isinstance(part, Reach)]:
        return max(marks, key=list(Reach).index)  # a serial port is a file too
    found = (mark for mark, words in _BY_NAME.items() if re.search(rf"(^|_)({words})s?$", name))
    return next(found, None) if is_free_text(field) else None


def is_free_text(field: FieldInfo) -> bool:
    parts = _parts_of(field)
    return str in parts and not any(map(_is_table, parts))


def _destination(
    fields: dict[str, FieldInfo], raw: dict[str, Any], name: str, reach: Reach | None
) -> list[tuple[str, str]]:
    if reach is not Reach.SECRET_FILE or name == "url":  # a secret URL has its own host in it
        return []
    return [
        (other, repr(raw.get(other)))
        for other, field in fields.items()
        if other != name and (other in (*_ROUTING, "url") or is_free_text(field))
    ]


def _parts_of(field: FieldInfo) -> list[Any]:
    return [*field.metadata, *_parts(field.annotation)]


def _parts(hint: Any) -> Iterator[Any]:
    yield hint
    for part in get_args(hint)[get_origin(hint) is dict :]:
        yield from _parts(part)


def _is_table(hint: Any) -> bool:
    return isinstance(hint, type) and get_origin(hint) is None and issubclass(hint, Table)


def _tables(hint: Any, value: Any, key: str) -> Iterator[tuple[str, type[Table], dict[str, Any]]]:
    origin, arguments = get_origin(hint), get_args(hint)
    if _is_table(hint):
        if isinstance(value, dict):
            yield key, hint, value
    elif origin is dict:
        for name, inner in value.items() if isinstance(value, dict) else ():
            yield from _tables(arguments[1], inner, f"{key}.{name}")
    elif origin in (tuple, list) and isinstance(value, list):
        for number, inner in enumerate(value, 1):
            for each in arguments:
                yield from _tables(each, inner, f"{key}[{number}]")
    else:  # a union, an annotation, or one table in the place of a list
        for each in arguments:
            yield from _tables(each, value, key)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    for inner in value if isinstance(value, list) else ():
        yield from _texts(inner)


def _secret_places(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, str):
        yield f"${value}" if key == "env" else f"./{value}" if value.startswith("$") else value
    elif isinstance(value, dict | list):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _secret_places(inner, str(name))

"""The keys of a TOML file, from its models."""

import json
from datetime import time
from pathlib import Path
from typing import Literal, get_args, get_origin

from hal import WIRING_KEYS, UserSignal
from hydraulics.schema import ONE_OR_MANY, Quantity, Table
from telemetry.secrets import Secret
from telemetry.store_config import Storage
from tests.docs.reference.markdown import codes, first_paragraph, shown, table

_PLAIN = (
    (bool, "true or false"),
    (int, "whole number"),
    (float, "number"),
    (str, "text"),
    (Path, "path"),
    (time, "time of day"),
)


def _parts(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def kind_of(field):
    pieces = [*field.metadata, *_parts(field.annotation)]
    return next((piece.kind for piece in pieces if isinstance(piece, Quantity)), None)


def inner_tables(field):
    return [p for p in _parts(field.annotation) if isinstance(p, type) and issubclass(p, Table)]


def _takes(field):
    pieces, kind = list(_parts(field.annotation)), kind_of(field)
    if Secret in pieces:
        return "a secret"
    if inner_tables(field):
        return "a list of tables" if any(get_origin(p) is tuple for p in pieces) else "a table"
    choices = [c for piece in pieces if get_origin(piece) is Literal for c in get_args(piece)]
    plain = [] if kind else dict.fromkeys(word for p in pieces for t, word in _PLAIN if p is t)
    takes = ", ".join(filter(None, [str(kind or ""), codes(choices), *plain]))
    if ONE_OR_MANY in (*field.metadata, *pieces):
        return f"{takes}; one, or a list"
    return takes + "; a list" * any(get_origin(piece) is tuple for piece in pieces)


def _row(name, field):
    takes, kind, default = _takes(field), kind_of(field), field.default
    if field.is_required():
        default = "required"
    elif default in (None, (), {}, "") or isinstance(default, Table):
        default = ""
    elif field is Storage.model_fields["size"]:
        takes, default = "size", f'`"{default / 1e6:g} MB"`'
    elif kind and isinstance(default, float):
        default = f"`{shown(default, kind)}`"
    else:
        default = f"`{json.dumps(f'{default:%H:%M}' if isinstance(default, time) else default)}`"
    return [f"`{name}`", takes, default, " ".join((field.description or "").split())]


def sections(model, path="", seen=None, level=2):
    """A table of the model's keys, then a section for each table in it that is not in `seen`."""
    seen = set() if seen is None else seen
    rows, nested = [], []
    # The text says that these have the keys of any signal.
    inherited = WIRING_KEYS if issubclass(model, UserSignal) else ()
    for name, field in model.model_fields.items():
        name, pieces, inner = field.alias or name, [*_parts(field.annotation)], inner_tables(field)
        if (not inner or field.description) and name not in inherited:
            rows.append(_row(name, field))
        key = f"{path}.{name}".lstrip(".") + ".NAME" * any(get_origin(p) is dict for p in pieces)
        is_list = any(get_origin(piece) is tuple for piece in pieces)
        nested += [(table_model, key, is_list) for table_model in inner]
    if rows:
        yield table(["Key", "Takes", "Default", "Meaning"], rows)
    for inner, key, is_list in sorted(nested, key=lambda one: issubclass(one[0], UserSignal)):
        if inner not in seen:
            seen.add(inner)
            yield f"{'#' * (level + bool(path))} `{f'[[{key}]]' if is_list else f'[{key}]'}`"
            yield first_paragraph(inner.__doc__)
            yield from sections(inner, key, seen, level)

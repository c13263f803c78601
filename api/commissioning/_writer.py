"""A commented station file, from the tables that the wizard has filled in."""

import json
import re
from collections.abc import Iterator
from typing import Any, get_args

from hal import kind_of_signal
from hydraulics.errors import InputError
from hydraulics.schema import Table

_HEAD = """\
# A wetwell station. Change it on the page, under Set-up, or edit it and run: wetwell check FILE
# Quantities take any usual unit. Levels are measured up from the floor. Addresses count from 0.
"""
_NAMED = ("device", "notify.contact")  # tables of tables, which the user names
_INLINE = ("signal", "drive", "url", "password", "pin")
_WIDTH = 100


def station_text(model: type[Table], tables: dict[str, Any]) -> str:
    """Each key's comment is its description in the reference."""
    try:
        return _HEAD + "".join(f"{line}\n" for line in _body(model, tables, ""))
    except RecursionError:
        raise InputError("tables: nested too deeply") from None


def _body(model: type[Table] | None, table: dict[str, Any], path: str) -> Iterator[str]:
    fields = {f.alias or name: f for name, f in model.model_fields.items()} if model else {}
    nested = {key: value for key, value in table.items() if _has_heading(path, key, value)}
    for key, value in table.items():
        if key not in nested:
            about = fields[key].description if key in fields else None
            yield from _commented(f"{_key(key)} = {_value(value)}", about)
    for key, value in nested.items():
        inner = f"{path}.{_key(key)}".lstrip(".")
        own = (
            model
            if path in _NAMED
            else _table_in(fields[key].annotation if key in fields else None)
        )
        if inner == "signal":
            yield from _signals(value)
        elif inner in _NAMED:
            yield from _body(own, value, inner)
        else:
            for each in value if isinstance(value, list) else [value]:
                yield from ("", f"[[{inner}]]" if isinstance(value, list) else f"[{inner}]")
                yield from _body(own, each, inner)


def _signals(signals: dict[str, Any]) -> Iterator[str]:
    for owner in dict.fromkeys(["", *(name.rpartition(".")[0] for name in signals)]):
        yield from ("", f"[signal.{_key(owner)}]" if owner else "[signal]")
        for name, entry in signals.items():
            if name.rpartition(".")[0] == owner:
                kind = kind_of_signal(name)
                line = f"{_key(name.rpartition('.')[2])} = {_value(entry)}"
                yield from _commented(line, kind and f"{kind.meaning}.")


def _has_heading(path: str, key: str, value: Any) -> bool:
    if isinstance(value, list):
        return not path and bool(value) and all(isinstance(each, dict) for each in value)
    return isinstance(value, dict) and (not path or path in _NAMED or key not in _INLINE)


def _table_in(hint: Any) -> type[Table] | None:
    if not get_args(hint):
        return hint if isinstance(hint, type) and issubclass(hint, Table) else None
    return next(filter(None, map(_table_in, get_args(hint))), None)


def _commented(line: str, about: str | None) -> Iterator[str]:
    comment = f"# {about.splitlines()[0].replace('`', '')}" if about else ""
    if len(line) + len(comment) + 2 > _WIDTH and comment:
        yield from (comment, line)
    else:
        yield f"{line}  {comment}".rstrip()


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return (
            f"{{ {', '.join(f'{_key(key)} = {_value(inner)}' for key, inner in value.items())} }}"
        )
    if isinstance(value, list):
        if any(isinstance(each, dict) for each in value):
            return "[\n" + "".join(f"  {_value(each)},\n" for each in value) + "]"
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps("" if value is None else value, ensure_ascii=False).replace("\x7f", "\\u007f")

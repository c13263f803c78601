"""The docstring under each field of a class.

pydantic can find these too, but it tokenises the source class by class, and the first output of
a station would wait for that.
"""

import ast
import inspect
import sys
from functools import lru_cache
from itertools import pairwise
from pathlib import Path


def field_docstrings(cls: type) -> dict[str, str]:
    """Nothing for a class that is not at the top of its module, or that has no source."""
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    return _by_class(file).get(cls.__qualname__, {}) if file else {}


@lru_cache(maxsize=1)
def _by_class(file: str) -> dict[str, dict[str, str]]:
    try:
        module = ast.parse(Path(file).read_bytes())  # linecache would keep every line
    except (OSError, SyntaxError, ValueError):
        return {}
    return {node.name: _of_class(node) for node in module.body if isinstance(node, ast.ClassDef)}


def _of_class(node: ast.ClassDef) -> dict[str, str]:
    found = {}
    for pair in pairwise(node.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found

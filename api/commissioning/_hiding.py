"""A station file should hold no secret, but people leave them in comments and URLs."""

import re
import tomllib
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import Any

from hydraulics.schema import Fault

HIDDEN = "<hidden>"
_SHORTEST = 8  # characters. A shorter secret would be given away by where it is hidden
_WORDS = r"pass(?:word|wd|phrase)?|pwd|secret|token|api_?key|contraseña|clave"
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(://[^/\s:@\"']*:)[^\s\"']+(?=@)",  # a password in a URL
        r"([?&][\w-]*(?:key|token|secret|pass|password|sig)=)[^&\s\"']+",
        r"(\b(?!https?:|opc\.tcp:|tcp:|mqtts?:)[a-z][a-z0-9]{1,28}://)[^\s\"']+",  # for Apprise
        rf"(#.*?\b(?:{_WORDS})\b\s*(?:=|:|is\b|was\b)\s*)(?![\s{{]).+",
        rf"((?:^|[\s.{{,#'\"])(?:{_WORDS}|key)\s*=\s*)(?:\"[^\"]*\"?|'[^']*'?|[^\s{{\"']+)",
        r"(\bpin\s*[=:]?\s*\"?)\d{4,8}",  # a SIM's; a GPIO pin has two digits at most
    )
]


def hide(text: str, secrets: Iterable[str] = ()) -> str:
    """The same lines, without what looks like a secret and without these `secrets`."""
    known = sorted({s for s in secrets if len(s) >= _SHORTEST}, key=len, reverse=True)
    return "\n".join(_hide_line(line, known) for line in text.split("\n"))


def _hide_line(line: str, known: list[str]) -> str:
    for secret in known:
        line = line.replace(secret, HIDDEN)
    for pattern in _PATTERNS:
        line = pattern.sub(rf"\g<1>{HIDDEN}", line)
    return line


def restore(draft: str, original: str, secrets: Iterable[str]) -> tuple[str, list[Fault]]:
    """Gives back what was hidden in each line that was left as it was, and where it was."""
    lines = defaultdict[str, deque[str]](deque)
    for shown, line in zip(hide(original, secrets).split("\n"), original.split("\n"), strict=True):
        if shown != line:
            lines[shown].append(line)
    whole = "\n".join(lines[x].popleft() if lines.get(x) else x for x in draft.split("\n"))
    try:
        typed, meant = (dict(_leaves(tomllib.loads(text))) for text in (draft, whole))
    except (ValueError, RecursionError):
        return draft, []  # the check tells of it, from the text that has nothing hidden in it
    try:
        before = dict(_leaves(tomllib.loads(original)))
    except (ValueError, RecursionError):
        before = {}
    moved = [
        key
        for key, value in typed.items()
        if HIDDEN in f"{key}{value}" and (key not in before or meant.get(key) != before[key])
    ]
    remedy = f"has a {HIDDEN} part, which stays only while its line is unchanged; type it in full"
    return (draft if moved else whole), [Fault(key, remedy) for key in moved]


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and value:
        for name, inner in value.items():
            yield from _leaves(inner, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and value:
        for number, inner in enumerate(value, 1):
            yield from _leaves(inner, f"{key}[{number}]")
    else:
        yield key, value

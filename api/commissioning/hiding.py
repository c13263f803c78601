"""A station file should hold no secret, but people leave them in comments and URLs."""

import re
import tomllib
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import Any

from hydraulics.schema import Fault

HIDDEN = "<hidden>"
_SHORTEST = 8  # characters. A shorter secret would be given away by where it is hidden
_WORDS = r"pass(?:word|wd|phrase)?|pwd|secret|token|(?:api|mqtt)[_ ]?key|contraseña|clave"
_KEY = rf"(?:(?<![^\W_])(?:{_WORDS})|(?<![\w-])key)[\"']?[ \t]*=[ \t]*"
_WHOSE = r"(?: (?:for|of|to|de|del|para) [^:=.]{1,40}?)?"
_PART = r"(?:\\.|[^\s\"'\\])"  # of a word, in which an escape stays whole
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(://[^/\s:@\"']*:){_PART}+(?=@)",  # a password in a URL
        r"([?&][\w-]{0,40}(?:key|token|secret|pass|password|sig)=)[^&\s\"'\\]+",
        rf"(\b(?!https?:|opc\.tcp:|tcp:|mqtts?:)[a-z][a-z0-9]{{1,28}}://){_PART}+",  # for Apprise
        rf"(https?://[^\s\"']{{0,200}}?hook[^\s\"'/]{{0,80}}/){_PART}+",  # a chat's web hook
        rf"({_KEY})(?:\"(?:\\.|[^\"\\])*\"*|'[^']*'*|(?!\{{){_PART}+)",
        r"(\bpin\s*[=:]?\s*\"?)\d{4,8}",  # a SIM's; a GPIO pin has two digits at most
    )
]
_TOLD = re.compile(
    rf"((?<![^\W_])(?:{_WORDS})\b{_WHOSE}\s*(?:=|:|is\b|was\b)\s*)(?![\s{{]).+", re.IGNORECASE
)
_STRING = (
    r'(?P<quote>"""|\'\'\'|"|\')'
    r'(?P<body>(?<=""")(?:\\.|"{1,2}(?!")|[^"\\])*|(?<=\'\'\')(?:\'{1,2}(?!\')|[^\'])*'
    r'|(?<=")(?:\\[^\n]|[^"\\\n])*|(?<=\')[^\'\n]*)(?P<end>(?P=quote)?)'
)
_PIN = r"\bpin[ \t]*=[ \t]*(?=[\"']|\d{4})"
_TOKEN = re.compile(
    rf"(?P<key>(?:[\"'](?=\w+[\"']))?{_KEY}|{_PIN})?{_STRING}|(?P<comment>#[^\n]*)"
    rf"|(?P<unquoted>{_KEY}|{_PIN})(?:\w+(?=[ \t]*[,}}])|[^\s{{][^\n]*)",
    re.IGNORECASE | re.DOTALL,
)


def hide(toml: str, secrets: Iterable[str] = ()) -> str:
    """The same lines, without what looks like a secret and without these `secrets`.

    Only strings and comments change, so a file that could be read still can be.
    """
    known = list(secrets)

    def hidden(token: re.Match[str]) -> str:
        if token["comment"]:
            return _TOLD.sub(rf"\g<1>{HIDDEN}", hide_in_line(token["comment"], known))
        if token["unquoted"]:
            return f'{token["unquoted"]}"{HIDDEN}"'
        lines = token["body"].split("\n")
        shown = (line and HIDDEN if token["key"] else hide_in_line(line, known) for line in lines)
        return (token["key"] or "") + token["quote"] + "\n".join(shown) + token["end"]

    return _TOKEN.sub(hidden, toml)


def hide_in_line(line: str, secrets: Iterable[str]) -> str:
    """As `hide`, for a line of any text."""
    for secret in sorted({s for s in secrets if len(s) >= _SHORTEST}, key=len, reverse=True):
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

"""A rule's text, cut into names, values and signs."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from controller._logic.language import sorts
from controller._logic.language.mistake import RuleError
from controller._logic.language.sorts import Sort, Value
from hydraulics.schema import suggest

LONGEST = 1000  # characters
MOST_TOKENS = 200

_GAP = re.compile(r"(?:\s+|\(\*.*?\*\)|/\*.*?\*/|//[^\n]*|;\s*\Z)*", re.DOTALL)
_NAME = re.compile(r"[\w.-]+")
_WORD = re.compile(r"[^\W\d][\w.]*|\d[\d.]*\.[^\W\d][\w.]*")
_TYPED = re.compile(r"(\w+)#([\w.:]*)")
_NUMBER_TYPE = re.compile(r"(?:U?[SDL]?INT|L?REAL|BYTE|[DL]?WORD)#(?=[0-9])", re.IGNORECASE)
_DIGITS = {"2": "[01]{1,53}", "8": "[0-7]{1,17}", "16": "[0-9a-f]{1,13}"}  # as a float holds them
_NUMBER = re.compile(r"[0-9](?:_?[0-9])*(?:\.[0-9](?:_?[0-9])*)?(?:[eE][-+]?[0-9]+)?")
_UNIT = re.compile(r"[^\S\n]*((?:%|°? ?[^\W\d]\w*)(?:/[^\W\d]\w*(?![\w.(]))*)")
_SIGN = re.compile(r"==|!=|&&|\|\||=>|=<|\*\*|<=|>=|<>|:=|[-+*/<>=&(),]")
_PARTS = {"d": 86400.0, "h": 3600.0, "m": 60.0, "s": 1.0, "ms": 0.001}
_DURATION = re.compile("".join(rf"(?:([0-9]+(?:\.[0-9]+)?){part})?" for part in _PARTS))
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")
_OPERATORS = ("AND", "OR", "XOR", "NOT", "MOD")
_DAYS = ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY")
CONSTANTS: dict[str, tuple[Value, Sort]] = {
    "TRUE": (True, sorts.TRUTH),
    "FALSE": (False, sorts.TRUTH),
    **{day: (float(number), sorts.NUMBER) for number, day in enumerate(_DAYS, 1)},
}
_STRAYS = {
    ":": "write a time of day like TOD#06:30",
    ".": "a number needs a digit on each side of its point, and a block needs no .Q",
}
_OF_OTHER_LANGUAGES = {
    **{"==": "=", "!=": "<>", "&&": "AND", "||": "OR", "|": "OR", "!": "NOT"},
    **{"=>": ">=", "=<": "<=", "≥": ">=", "≤": "<=", "≠": "<>", "^": "**", "×": "*", "−": "-"},
}


class Token(NamedTuple):
    kind: Literal["name", "word", "value", "sign", "end"]  # a word is any name that is not known
    text: str
    at: int
    end: int
    value: Value = None
    sort: Sort = sorts.NUMBER


class Reader:
    """Knows the names, because one such as `P-1.running` or `1.1.running` could be a sum."""

    def __init__(self, names: Mapping[str, Sort]) -> None:
        self._spellings = {name.lower(): name for name in names} | {name: name for name in names}
        self._declared = list({sort.unit: sort for sort in names.values() if sort.unit}.values())
        self._declared.sort(key=lambda sort: -len(sort.unit))

    def tokens(self, text: str) -> Iterator[Token]:
        if len(text) > LONGEST:
            raise RuleError(LONGEST, f"a rule has at most {LONGEST} characters; {_SPLIT}")
        at = 0
        for _ in range(MOST_TOKENS + 1):
            gap = _GAP.match(text, at)
            if (at := gap.end() if gap else at) == len(text):
                yield Token("end", "", at, at)
                return
            yield (token := self._token(text, at))
            at = token.end
        raise RuleError(at, f"a rule has at most {MOST_TOKENS} names, values and signs; {_SPLIT}")

    def _token(self, text: str, at: int) -> Token:
        if prefix := _NUMBER_TYPE.match(text, at):  # there is only one type of number
            token = self._token(text, prefix.end())
            return token._replace(text=text[at : token.end], at=at)
        if typed := _TYPED.match(text, at):
            return Token("value", typed[0], at, typed.end(), *_typed_value(typed))
        if name := self._known_name(text, at):
            return Token("name", name, at, at + len(name))
        if word := _WORD.match(text, at):
            if (upper := word[0].upper()) in CONSTANTS:
                return Token("value", upper, at, word.end(), *CONSTANTS[upper])
            if upper in _OPERATORS:
                return Token("sign", upper, at, word.end())
            return Token("word", word[0], at, word.end())
        if number := _NUMBER.match(text, at):
            return self._quantity(text, number)
        if closing := {"(*": "*)", "/*": "*/"}.get(text[at : at + 2]):
            raise RuleError(at, f'this comment has no end; close it with "{closing}"')
        sign = _SIGN.match(text, at)
        written = sign[0] if sign else text[at]
        if right := _OF_OTHER_LANGUAGES.get(written):
            raise RuleError(at, f'Structured Text has no "{written}"; write {right}')
        if not sign:
            remedy = _STRAYS.get(written, "remove it")
            raise RuleError(at, f"{written!r} has no meaning here; {remedy}")
        return Token("sign", "AND" if written == "&" else written, at, sign.end())

    def _known_name(self, text: str, at: int) -> str | None:
        run = found[0] if (found := _NAME.match(text, at)) else ""
        while run:
            if name := self._spellings.get(run) or self._spellings.get(run.lower()):
                return name
            run = run.rpartition("-")[0]
        return None

    def _quantity(self, text: str, number: re.Match[str]) -> Token:
        sort, end = self._unit(text, number.end())
        if not math.isfinite(value := sort.to_si(float(number[0]))):
            raise RuleError(number.start(), "this number is too large")
        return Token("value", text[number.start() : end], number.start(), end, value, sort)

    def _unit(self, text: str, at: int) -> tuple[Sort, int]:
        """The unit that follows a number, if any, and where it ends."""
        found = _UNIT.match(text, at)
        unit, end = (found[1], found.end()) if found else ("", at)
        begins = len(text) - len(text[at:].lstrip(" "))
        for sort in self._declared:  # the user's own may hold any character
            if len(sort.unit) >= len(unit) and text.startswith(sort.unit, begins):
                return sort, begins + len(sort.unit)
        if not found or unit.upper() in _OPERATORS or self._known_name(text, found.start(1)):
            return sorts.NUMBER, at
        shorter = unit
        while shorter:  # as in "2 m/level"
            rest = found.start(1) + len(shorter)
            whole = shorter == unit or self._known_name(text, rest + 1)
            if whole and (known := sorts.of_unit(shorter, self._declared)):
                return known, rest
            shorter = shorter.rpartition("/")[0]
        units = [*sorts.USUAL_UNITS, *(sort.unit for sort in self._declared)]
        remedy = suggest(unit, units, "use one such as m, L/s or bar, or that of an input")
        raise RuleError(end - len(unit), f'"{unit:.40}" is not a known unit; {remedy}')


_SPLIT = "move a part of it into a [rule.NAME] table"


def _typed_value(typed: re.Match[str]) -> tuple[float, Sort]:
    prefix, rest = typed[1].upper(), typed[2].lower().replace("_", "")
    if prefix in _DIGITS:
        if re.fullmatch(_DIGITS[prefix], rest):
            return float(int(rest, int(prefix))), sorts.NUMBER
        raise RuleError(typed.start(), "write a number in another base like 2#1010 or 16#FF")
    if prefix in ("T", "TIME", "LT", "LTIME"):
        if rest and len(rest) < 40 and (parts := _DURATION.fullmatch(rest)):
            sizes = zip(parts.groups(), _PARTS.values(), strict=True)
            return sum(float(count or 0) * size for count, size in sizes), sorts.DURATION
        raise RuleError(typed.start(), "write a time like T#500ms, T#3s, T#10m or T#1h30m")
    if prefix in ("TOD", "TIME_OF_DAY"):
        if clock := _CLOCK.fullmatch(rest):
            hours, minutes, seconds = (float(part or 0) for part in clock.groups())
            return 3600 * hours + 60 * minutes + seconds, sorts.TIME_OF_DAY
        raise RuleError(typed.start(), "write a time of day from TOD#00:00 to TOD#23:59:59")
    raise RuleError(typed.start(), f'"{typed[1]:.20}#" is not known; write T#3s or TOD#06:30')

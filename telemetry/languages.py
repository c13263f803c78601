"""The Spanish of alarms, their details and refusals, which the page, texts and calls share.

A message is written, sent and stored in English. It is translated for each reader, a clause at a
time, by finding the template that it was made from. The page does the same in `lib/wording.js`.
"""

import json
import re
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

__all__ = ["SPANISH_ALARMS", "SPANISH_MESSAGES", "clause_in_spanish", "clauses", "in_spanish"]

# By the last part of an alarm's id: its message, its cause and its advice.
SPANISH_ALARMS = Path(__file__).with_name("es") / "alarms.json"
# By the English. In the Spanish, {} is a name or a figure, which is copied, and {*} is more of our
# own words, which are translated in turn.
SPANISH_MESSAGES = SPANISH_ALARMS.with_name("messages.json")

_LONGEST = 400  # characters in a clause
_QUOTED_OR_BETWEEN = re.compile(r'"[^"]*"|; ')
_KEY = re.compile(r"(?:\S+: )*")
_WORDLESS = re.compile(r'\S*|"[^"]*"|-?[\d.]+ \S+(?: \d+ min)?')
_SLOT = re.compile(r"\{\*?\}")


class _Template(NamedTuple):
    literals: list[str]
    spanish: str

    def fill(self, clause: str) -> str | None:
        if (values := self._values(clause)) is None:
            return None
        for place, slot in enumerate(_SLOT.findall(self.spanish)):
            if slot == "{*}":
                if (inner := clause_in_spanish(values[place])) is None:
                    return None
                values[place] = inner
        return _SLOT.sub("{}", self.spanish).format(*values)

    def _values(self, clause: str) -> list[str] | None:
        """What stands between the literals, each as short as it can be. It never goes back."""
        if not (clause.startswith(self.literals[0]) and clause.endswith(self.literals[-1])):
            return None
        values, start = [], len(self.literals[0])
        for place, literal in enumerate(self.literals[1:], 2):
            is_last = place == len(self.literals)
            end = len(clause) - len(literal) if is_last else clause.find(literal, start + 1)
            if end <= start:
                return None
            values.append(clause[start:end])
            start = end + len(literal)
        return values if start == len(clause) else None


def in_spanish(english: str) -> str:
    """A clause that is not ours, such as the operating system's, stays as it is."""
    return "; ".join(clause_in_spanish(clause) or clause for clause in clauses(english))


def clauses(english: str) -> list[str]:
    cuts = [found for found in _QUOTED_OR_BETWEEN.finditer(english) if found[0] == "; "]
    starts, ends = [0, *(cut.end() for cut in cuts)], [*(cut.start() for cut in cuts), None]
    return [english[start:end] for start, end in zip(starts, ends, strict=True)]


@lru_cache(512)
def clause_in_spanish(clause: str) -> str | None:
    """A key may stand before it, as in "levels.stop: missing"."""
    if len(clause) > _LONGEST:
        return None
    bare = _KEY.sub("", clause, count=1)
    for english in dict.fromkeys([bare, clause]):
        for template in _templates():
            if (spanish := template.fill(english)) is not None:
                return clause.removesuffix(english) + spanish
    return clause if _WORDLESS.fullmatch(bare) else None


@cache
def _templates() -> list[_Template]:
    """The one with the most words of its own is tried first."""
    rows = json.loads(SPANISH_MESSAGES.read_bytes()).items()
    templates = (_Template(english.split("{}"), spanish) for english, spanish in rows)
    return sorted(templates, key=lambda template: -sum(map(len, template.literals)))

"""Checks a rule's names and units, and makes of it something that a scan can call."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from controller._logic.language import readers
from controller._logic.language.blocks import Block, Moment
from controller._logic.language.functions import FUNCTIONS, Function
from controller._logic.language.mistake import RuleError
from controller._logic.language.readers import Read
from controller._logic.language.sorts import NUMBER, TEMPERATURE, TRUTH, Sort, Value
from controller._logic.language.syntax import Node, parse
from controller._logic.language.tokens import CONSTANTS, Reader
from hydraulics.reader import us_unit
from hydraulics.schema import suggest

_ROUNDING = 1e-12  # converting units rounds, but 0.1 m + 20 cm must be 0.3 m
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": lambda first, second: abs(first - second) <= _ROUNDING * abs(second),
    "<>": lambda first, second: abs(first - second) > _ROUNDING * abs(second),
    "<": lambda first, second: first - second < -_ROUNDING * abs(second),
    ">": lambda first, second: first - second > _ROUNDING * abs(second),
    "<=": lambda first, second: first - second <= _ROUNDING * abs(second),
    ">=": lambda first, second: first - second >= -_ROUNDING * abs(second),
}
_SUMS = {"+": operator.add, "-": operator.sub, "MOD": math.fmod}
_HIGHEST_POWER = 6  # of a value with a unit


class Drift(Enum):
    """How a value changes between two scans, which limits the simulator's steps."""

    STEADY = auto()  # only when something happens
    LEVEL = auto()  # it is the level
    CLOCK = auto()  # it is the time of day
    MOVING = auto()  # nobody can tell


class Name(NamedTuple):
    sort: Sort
    drift: Drift = Drift.STEADY


class Call(NamedTuple):
    block: Block
    text: str


@dataclass
class Program:
    """A rule, ready to run."""

    read: Callable[[], Value] = lambda: None
    sort: Sort = TRUTH
    names: list[str] = field(default_factory=list)
    # By the block and its first input, so that a counter outlives a change to its preset.
    calls: dict[str, Call] = field(default_factory=dict)
    # The levels and the times of day at which it may change, unless it may change at any time.
    marks: dict[Drift, list[float]] = field(
        default_factory=lambda: {Drift.LEVEL: [], Drift.CLOCK: []}
    )
    restless: bool = False


@dataclass(frozen=True)
class _Term:
    read: Read
    sort: Sort
    node: Node
    drift: Drift = Drift.STEADY
    literal: float | None = None  # its value, if it is written as a number
    computed: bool = False


class Compiler:
    """Its programs take the value of each name from `values`, and the time from `moment`."""

    def __init__(
        self, names: Mapping[str, Name], values: Mapping[str, Value], moment: Moment
    ) -> None:
        self.names = dict(names)
        self._values, self._moment = values, moment
        self._reader = Reader({text: name.sort for text, name in names.items()})
        self._text, self._program = "", Program()

    def compile(self, text: str, wanted: Sort | None, barred: Mapping[str, str]) -> Program:
        """`wanted` is None for a number of any sort. `barred` says why a name cannot be used."""
        tokens = list(self._reader.tokens(text))
        for token in tokens:
            if token.kind == "name" and token.text in barred:
                raise RuleError(token.at, f"{token.text} {barred[token.text]}")
        self._text, self._program = text, (program := Program())
        term = self._term(parse(tokens))
        self._require(term, wanted)
        self._consume([term])
        program.read, program.sort = term.read, wanted or term.sort
        return program

    def _term(self, node: Node) -> _Term:
        token = node.token
        if node.is_call:
            return self._call(node)
        if token.kind == "value":
            literal = token.value if token.sort.is_number else None
            return _Term(readers.constant(token.value), token.sort, node, literal=literal)
        if token.kind == "word":
            # "hatch" is nearer in its letters to many a name than to "input.hatch".
            ending = f".{token.text.lower()}"
            owned = [name for name in self.names if name.lower().endswith(ending)]
            known = [*self.names, *CONSTANTS]
            nearest = min(owned, key=len, default=token.text)
            remedy = suggest(nearest, known, "see the list of names in the manual")
            raise RuleError(token.at, f'there is no "{token.text:.80}"; {remedy}')
        if token.kind == "name":
            if token.text not in self._program.names:
                self._program.names.append(token.text)
            sort, drift = self.names[token.text]
            return _Term(partial(self._values.get, token.text), sort, node, drift)
        terms = [self._term(operand) for operand in node.operands]
        if len(terms) == 1:
            return self._signed(node, terms[0])
        if token.text in _COMPARISONS:
            return self._comparison(node, *terms)
        if token.text in ("AND", "OR", "XOR"):
            return self._connective(node, *terms)
        return self._arithmetic(node, *terms)

    def _signed(self, node: Node, term: _Term) -> _Term:
        if node.token.text == "NOT":
            self._require(term, TRUTH, "put a comparison after NOT in brackets")
            return _Term(readers.negated(term.read), TRUTH, node)
        self._require(term, None)
        if node.token.text == "+":
            return replace(term, node=node)
        if term.literal is not None:  # -4 °F is not the opposite of 4 °F
            value = term.sort.to_si(-term.sort.from_si(term.literal))
            return _Term(readers.constant(value), term.sort, node, literal=value)
        return self._calculation(node, operator.neg, [term], term.sort)

    def _connective(self, node: Node, left: _Term, right: _Term) -> _Term:
        for term in (left, right):
            self._require(term, TRUTH)
        if node.token.text == "XOR":
            return _Term(readers.compared(operator.ne, left.read, right.read), TRUTH, node)
        decisive = node.token.text == "OR"
        return _Term(readers.decided_by(decisive, left.read, right.read), TRUTH, node)

    def _comparison(self, node: Node, left: _Term, right: _Term) -> _Term:
        sign = node.token.text
        if left.sort == TRUTH and sign not in ("=", "<>"):
            remedy = "join two comparisons with AND"
            raise RuleError(node.token.at, f"{self._quote(left)} is true or false; {remedy}")
        self._common_sort([left, right])
        for term, other in ((left, right), (right, left)):
            if term.drift in self._program.marks and other.node.token.kind == "value":
                self._program.marks[term.drift].append(other.read())
            else:
                self._consume([term])
        return _Term(readers.compared(_COMPARISONS[sign], left.read, right.read), TRUTH, node)

    def _arithmetic(self, node: Node, left: _Term, right: _Term) -> _Term:
        sign, terms = node.token.text, [left, right]
        for term in terms:
            self._require(term, None)
            self._refuse_shifted_zero(term)
        if sign in _SUMS:
            return self._calculation(node, _SUMS[sign], terms, self._common_sort(terms))
        if sign == "*":
            return self._calculation(node, operator.mul, terms, left.sort.times(right.sort))
        if right.literal == 0 and sign == "/":
            raise RuleError(right.node.at, "this divides by zero")
        if sign == "/":
            return self._calculation(node, operator.truediv, terms, left.sort.times(right.sort, -1))
        self._require(right, NUMBER)
        if not left.sort.powers:
            return self._calculation(node, math.pow, terms, NUMBER)
        if right.literal is None or right.literal not in range(2, _HIGHEST_POWER + 1):
            rule = f"the power of a value with a unit is a whole number from 2 to {_HIGHEST_POWER}"
            raise RuleError(right.node.at, rule)
        return self._calculation(node, math.pow, terms, NUMBER.times(left.sort, int(right.literal)))

    def _calculation(
        self, node: Node, work: Callable[..., Any], terms: Sequence[_Term], sort: Sort
    ) -> _Term:
        self._consume(terms)
        read = readers.calculated(work, [term.read for term in terms])
        return _Term(read, sort, node, computed=not node.is_call or any(t.computed for t in terms))

    def _call(self, node: Node) -> _Term:
        if (name := node.token.text.upper()) not in FUNCTIONS:
            remedy = suggest(name, FUNCTIONS)
            raise RuleError(node.token.at, f'there is no function "{name:.40}"; {remedy}')
        function = FUNCTIONS[name]
        terms = [self._term(operand) for operand in _in_order(name, function, node)]
        sort, reads = self._result_sort(function, terms), [term.read for term in terms]
        if name == "SQRT":
            if (root := sort.root()) is None:
                raise RuleError(node.at, f"{sort} has no square root; divide it by its unit first")
            sort = root
        if name != "GOOD":
            self._consume(terms)
        if function.remembers:
            block, calls = function.work(self._moment), self._program.calls
            key = f"{name} {''.join(self._source(terms[0].node).lower().split())}"
            while key in calls:
                key += "'"
            calls[key] = Call(block, " ".join(self._source(node).split()))
            return _Term(readers.stepped(block, reads), sort, node)
        if function.takes_unknown:
            computed = any(term.computed for term in terms)
            return _Term(readers.chosen(function.work, reads), sort, node, computed=computed)
        return self._calculation(node, function.work, terms, sort)

    def _result_sort(self, function: Function, terms: Sequence[_Term]) -> Sort:
        groups: dict[str, list[_Term]] = {}
        for term, wanted in zip(terms, function.parameters.values(), strict=False):
            if isinstance(wanted, Sort):
                self._require(term, wanted)
                continue
            if not function.takes_any_sort:
                self._require(term, None)
            groups.setdefault(wanted, []).append(term)
        found = {letter: self._common_sort(group) for letter, group in groups.items()}
        return function.result if isinstance(function.result, Sort) else found[function.result]

    def _consume(self, terms: Sequence[_Term]) -> None:
        """Only against a fixed mark can it be foreseen when a value that drifts will matter."""
        self._program.restless |= any(term.drift is not Drift.STEADY for term in terms)

    def _common_sort(self, terms: Sequence[_Term]) -> Sort:
        """A name sets the sort before a number does, and one with a unit before one without."""
        first = min(terms, key=lambda term: (term.literal is not None, not term.sort.unit))
        for term in terms:
            self._require(term, first.sort)
            if any(other.computed for other in terms):
                self._refuse_shifted_zero(term)
        return first.sort if first.sort.unit else max((t.sort for t in terms), key=_has_unit)

    def _require(self, term: _Term, wanted: Sort | None, remedy: str = "") -> None:
        bare = term.literal is not None and not term.sort.unit
        if wanted is None:
            if term.sort.is_number:
                return
        elif bare and wanted.unit:
            # Zero is zero in any unit, but 10 is not 10 %.
            if term.literal == 0 and wanted != TEMPERATURE:
                return
            units = dict.fromkeys([wanted.unit, us_unit(wanted.unit)])
            examples = " or ".join(f'"{self._source(term.node)} {unit}"' for unit in units)
            raise RuleError(term.node.at, f"{self._quote(term)} has no unit; write {examples}")
        elif term.sort == wanted:
            return
        if wanted == TRUTH and not remedy:
            remedy = "compare it with a value" if term.literal is None else "write TRUE or FALSE"
        mismatch = f"{self._quote(term)} is {term.sort}, but {wanted or 'a number'} is needed here"
        raise RuleError(term.node.at, "; ".join(filter(None, (mismatch, remedy))))

    def _refuse_shifted_zero(self, term: _Term) -> None:
        if term.literal is not None and term.sort.zero:
            doubt = f"{self._quote(term)} could be a temperature or a difference"
            raise RuleError(term.node.at, f"{doubt}; write it in °C")

    def _source(self, node: Node) -> str:
        return self._text[node.at : node.end]

    def _quote(self, term: _Term) -> str:
        return f'"{" ".join(self._source(term.node).split()):.60}"'


def _has_unit(sort: Sort) -> bool:
    return bool(sort.unit)


def _in_order(name: str, function: Function, call: Node) -> list[Node]:
    """The operands of a call, which may be given by the names of its parameters."""
    parameters = list(function.parameters)
    least = len(parameters) - function.optional
    usage = f"write {name}({', '.join(parameters[:least])}{', ...' * bool(function.optional)})"
    given: dict[str, Node] = {}
    for place, operand in enumerate(call.operands):
        if place == len(parameters):
            raise RuleError(operand.at, f"this is one value too many; {usage}")
        key = operand.label.text.upper() if operand.label else parameters[place]
        if key not in parameters or key in given:
            cause = "is given twice" if key in given else f"is no input of {name}"
            raise RuleError((operand.label or operand).at, f"{key:.40} {cause}; {usage}")
        given[key] = operand
    needed = parameters[: max(least, len(given))]
    if missing := [key for key in needed if key not in given]:
        raise RuleError(call.end - 1, f"{missing[0]} is missing; {usage}")
    return [given[key] for key in needed]

"""Tokens into a tree, with the precedence of IEC 61131-3."""

from collections.abc import Iterable
from typing import NamedTuple

from controller._logic.language.mistake import RuleError
from controller._logic.language.tokens import Token

DEEPEST = 20  # brackets, calls and signs, one inside another

_LOOSEST_FIRST = ("OR", "XOR", "AND", "= <>", "< > <= >=", "+ -", "* / MOD", "**")
_BINDING = {sign: rank for rank, signs in enumerate(_LOOSEST_FIRST) for sign in signs.split()}


class Node(NamedTuple):
    """A name or a value, or a sign or a function with its operands. It spans `at` to `end`."""

    token: Token
    at: int
    end: int
    operands: tuple["Node", ...] = ()
    is_call: bool = False
    label: Token | None = None  # the PT of `PT := T#3s`


def parse(tokens: Iterable[Token]) -> Node:
    parser = _Parser(list(tokens))
    if parser.next.kind == "end":
        raise RuleError(0, 'the rule is empty; write one such as "level > 1.2 m"')
    tree = parser.expression(0, 0)
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._left = tokens[::-1]

    @property
    def next(self) -> Token:
        return self._left[-1]

    def expression(self, loosest: int, depth: int) -> Node:
        left = self._operand(depth)
        while self.next.kind == "sign" and (rank := _BINDING.get(self.next.text, -1)) >= loosest:
            sign, right = self._left.pop(), self.expression(rank + 1, depth)
            left = Node(sign, left.at, right.end, (left, right))
        return left

    def expect(self, closing: str) -> Token:
        """Takes a closing bracket, or the end."""
        found = self.next
        if found.text == closing:
            return self._left.pop()
        if found.kind == "end":
            raise RuleError(found.at, 'a bracket is still open; add ")"')
        remedy = {
            ")": "no bracket is open, so remove it",
            ",": "write decimals with a point, as in 1.2 m",
            ":=": "a rule is one expression, and = compares",
        }.get(found.text, "put AND, OR or a sign before it")
        raise RuleError(found.at, f'"{found.text:.40}" cannot stand here; {remedy}')

    def _operand(self, depth: int) -> Node:
        token = self._left.pop()
        if depth > DEEPEST:
            raise RuleError(token.at, f"a rule nests at most {DEEPEST} deep; make it simpler")
        if token.kind in ("name", "word") and self.next.text == "(":
            return self._call(token, depth + 1)
        if token.kind == "word" and token.text.upper() in ("IF", "CASE", "FOR", "WHILE"):
            raise RuleError(token.at, "a rule is one expression; choose between values with SEL")
        if token.kind in ("name", "word", "value"):
            return Node(token, token.at, token.end)
        if token.text in ("NOT", "-", "+"):
            operand = self._operand(depth + 1)
            return Node(token, token.at, operand.end, (operand,))
        if token.text == "(":
            inner = self.expression(0, depth + 1)
            return inner._replace(at=token.at, end=self.expect(")").end)
        place = f'before "{token.text}"' if token.text else "at the end"
        raise RuleError(token.at, f"a name or a value is missing {place}")

    def _call(self, function: Token, depth: int) -> Node:
        operands: list[Node] = []
        while not operands or self.next.text == ",":
            self._left.pop()
            label = None
            if self.next.kind != "end" and self._left[-2].text == ":=":
                label, _ = self._left.pop(), self._left.pop()
            operands.append(self.expression(0, depth)._replace(label=label))
        return Node(function, function.at, self.expect(")").end, tuple(operands), is_call=True)

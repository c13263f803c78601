"""The expressions by themselves: their values, their units and their mistakes."""

import pytest

from controller._logic.language import sorts
from controller._logic.language.blocks import Moment
from controller._logic.language.compiler import Compiler, Name
from controller._logic.language.mistake import RuleError
from hydraulics.units import Kind

SORTS = {
    **dict.fromkeys(("a", "b", "P-1.running", "1.1.running"), sorts.TRUTH),
    **dict.fromkeys(("level", "sump-2"), sorts.of_kind(Kind.LENGTH)),
    **dict.fromkeys(("warm", "cold"), sorts.TEMPERATURE),
    "flow": sorts.of_kind(Kind.FLOW),
    "gas": sorts.of_kind(Kind.PERCENTAGE, "ppm"),
    "solids": sorts.of_own_unit("mg/L"),
    "time_of_day": sorts.TIME_OF_DAY,
}
VALUES = {"a": True, "b": False, "P-1.running": True, "1.1.running": False, "level": 1.5}
VALUES |= {"sump-2": 0.5, "warm": 40.0, "cold": -20.0, "flow": 0.03, "gas": 12e-6, "solids": 80.0}
VALUES |= {"time_of_day": 6.5 * 3600}


def compiled(text, values, moment):
    names = {name: Name(sort) for name, sort in SORTS.items()}
    return Compiler(names, values, moment).compile(text, sorts.TRUTH, {})


def value_of(text, **values):
    return compiled(text, VALUES | values, Moment()).read()


def trace(text, a, b=""):
    """One scan a second. Each character is 1, 0, or ? for unknown."""
    values, moment, seen = {}, Moment(), ""
    program, states = compiled(text, values, moment), {"1": True, "0": False, "?": None}
    for second, (first, other) in enumerate(zip(a, b.ljust(len(a), "0"), strict=True)):
        moment.begin(1e6 + 0.1 + second)
        values.update(a=states[first], b=states[other])
        seen += {True: "1", False: "0", None: "?"}[program.read()]
    return seen


@pytest.mark.parametrize(
    "text",
    [
        "a OR b AND b",
        "NOT (a XOR a & b XOR a)",
        "a OR a XOR a",
        "NOT b AND NOT b = a",
        "1 < 2 = 3 < 4",
        "2 + 3 * 2 ** 2 = 14 and 10 - 4 - 3 = 3 and 7 / 2 = 3.5 and 7 mod 4 = 3",
        "-2 ** 2 = 4",
        "Level > 1.2m (* a comment *) AND level < 5 ft; ",
        "level // the well\n = 150 cm",
        "0.1 m + 20 cm = 0.3 m AND NOT (0.1 m + 20 cm > 0.3 m)",
        "flow > 100 m3/h AND flow < 540 gpm AND flow > 0",
        "flow * T#1m = 1.8 m3 AND level ** 2 = 2.25 m2 AND SQRT(level * 6 m) = 3 m",
        "T#1d2h3m4s500ms = 93784.5 s AND time#1_500MS = 1.5 s AND T#1.5h = 90 min",
        "level / 3 m = 50 % AND 10 % * level = 0.15 m AND 3 m/level = 2",
        "gas > 10 ppm AND gas < 1 % AND solids > 75 mg/L",
        "warm > 100 °F AND cold = -4 °F AND warm - cold = 60 °C",
        "time_of_day >= TOD#06:30 AND time_of_day < TIME_OF_DAY#6:30:01",
        "P-1.running AND NOT 1.1.running AND level-sump-2 = 1 m",
        "LIMIT(0 m, level, 1 m) = MIN(3 m, 1 m, level) AND MAX(1, 2) = ABS(-2)",
        "SEL(a, 1 m, 2 m) = 2 m AND MUX(2, 5, 6, 7) = 7 AND TRUNC(2.9) = BOOL_TO_INT(a) + 1",
        "SCALE(flow, 0, 60 L/s, 2 m, 1 m) = 1.5 m AND SCALE(flow, 0, 1 L/s, 0 m, 1 m) = 1 m",
        "ton(PT := T#0s, in := a) AND SATURDAY = 6 AND LOG(100) = 2 AND LN(EXP(1)) = 1",
        "3 kWh / 6 m3 = 0.5 kWh/m3",
        "16#F_F = 255 AND 2#1010 = 8#12 /* ten */ AND INT#5 = REAL#5.0 AND WORD#16#10 = 16",
    ],
)
def test_these_are_true(text):
    assert value_of(text) is True


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("level > 1 m", None),
        ("NOT (level > 1 m)", None),
        ("a AND level > 1 m", None),
        ("level > 1 m OR b", None),
        ("level > 1 m XOR a", None),
        ("b AND level > 1 m", False),
        ("level > 1 m OR a", True),
        ("GOOD(level)", False),
        ("SEL(GOOD(level), 2 m, level) > 1 m", True),
        ("1 / BOOL_TO_INT(b) > 0", None),
        ("SQRT(-1) > 0", None),
        ("1e300 * 1e300 > 0", None),
        ("(-8) ** 0.5 > 0", None),
        ("MUX(3, a, b)", None),
    ],
)
def test_an_unknown_spreads_only_where_it_could_matter(text, value):
    assert value_of(text, level=None) is value


@pytest.mark.parametrize(
    ("text", "a", "b", "expected"),
    [
        ("TON(a, T#2s)", "0110111100", "", "0000001100"),
        ("TOF(a, T#2s)", "0100100000", "", "0111111000"),
        ("TP(a, T#3s)", "0101111010000", "", "0111000011100"),
        ("TP(a, T#2s)", "10110", "", "11000"),
        ("SR(a, b)", "0100110", "0001011", "0110110"),
        ("RS(a, b)", "0100110", "0001010", "0110100"),
        ("R_TRIG(a)", "110110", "", "100100"),
        ("F_TRIG(a)", "001001", "", "000100"),
        ("CTU(a, b, 2)", "1101101010", "0000001000", "0001110000"),
        ("CTD(a, b, 2)", "0010101", "0100000", "1000111"),
        ("COUNT(a) MOD 2 = 1", "10101", "", "11001"),
        ("BLINK(a, T#1s, T#2s)", "01111101", "", "01001001"),
        ("b AND TON(a, T#2s)", "111", "001", "001"),
        ("TON(a, T#3s)", "1?1?1", "", "0?0?1"),
        ("F_TRIG(a)", "1?1?0", "", "0?0?1"),
        ("CTU(a, b, 2)", "1?101", "", "0?001"),
        ("RS(a, b)", "?1?0??0", "000?010", "?11?100"),
        ("SR(a, b)", "?1?0?0", "000?10", "?11??1"),
    ],
)
def test_the_blocks(text, a, b, expected):
    assert trace(text, a, b) == expected


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a AND levle > 1 m", 'column 7: there is no "levle"; did you mean "level"?'),
        ("TONN(a, T#1s)", 'column 1: there is no function "TONN"; did you mean "TON"?'),
        ("level > 1.2", 'column 9: "1.2" has no unit; write "1.2 m" or "1.2 ft"'),
        ("gas > 10", 'write "10 ppm"'),
        ("warm > 0", 'write "0 °C"'),
        ("TON(a, 3)", 'column 8: "3" has no unit; write "3 s"'),
        ("level > 2 bar", 'column 9: "2 bar" is a value in bar, but a value in m is needed'),
        ("solids > 3 ppm", "a value in mg/L is needed"),
        ("flow > 50 mL/min", 'column 11: "mL/min" is not a known unit'),
        ("level > 1,2 m", "column 10: "),
        ("warm - cold > 9 °F", "could be a temperature or a difference"),
        ("warm > cold + 5 K", "could be a temperature or a difference"),
        ("level", "compare it with a value"),
        ("NOT level > 1 m", "column 5: "),
        ("1 m < level < 2 m", "join two comparisons with AND"),
        ("time_of_day > T#6h", "a time of day is needed"),
        ("a == b", 'column 3: Structured Text has no "=="; write ='),
        ("a && b", "write AND"),
        ("a = 1", "write TRUE or FALSE"),
        ("running", 'did you mean "P-1.running"?'),
        ("TON(a, T#1s).Q", "needs no .Q"),
        ("time_of_day > 22:00", "like TOD#06:30"),
        ("2#102 > 1", "column 1: write a number in another base"),
        ("x := a", "a rule is one expression"),
        ("IF a THEN b", "SEL"),
        ("(a OR b", "column 8: a bracket is still open"),
        ("a OR b)", "column 7: "),
        ("a AND", "column 6: a name or a value is missing at the end"),
        ("a b", "column 3: "),
        ("a AND\n  c", "line 2, column 3: "),
        ("TON(a)", "column 6: PT is missing; write TON(IN, PT)"),
        ("R_TRIG(a, b)", "column 11: this is one value too many"),
        ("TON(a, ET := T#1s)", "ET is no input of TON"),
        ("TON(a, T#3)", "column 8: write a time like"),
        ("time_of_day > TOD#25:00", "TOD#23:59:59"),
        ("level / 0 > 1 m", "divides by zero"),
        ("level > 1e999 m", "too large"),
        ("a (* open", "no end"),
        ("  ", "the rule is empty"),
        ("__import__('os')", "has no meaning"),
        ("(" * 21 + "a" + ")" * 21, "nests at most 20 deep"),
        ("NOT " * 30 + "a", "nests at most 20 deep"),
        ("a" + " OR a" * 100, "at most 200 names"),
        ("a" * 10**6, "at most 1000 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_placed_and_explained(text, complaint):
    with pytest.raises(RuleError) as found:
        value_of(text)
    assert complaint in found.value.within(text)


def test_the_longest_chain_that_is_allowed_runs():
    assert value_of("0" + "+1" * 98 + "=98")

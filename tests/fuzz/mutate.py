"""Changes that keep enough of an input's form to get past the first line of its parser."""

import re

_NUMBERS = (
    *("0", "-0", "1", "-1", "2", "0.001", "0.5", "13", "24", "31", "60", "100", "255", "9999"),
    *("65536", "1e-9", "1e-200", "1e-320", "1e9", "1e14", "1e308", "1e999", "nan", "inf", "-inf"),
    *("1,234", "1.234,5", "1 000", "9" * 19, "9" * 400, "9" * 5000, "²", "٣", "½", "1_0", ""),
)
_VALUES = ('""', '" "', "[]", "{}", "[[]]", "[{}]", "true", "null", "0", "1.5", '"x"', "2026-01-05")
_SIGNS = (*" \t\n\r\0\"',;.:/\\-+%()[]{}=_*|", "\ufeff", "\u202e", "İ", "é", "\\ud800", "\\u0000")
_NUMBER, _WORD = rb"\d+(?:\.\d+)?", rb"[A-Za-z_]+"
_VALUE = rb'"[^"\n]*"|\[[^][\n]*\]|\{[^{}\n]*\}|true|false'


def mutate(data, target, random):
    for _ in range(random.choice((1, 1, 1, 2, 2, 4))):
        change = _change_text if target.text and random.random() < 0.95 else _change_bytes
        data = change(data, random.choice(target.seeds), random)
    return data


def _change_text(data, other, random):
    def swap(pattern, choices):
        found = random.choice(list(re.finditer(pattern, data)) or [None])
        if not (found and choices):
            return data
        new = random.choice(choices)
        new = new.encode() if isinstance(new, str) else new
        return data[: found.start()] + new + data[found.end() :]

    match random.randrange(10):
        case 0 | 1 | 2 | 3:
            return swap(_NUMBER, _NUMBERS)
        case 4:
            return swap(_WORD, re.findall(_WORD, other))
        case 5:
            return swap(_VALUE, random.choice((_VALUES, re.findall(_VALUE, other))))
        case 6:
            return swap(rb"\W|\b", _SIGNS)
        case 7:
            return swap(rb".*\n", [b""])
        case 8:
            return swap(rb"(?m)^", other.splitlines(keepends=True))
    # Long runs find the patterns and loops that take the square of the length.
    at = random.randrange(len(data) + 1)
    piece = data[at : at + random.randint(1, 4)]
    return data[:at] + piece * random.choices((2, 30, 1000, 15_000), (4, 4, 1, 1))[0] + data[at:]


def _change_bytes(data, other, random):
    at, byte = random.randrange(len(data) + 1), random.choice((0, 1, 255, random.randrange(256)))
    return data[:at] + random.choice(
        (bytes([byte]) + data[at + 1 :],) * 4 + (b"", data[at + 1 :], other[at:], other + data[at:])
    )

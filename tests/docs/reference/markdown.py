"""How the reference writes tables and quantities."""

from hydraulics.units import Kind, from_si

_UNITS = {
    Kind.TIME: ("d", "h", "min", "s", "ms"),
    Kind.VELOCITY: ("m/s", "mm/s"),
    Kind.LENGTH: ("m", "mm"),
}


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def codes(words):
    return ", ".join(f"`{word}`" for word in words)


def first_paragraph(text):
    return " ".join((text or "").split("\n\n")[0].split())


def shown(value, kind):
    units = _UNITS.get(kind, (kind.value.split()[1],))
    sizes = [(from_si(value, unit, kind), unit) for unit in units]
    if kind is Kind.TIME:
        whole = [(size, unit) for size, unit in sizes if size >= 1 and size == round(size)]
        sizes = whole or sizes[-1:] if value else sizes[3:]
    size, unit = next((s for s in sizes if abs(s[0]) >= 0.05 or not value), sizes[-1])
    return f'"{size:g} {unit}"'

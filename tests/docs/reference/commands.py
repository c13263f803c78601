"""Every command and option, from the command line itself."""

from collections import Counter

from tests.docs.reference.markdown import codes, first_paragraph, table
from tests.docs.shell import leaves

_SHARED = "Reading the file"  # the help panel of the log reader's options
_HEADINGS = ["Argument or option", "Default", "Meaning"]


def _label(parameter):
    if parameter.param_type_name == "argument":
        return (parameter.metavar or parameter.name.upper()).strip("[]")
    choices = [str(getattr(c, "value", c)) for c in parameter.type_descriptor.choices or ()]
    number = "N" if parameter.type_descriptor.validation_annotation in (int, int | None) else ""
    value = parameter.metavar or "|".join(choices) or number or parameter.name.upper()
    return parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {value}"


def _row(parameter):
    default = getattr(parameter.default, "value", parameter.default)
    if parameter.required:
        default = "required"
    elif isinstance(parameter.show_default, str):
        default = parameter.show_default
    elif default is None or default is False:
        default = ""
    label = codes([_label(parameter), *parameter.opts[1:], *parameter.secondary_opts])
    meaning = parameter.help or ""
    repeats = " Repeatable." * (parameter.multiple and "epeat" not in meaning)
    return [
        label,
        f"{default:g}" if isinstance(default, float) else str(default),
        meaning + repeats,
    ]


def _usage(name, command):
    words = [name]
    for parameter in sorted(command.params, key=lambda p: p.param_type_name):
        if parameter.required:
            words.append(_label(parameter))
        elif parameter.param_type_name == "argument" or parameter.opts == ["--json"]:
            words.append(f"[{_label(parameter)}]")
    return " ".join(words)


def _is_explained_above(parameter):
    label = _label(parameter)
    return label in ("STATION", "--json") or (label == "--data DIR" and parameter.required)


def sections():
    commands = dict(sorted(leaves().items()))
    reading = [p for c in commands.values() for p in c.params if p.rich_help_panel == _SHARED]
    uses = Counter(parameter.name for parameter in reading)
    shared = {parameter.name: parameter for parameter in reading if uses[parameter.name] > 1}
    for name, command in commands.items():
        own = [p for p in command.params if not (p in reading and p.name in shared)]
        more = " It also takes the options for [reading a file](#reading-a-file)."
        yield f"## {name}"
        yield f"`{_usage(name, command)}`"
        yield first_paragraph(command.help) + more * (len(own) < len(command.params))
        if rows := [_row(p) for p in own if not _is_explained_above(p)]:
            yield table(_HEADINGS, rows)
    yield "## Reading a file"
    yield "For a log or an inflow file that [the reader](logs.md) cannot work out by itself."
    yield table(_HEADINGS, map(_row, shared.values()))

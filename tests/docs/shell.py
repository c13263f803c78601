"""The manual's shell commands, and the real command line that they are held against."""

import re
import shlex
from functools import cache
from itertools import groupby
from typing import NamedTuple

import typer

from wetwell._cli import command_line

_WRAPPERS = ("sudo", "nice", "time", "exec", "env")


class Command(NamedTuple):
    words: list[str]
    variable: str = ""  # that takes its output, as in TOKEN=$(...)
    file: str = ""  # that takes its output

    def for_wetwell(self):
        """Its arguments to wetwell, which may be behind sudo or a container, or else None."""
        before, known = [], root().commands
        for place, word in enumerate(self.words):
            rest = self.words[place + 1 :]
            is_program = all(w in _WRAPPERS or "=" in w for w in before)
            if word.rpartition("/")[2] == "wetwell" and (is_program or {*rest[:1]} & {*known}):
                return rest
            before.append(word)
        return None


def commands(block):
    """Each simple command of a `sh` block, or of the `$` lines of a `console` block."""
    text = re.sub(r"<<-? *['\"]?(\w+)['\"]?(.*?)\n(?s:.*?)\n\1$", r"\2", block.text, flags=re.M)
    for line in text.replace("\\\n", " ").splitlines():
        if block.language == "console":
            line = line[2:] * line.startswith("$ ")
        captured = re.match(r"(\w+)=\$\((.*)\)", line)
        lexer = shlex.shlex(captured[2] if captured else line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        for is_joint, group in groupby(lexer, lambda word: not word.strip("|&;()")):
            words = list(group)
            end = next((n for n, word in enumerate(words) if word in (">", ">>", "<")), len(words))
            file = words[end + 1] if words[end : end + 1] == [">"] else ""
            if not is_joint:
                yield Command(words[:end], captured[1] if captured else "", file)


@cache
def root():
    return typer.main.get_command(command_line())


def leaves(command=None, name="wetwell"):
    """Every command that can be run, by its full name."""
    command = command or root()
    if not hasattr(command, "commands"):
        return {name: command}
    inner = (leaves(child, f"{name} {word}") for word, child in command.commands.items())
    return {full: leaf for found in inner for full, leaf in found.items()}


def find(arguments):
    """The command that the arguments name, its name, and the arguments that are left."""
    command, name, rest = root(), "wetwell", list(arguments)
    while hasattr(command, "commands") and rest and not rest[0].startswith("-"):
        word = rest.pop(0)
        assert word in command.commands, f"{name} has no command {word}"
        command, name = command.commands[word], f"{name} {word}"
    return command, name, rest


def parse(arguments):
    """Raises unless the real command line accepts the arguments. Gives the command's name."""
    command, name, rest = find(arguments)
    if rest not in (["--help"], ["--version"]):
        command.make_context(name, rest)
    return name


def options(command):
    return {"--help", *(word for p in command.params for word in (*p.opts, *p.secondary_opts))}

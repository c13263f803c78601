"""The command line. Each module here whose name has no leading underscore is one command."""

import pkgutil
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.main import get_command

from hydraulics.errors import InputError
from wetwell._cli._units import restating

_HELP = {"help_option_names": ["-h", "--help"]}


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    with restating(arguments):
        try:
            command = get_command(command_line(*arguments[:1]))
            _unlabel_flags(command)
            command(arguments, prog_name="wetwell")
        except InputError as error:
            print(error, file=sys.stderr)
            sys.exit(2)


def command_line(wanted: str = "") -> typer.Typer:
    """Only the command that is wanted is imported, so that the control process stays small."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings=_HELP,
    )
    app.callback()(_root)
    commands = [m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")]
    for name in [name for name in commands if name.replace("_", "-") == wanted] or commands:
        app.add_typer(import_module(f"{__name__}.{name}").app)
    return app


def _unlabel_flags(command: Any) -> None:
    """typer shows a flag as "--json <bool>", as if it took a value."""
    for option in command.get_params(command.context_class(command, **_HELP)):
        if getattr(option, "is_flag", False):
            option.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _unlabel_flags(inner)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"wetwell {version('wetwell')}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the release.")
    ] = False,
) -> None:
    """An open controller and monitor for pumping stations."""

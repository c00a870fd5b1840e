"""The `linegraph` command. Its modules import pandas and Numba only inside commands, so that help is quick."""

import io
import re
import sys
import traceback
import warnings
from typing import Annotated

import typer

from linegraph.cli import changes, networks, queries, server, tables
from linegraph.cli.output import tell
from linegraph.model.errors import LinegraphError, LinegraphWarning

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.add_typer(networks.app)
app.add_typer(queries.app)
app.add_typer(tables.app)
app.add_typer(changes.app)
app.add_typer(server.app, name="db")


def _version(is_asked: bool) -> None:
    """Print the version and exit, if --version was given."""
    if is_asked:
        from importlib.metadata import version

        print(f"linegraph {version('linegraph')}")
        raise typer.Exit


@app.callback()
def _help(
    _: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """Exact best routes when going from one arc to the next has a cost of its own.

    Networks live in the Neo4j at NEO4J_URI, else in a managed local one. Results go to stdout, and all else to stderr.
    The exit code is 0 on success, 1 for no route or a failed verify, and 2 for any error. Add --debug anywhere for
    tracebacks.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the `linegraph` command, with the process's arguments unless others are given. Any error exits with 2."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    options_end = arguments.index("--") if "--" in arguments else len(arguments)
    debug = "--debug" in arguments[:options_end]
    if debug:
        arguments.remove("--debug")
    arguments = [_never_an_option(argument) for argument in arguments]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings(action="always", category=LinegraphWarning):
            warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
            app(arguments, prog_name="linegraph")
    except Exception as error:
        if debug:
            traceback.print_exc()
        if isinstance(error, LinegraphError):
            tell(f"Error: {error}")
        else:
            tell(f"Error: {type(error).__name__}: {error}. That was not foreseen; --debug shows where it came from.")
        sys.exit(2)


def _never_an_option(argument: str) -> str:
    """Put a space before a point with a negative latitude, such as -33.9,18.4, so that it is not read as an option."""
    return f" {argument}" if re.fullmatch(r"-[\d.]+, *-?[\d.]+", argument) else argument

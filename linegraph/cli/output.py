"""What commands print. Results go to standard output, and what is told goes to standard error."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NoReturn

import typer

from linegraph.views import terminal
from linegraph.views.files import as_json
from linegraph.views.words import age, first_few, records


def tell(message: str) -> None:
    """Print a message for the user to standard error, with any control codes in it made harmless."""
    print(terminal.printable(message), file=sys.stderr)


def tell_written(*paths: Path | None) -> None:
    """Tell the user which files were written. A path that is None is skipped."""
    for path in paths:
        if path:
            tell(f"Wrote {path}.")


def tell_age(attributes: Mapping[Any, Any]) -> None:
    """Tell the user how old a result's realtime data is, if it used any.

    `attributes` is a table's `attrs` or a GeoJSON object, with the age under "realtime_age".
    """
    if sentence := age(attributes.get("realtime_age")):
        tell(sentence)


def exit_with_no_route(why: str) -> NoReturn:
    """Tell the user that there is no route, and why, and end the command with the exit code 1."""
    tell(f"No route. {why}".strip())
    raise typer.Exit(1)


def print_json(value: Any) -> None:
    print(as_json(value))


def show_table(headings: Iterable[str], rows: Iterable[Any], right: Iterable[str] = ()) -> None:
    """Print rows as a table. `right` has the headings of the columns that are aligned to the right."""
    terminal.show(terminal.table(list(headings), rows, right))


def show_frame(frame: Any, right: Iterable[str] = ()) -> None:
    """Print a DataFrame as a table. `right` has the columns that are aligned to the right."""
    rows = [[cell_text(value) for value in row.values()] for row in records(frame)]
    show_table(frame.columns, rows, right)


def cell_text(value: Any) -> str:
    """A value as a table shows it: blank for None, a whole number with commas, and a list cut short."""
    if value is None:
        return ""
    if isinstance(value, list):
        return first_few(value)
    if isinstance(value, int):
        return f"{value:,}"
    return str(value)

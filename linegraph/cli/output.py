"""What commands print."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NoReturn

import typer

from linegraph.views import terminal
from linegraph.views.files import as_json
from linegraph.views.words import age, records

__all__ = ["as_json", "no_route", "records", "show_frame", "shown", "tell", "tell_age", "tell_written"]


def tell(message: str) -> None:
    print(terminal.printable(message), file=sys.stderr)


def tell_written(*paths: Path | None) -> None:
    for path in filter(None, paths):
        tell(f"Wrote {path}.")


def tell_age(described: Mapping[Any, Any]) -> None:
    """Of the realtime data behind a table's `attrs`, or some areas."""
    if said := age(described.get("realtime_age")):
        tell(said)


def no_route(why: str = "") -> NoReturn:
    tell(f"No route. {why}".strip())
    raise typer.Exit(1)


def show_frame(frame: Any, right: Iterable[str] = ()) -> None:
    rows = [[shown(value) for value in row.values()] for row in records(frame)]
    terminal.show(terminal.table(list(frame), rows, right))


def shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(value[:3]) + f" and {len(value) - 3} more" * (len(value) > 3)
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)

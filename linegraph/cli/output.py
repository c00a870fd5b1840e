"""What commands print and write."""

import json
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import typer

from linegraph.views.files import whole_file
from linegraph.views.terminal import printable


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def no_route(why: str = "") -> NoReturn:
    tell(f"No route. {why}".strip())
    raise typer.Exit(1)


def as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, indent=2, allow_nan=False)


def records(table: Any) -> list[dict[str, Any]]:
    """A DataFrame's rows, with None for what is missing or infinite."""
    return table.astype(object).where(table.notna() & ~table.isin([math.inf]), None).to_dict("records")


def write_pictures(
    html: Path | None, page: Callable[[], str], geojson: Path | None, features: Callable[[], Any]
) -> None:
    if html:
        _write(html, page())
    if geojson:
        collection = features()
        _write(geojson, as_json(collection))
        if unplaced := sum(feature["geometry"] is None for feature in collection["features"]):
            tell(
                f"Warning: {unplaced:,} of its features have no geometry, as the source gives no coordinates for them."
            )


def _write(path: Path, text: str) -> None:
    with whole_file(path) as file:
        file.write(text.encode())
    tell(f"Wrote {path}.")

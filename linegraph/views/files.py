"""Writes a file whole or not at all."""

import json
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from linegraph.model.errors import InputError, warn
from linegraph.model.folders import expanded

File = str | os.PathLike[str] | None
"""The path of a file to write, or None for no file."""


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file for atomic writing: the data appears at `path` only if the `with` block ends without an error."""
    path = expanded(path)
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        try:
            with draft.open("xb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def check_writable(*paths: Any) -> None:
    """Raise `InputError` for any path whose folder does not exist.

    Call this before long work, so that a mistyped path does not waste that work.
    """
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            continue
        folder = expanded(path).parent
        if not folder.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {folder}.")


def as_json(value: Any) -> str:
    """A value as indented JSON. NaN and infinity are refused, as JSON has neither."""
    return json.dumps(value, ensure_ascii=False, indent=2, allow_nan=False)


def write_pictures(html: File, page: Callable[[], str], geojson: File, features: Callable[[], Any]) -> None:
    """Write a page to `html` and GeoJSON to `geojson`. Each is made only if its file is asked for."""
    if html:
        _write(html, page())
    if geojson:
        collection = features()
        _write(geojson, as_json(collection))
        unplaced = sum(feature["geometry"] is None for feature in collection["features"])
        if unplaced:
            warn(f"{unplaced:,} of its features have no geometry, as the source gives no coordinates for them.")


def _write(path: str | os.PathLike[str], text: str) -> None:
    with whole_file(path) as file:
        file.write(text.encode())

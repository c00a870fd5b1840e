"""Which sources a list, a dict or a zip of zips holds, and what each is called."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from linegraph.model.errors import InputError
from linegraph.readers.files import archives_within, path_of
from linegraph.readers.gtfs.frames import is_feed_of_frames

SUFFIXES = (".zip", ".gz", ".csv", ".tsv", ".txt", ".xlsx", ".parquet")

Named = list[tuple[str, Any]]
"""Sources, each after a name that may not be unique yet."""


def named_sources(source: Any) -> dict[str, Any] | None:
    """The sources in a list, a dict or a zip of zips, by unique names. Returns None for a single source."""
    if isinstance(source, Mapping) and not is_feed_of_frames(source):
        named = _named_by_keys(source)
    elif isinstance(source, list | tuple):
        named = _named_by_files(source)
    else:
        named = _sources_in(source, "")
        if len(named) == 1:
            return None
    if not named:
        raise InputError("The list of sources is empty.")
    sources: dict[str, Any] = {}
    for name, part in named:
        unique_name = name
        number = 1
        while unique_name in sources:
            number += 1
            unique_name = f"{name}-{number}"
        sources[unique_name] = part
    return sources


def _named_by_keys(sources: Mapping[Any, Any]) -> Named:
    """Name the sources of a dict by their keys. Each source inside a zip of zips is called key.name."""
    for key in sources:
        if not isinstance(key, str) or not key.strip() or ":" in key:
            raise InputError(f"A source's name is some text with no colon in it, not {key!r}.")
    named = []
    for key, source in sources.items():
        parts = _sources_in(source, key)
        named += [(key if len(parts) == 1 else f"{key}.{name}", part) for name, part in parts]
    return named


def _named_by_files(sources: Sequence[Any]) -> Named:
    """Name the sources of a list after their files, or else by their places in it. No file may be listed twice."""
    paths = Counter(path_of(source).resolve() for source in sources if isinstance(source, str | os.PathLike))
    if repeated := [path for path, count in paths.items() if count > 1]:
        raise InputError(f"{repeated[0]} is among the sources twice.")
    return [part for number, source in enumerate(sources, 1) for part in _sources_in(source, f"source{number}")]


def _sources_in(source: Any, fallback: str) -> Named:
    """The (name, source) pairs in a source: one for each zip inside a zip of zips, or else one for the source itself.

    Sources are named after their files. A source with no file name, such as a DataFrame, is named `fallback`.
    """
    if not isinstance(source, str | os.PathLike):
        return [(fallback, source)]
    path = path_of(source)
    inner = archives_within(path)
    if len(inner) < 2:
        return [(_stem(PurePath(os.path.abspath(path)).name) or fallback, source)]
    # Where they have one name, their folders tell them apart.
    names_clash = len({member.name for member in inner}) < len(inner)
    return [(_stem(str(member) if names_clash else member.name), archive) for member, archive in inner.items()]


def _stem(name: str) -> str:
    """Make a source's name from a file's name, by dropping suffixes such as .zip and turning colons into dashes."""
    while name.lower().endswith(SUFFIXES):
        name = name.rpartition(".")[0]
    return name.replace(":", "-")

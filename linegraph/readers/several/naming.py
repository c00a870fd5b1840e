"""Which sources a list, a dict or a zip of zips holds, and what each is called."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from linegraph.model.errors import InputError
from linegraph.readers.files import archives_within, path_of
from linegraph.readers.gtfs.frames import is_feed_of_frames

SUFFIXES = (".zip", ".gz", ".csv", ".tsv", ".txt", ".xlsx", ".parquet")


def named_sources(source: Any) -> dict[str, Any] | None:
    """None for a single source, which has no name."""
    if isinstance(source, Mapping) and not is_feed_of_frames(source):
        for key in source:
            if not isinstance(key, str) or not key.strip() or ":" in key:
                raise InputError(f"A source's name is some text with no colon in it, not {key!r}.")
        named = [
            (key if len(inner) == 1 else f"{key}.{name}", part)
            for key, each in source.items()
            for inner in [list(_parts(each, key))]
            for name, part in inner
        ]
    elif isinstance(source, list | tuple):
        paths = Counter(path_of(each).resolve() for each in source if isinstance(each, str | os.PathLike))
        if twice := [path for path, count in paths.items() if count > 1]:
            raise InputError(f"{twice[0]} is among the sources twice.")
        named = [part for number, each in enumerate(source, 1) for part in _parts(each, f"source{number}")]
    elif len(named := list(_parts(source, ""))) == 1:
        return None
    if not named:
        raise InputError("The list of sources is empty.")
    sources: dict[str, Any] = {}
    for name, part in named:
        numbered = (f"{name}-{number}" for number in range(2, len(named) + 2))
        sources[name if name not in sources else next(each for each in numbered if each not in sources)] = part
    return sources


def _parts(source: Any, fallback: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(source, str | os.PathLike):
        yield fallback, source
    elif len(inner := archives_within(path := path_of(source))) < 2:
        yield _stem(PurePath(os.path.abspath(path)).name) or fallback, source
    else:
        # Where they have one name, their folders tell them apart.
        alike = len({member.name for member in inner}) < len(inner)
        yield from ((_stem(str(member) if alike else member.name), archive) for member, archive in inner.items())


def _stem(name: str) -> str:
    while name.lower().endswith(SUFFIXES):
        name = name.rpartition(".")[0]
    return name.replace(":", "-")

"""How names are compared."""

import unicodedata
from collections import defaultdict


def folded(text: str) -> str:
    """A station's name without case, accents or extra spaces."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join("".join(letters).casefold().split())


def with_feed_ids(ids: list[str], feeds: list[str]) -> dict[str, list[int]]:
    """The other ways to write the ids of several sources, each with the rows that it can mean.

    A unique id may be written as source:id. One that clashes is kept so, and means each row when it is written bare.
    """
    names, rows = set(feeds) - {""}, defaultdict(list)
    for row, (own, feed) in enumerate(zip(ids, feeds, strict=True) if names else ()):
        for name in [feed] if feed else names:
            rows[own.removeprefix(f"{name}:") if own.startswith(f"{name}:") else f"{name}:{own}"].append(row)
    return dict(rows)

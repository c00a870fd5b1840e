"""How names are compared, and what is suggested for one that is not found."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches


def folded(text: str) -> str:
    """A station's name without case, accents or extra spaces."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join("".join(letters).casefold().split())


def close_names(text: str, known: Iterable[str], most: int = 3) -> list[str]:
    """The known names that are most like a text, best first."""
    return get_close_matches(text, list(known), most)


def did_you_mean(names: Iterable[str]) -> str:
    """A question that offers some names, to follow an error's first sentence. It is empty if there are none."""
    listed = ", ".join(map(repr, names))
    return f" Did you mean {listed}?" if listed else ""


def with_feed_ids(ids: list[str], feeds: list[str]) -> dict[str, list[int]]:
    """The other ways to write the ids of several sources, each with the rows that it can mean.

    A unique id may be written as source:id. One that clashes is kept so, and means each row when it is written bare.
    """
    all_feeds = set(feeds) - {""}
    if not all_feeds:
        return {}
    rows = defaultdict(list)
    for row, (kept_id, feed) in enumerate(zip(ids, feeds, strict=True)):
        possible_feeds = [feed] if feed else all_feeds
        for name in possible_feeds:
            prefix = f"{name}:"
            other_id = kept_id.removeprefix(prefix) if kept_id.startswith(prefix) else prefix + kept_id
            rows[other_id].append(row)
    return dict(rows)

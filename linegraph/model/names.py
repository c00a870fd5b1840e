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
    """The sentence " Did you mean ...?" with the given names, to append to an error. With no names it is empty."""
    listed = ", ".join(map(repr, names))
    return f" Did you mean {listed}?" if listed else ""


def with_feed_ids(ids: list[str], feeds: list[str]) -> dict[str, list[int]]:
    """Map the alternative spelling of each id, in a network with several sources, to the rows that it can mean.

    A unique id is stored bare, and may also be written as source:id. An id that clashes between sources is stored as
    source:id, and its bare form means all the clashing rows.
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

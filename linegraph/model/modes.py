"""Names for GTFS route types, basic and extended."""

from collections.abc import Sequence
from typing import Any

from linegraph.model.errors import QueryError

_BASIC = {
    0: "tram", 1: "subway", 2: "rail", 3: "bus", 4: "ferry", 5: "cable_tram", 6: "aerial_lift", 7: "funicular",
    11: "trolleybus", 12: "monorail", 405: "monorail",
}  # fmt: skip
_BY_HUNDRED = {
    1: "rail", 2: "bus", 3: "rail", 4: "subway", 5: "subway", 6: "subway", 7: "bus", 8: "trolleybus", 9: "tram",
    10: "ferry", 11: "air", 12: "ferry", 13: "aerial_lift", 14: "funicular", 15: "taxi",
}  # fmt: skip
_OTHER_NAMES = {"metro": "subway", "train": "rail", "coach": "bus", "flight": "air", "foot": "walk"}

MODES = sorted({*_BASIC.values(), *_BY_HUNDRED.values(), "walk"})


def mode_of(route_type: int) -> str:
    """The name of a GTFS route type's mode, such as "bus", or an empty string if it has none."""
    return _BASIC.get(route_type) or _BY_HUNDRED.get(route_type // 100, "")


def matching(route_types: list[int], wanted: Sequence[Any]) -> list[bool]:
    """For each GTFS route type, whether it is among the `wanted` mode names and numbers.

    A basic number, such as 3, stands for its whole mode, and a round extended one, such as 700, for its hundred.
    """
    texts = {str(each).strip().lower() for each in wanted}
    numbers = {int(text) for text in texts if text.isdecimal()}
    names = {_OTHER_NAMES.get(text, text) for text in texts if not text.isdecimal()}
    if unknown := sorted(names.difference(MODES)):
        raise QueryError(f"There is no mode {unknown[0]!r}. Give a route_type number, or one of {', '.join(MODES)}.")
    names |= {_BASIC[number] for number in numbers if number < 100 and number in _BASIC}
    hundreds = {number // 100 for number in numbers if number >= 100 and number % 100 == 0}
    return [each in numbers or each // 100 in hundreds or mode_of(each) in names for each in route_types]

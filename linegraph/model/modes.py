"""Names for GTFS route types, basic and extended."""

from collections.abc import Sequence
from typing import Any

import numpy as np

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


def is_mode(text: str) -> bool:
    """Whether a text is the name of a mode, or the number of a route type that has one."""
    text = text.strip().lower()
    return bool(mode_of(int(text))) if text.isdecimal() else _OTHER_NAMES.get(text, text) in MODES


def narrowness(text: str) -> int:
    """How little a mode's name or number covers: 0 for a whole mode, 1 for a hundred route types, and 2 for one."""
    if not text.strip().isdecimal() or int(text) < 100:
        return 0
    return 2 if int(text) % 100 else 1


def check_modes(wanted: Sequence[Any]) -> None:
    """Raise `QueryError` if any of the `wanted` is neither the name of a mode nor a number."""
    texts = {str(each).strip().lower() for each in wanted}
    if unknown := sorted(text for text in texts if not (text.isdecimal() or is_mode(text))):
        raise QueryError(f"There is no mode {unknown[0]!r}. Give a route_type number, or one of {', '.join(MODES)}.")


def of_modes(route_types: np.ndarray, wanted: Sequence[Any]) -> np.ndarray:
    """A mask of the GTFS route types that are among the `wanted` mode names and numbers.

    A basic number, such as 3, stands for its whole mode, and a round extended one, such as 700, for its hundred.
    """
    check_modes(wanted)
    texts = {str(each).strip().lower() for each in wanted}
    numbers = {int(text) for text in texts if text.isdecimal()}
    names = {_OTHER_NAMES.get(text, text) for text in texts if not text.isdecimal()}
    names |= {_BASIC[number] for number in numbers if number < 100 and number in _BASIC}
    hundreds = {number // 100 for number in numbers if number >= 100 and number % 100 == 0}
    distinct, position = np.unique(route_types, return_inverse=True)
    is_wanted = [each in numbers or each // 100 in hundreds or mode_of(each) in names for each in distinct.tolist()]
    return np.array(is_wanted, bool)[position]

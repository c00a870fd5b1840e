"""Sets of service days, which may have no end, and the calendars that say them."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL

Days = tuple[tuple[int, int], ...]
"""Each day from which on a new mask of weekdays holds, and that mask. None does before the first or from the last."""

WEEK = 0b1111111
NO_DAYS: Days = ()
MOST_EXCEPTED = 4000


class Service(NamedTuple):
    weekdays: int
    start: int
    end: int
    exceptions: list[tuple[int, bool]]


def between(first: int, last: int, weekdays: int = WEEK) -> Days:
    first, last = max(first, ALWAYS_SINCE), min(last, ALWAYS_UNTIL)
    return _tidy([(first, weekdays), (last + 1, 0)]) if first <= last else NO_DAYS


def on(days: Iterable[int]) -> Days:
    listed = set(days)
    return _tidy(sorted(({day + 1: 0 for day in listed} | dict.fromkeys(listed, WEEK)).items()))


@lru_cache(maxsize=4096)
def both(one: Days, other: Days) -> Days:
    return _tidy([(day, a & b) for day, a, b in _side_by_side(one, other)])


@lru_cache(maxsize=4096)
def without(one: Days, other: Days) -> Days:
    return _tidy([(day, a & ~b) for day, a, b in _side_by_side(one, other)])


def either(one: Days, other: Days) -> Days:
    return _tidy([(day, a | b) for day, a, b in _side_by_side(one, other)])


def services_of(days: Days) -> list[Service]:
    """One says them all, unless two stretches of many years differ."""
    stretches = [(first, end, mask) for (first, mask), (end, _) in pairwise(days)]
    *_, weekdays = max(stretches, key=lambda each: (each[1] - each[0]) * bool(each[2]))
    for first, end, mask in stretches:
        if mask != weekdays and end - first > MOST_EXCEPTED:
            parts = both(days, between(ALWAYS_SINCE, first - 1)), both(days, between(end, ALWAYS_UNTIL))
            return [
                service for part in (*parts, between(first, end - 1, mask)) if part for service in services_of(part)
            ]
    differing = ((day, mask) for first, end, mask in stretches if mask != weekdays for day in range(first, end))
    exceptions = [(day, _has(mask, day)) for day, mask in differing if _has(mask ^ weekdays, day)]
    return [Service(weekdays, days[0][0], days[-1][0] - 1, exceptions)]


def _has(mask: int, day: int) -> bool:
    return bool(mask >> (day - 1) % 7 & 1)


def _side_by_side(one: Days, other: Days) -> Iterator[tuple[int, int, int]]:
    first, second, a, b = dict(one), dict(other), 0, 0
    for day in sorted(first.keys() | second.keys()):
        a, b = first.get(day, a), second.get(day, b)
        yield day, a, b


def _tidy(steps: list[tuple[int, int]]) -> Days:
    """A stretch in which no day has its weekdays gets none, so that only an empty set is empty."""
    kept: list[tuple[int, int]] = []
    for (first, mask), (end, _) in pairwise([*steps, (ALWAYS_UNTIL + 9, 0)]):
        mask *= end - first > 6 or any(_has(mask, day) for day in range(first, end))
        if mask != (kept[-1][1] if kept else 0):
            kept.append((first, mask))
    return tuple(kept)


EVERY_DAY = between(ALWAYS_SINCE, ALWAYS_UNTIL)

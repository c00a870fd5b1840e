"""Sets of service days, which may have no end, and the services that run on just those days.

A day is a `date.toordinal()` number. A mask of weekdays has bit 0 for Monday.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL

Days = tuple[tuple[int, int], ...]
"""A set of days, as steps in rising order. Each step is a day, and the mask of weekdays that holds from that day on.

No day before the first step is in the set, and the last step's mask is 0. The empty set has no steps.
"""

WEEK = 0b1111111
NO_DAYS: Days = ()
MOST_EXCEPTED = 4000
"""The longest stretch of days that a service lists as exceptions. A longer one gets a service of its own."""


class Service(NamedTuple):
    """A calendar as GTFS has it: some weekdays from one day to another, with exceptions."""

    weekdays: int
    start: int
    end: int  # The last day, which is included.
    exceptions: list[tuple[int, bool]]  # Each is a day, and whether the service runs on it.


class _Stretch(NamedTuple):
    """A range of consecutive days, with the mask of the weekdays in that range that belong to a set of days."""

    first: int
    end: int  # The day after the last.
    weekdays: int


def between(first: int, last: int, weekdays: int = WEEK) -> Days:
    """The set of days from one to another, both included, that fall on some weekdays."""
    first = max(first, ALWAYS_SINCE)
    last = min(last, ALWAYS_UNTIL)
    if first > last:
        return NO_DAYS
    return _normalised([(first, weekdays), (last + 1, 0)])


def on(days: Iterable[int]) -> Days:
    """The set of just the listed days."""
    listed = set(days)
    steps = {day + 1: 0 for day in listed} | dict.fromkeys(listed, WEEK)
    return _normalised(sorted(steps.items()))


@lru_cache(maxsize=4096)
def intersection(one: Days, other: Days) -> Days:
    return _normalised([(day, mask & other_mask) for day, mask, other_mask in _side_by_side(one, other)])


@lru_cache(maxsize=4096)
def difference(one: Days, other: Days) -> Days:
    return _normalised([(day, mask & ~other_mask) for day, mask, other_mask in _side_by_side(one, other)])


def union(one: Days, other: Days) -> Days:
    return _normalised([(day, mask | other_mask) for day, mask, other_mask in _side_by_side(one, other)])


def includes(days: Days, day: int) -> bool:
    """Whether `day` is in the set `days`."""
    return bool(intersection(days, on([day])))


def services_of(days: Days) -> list[Service]:
    """Make GTFS-style services that together run on exactly the given days.

    One service is enough, unless it would need a stretch of more than MOST_EXCEPTED days as exceptions.
    """
    stretches = _stretches(days)
    longest = max(stretches, key=lambda stretch: stretch.end - stretch.first if stretch.weekdays else 0)
    usual = longest.weekdays
    unusual = [stretch for stretch in stretches if stretch.weekdays != usual]

    for first, end, weekdays in unusual:
        if end - first > MOST_EXCEPTED:
            before = intersection(days, between(ALWAYS_SINCE, first - 1))
            after = intersection(days, between(end, ALWAYS_UNTIL))
            during = between(first, end - 1, weekdays)
            return [service for part in (before, after, during) if part for service in services_of(part)]

    exceptions = [
        (day, _falls_on(day, weekdays))
        for first, end, weekdays in unusual
        for day in range(first, end)
        if _falls_on(day, weekdays ^ usual)
    ]
    return [Service(usual, stretches[0].first, stretches[-1].end - 1, exceptions)]


def _falls_on(day: int, weekdays: int) -> bool:
    """Whether a day's weekday is in a mask."""
    weekday = (day - 1) % 7
    return bool(weekdays & (1 << weekday))


def _stretches(days: Days) -> list[_Stretch]:
    """Split a set of days into ranges of consecutive days that each have one mask of weekdays."""
    return [_Stretch(first, end, weekdays) for (first, weekdays), (end, _) in pairwise(days)]


def _side_by_side(one: Days, other: Days) -> Iterator[tuple[int, int, int]]:
    """Yield each day on which either set's mask of weekdays changes, with the masks of both sets from that day on."""
    steps = dict(one)
    other_steps = dict(other)
    mask = other_mask = 0
    for day in sorted(steps.keys() | other_steps.keys()):
        mask = steps.get(day, mask)
        other_mask = other_steps.get(day, other_mask)
        yield day, mask, other_mask


def _normalised(steps: list[tuple[int, int]]) -> Days:
    """Make a set of days from steps of (first day, mask of weekdays), dropping any step that repeats the last mask.

    A stretch too short to contain any of its weekdays gets the mask 0, so that an empty set has no steps.
    """
    kept: list[tuple[int, int]] = []
    previous = 0
    for (first, weekdays), (end, _) in pairwise([*steps, (ALWAYS_UNTIL + 9, 0)]):
        has_days = end - first >= 7 or any(_falls_on(day, weekdays) for day in range(first, end))
        if not has_days:
            weekdays = 0
        if weekdays != previous:
            kept.append((first, weekdays))
            previous = weekdays
    return tuple(kept)


EVERY_DAY = between(ALWAYS_SINCE, ALWAYS_UNTIL)

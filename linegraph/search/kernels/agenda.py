"""An agenda: a queue of events by the second at which they are due.

Its buckets form a ring, with one for each second of about an hour. A bucket is a linked list of events, and an event
that is further ahead stays in it for some rounds. Events are numbered from one, so that zero can end a list.
"""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import step
from linegraph.search.kernels import UNREACHED

BUCKETS = 2**12

EVENT = np.dtype(
    [
        # A label. The key of an event that is not in use is UNREACHED.
        ("key", "i8"),
        ("tie", "i8"),
        ("trail", "i4"),
        ("time", "i4"),
        # What the event is about, as its agenda has it.
        ("row", "u4"),
        ("layer", "u4"),
    ]
)

# Positions in `Agenda.counters`.
PENDING = 0  # How many events are in use.
USED = 1  # The highest number that an event has had.
FIRST_FREE = 2  # The head of the list of the events that can be used again.
IS_FULL = 3  # Whether an event was lost for want of room.
COUNTERS = 4


class Agenda(NamedTuple):
    """Some events, listed by the second at which each is due."""

    event: np.ndarray
    following: np.ndarray  # By event, the next on its list. Kept apart from the events, a list is quick to follow.
    first: np.ndarray  # By bucket, the head of its list.
    counters: np.ndarray


def new_agenda(room: int) -> Agenda:
    """An empty agenda with room for so many events."""
    return Agenda(
        event=np.empty(room, EVENT),
        following=np.empty(room, np.uint32),
        first=np.zeros(BUCKETS, np.uint32),
        counters=np.zeros(COUNTERS, np.int64),
    )


@step
def clear(agenda: Agenda) -> None:
    """Empty an agenda."""
    agenda.first.fill(0)
    agenda.counters.fill(0)


@step
def add(agenda: Agenda, time: int) -> np.uint64:
    """Add an event that is due at a time, and return its number. With no room that is 0, and the agenda is full."""
    counters = agenda.counters
    number = np.uint64(counters[FIRST_FREE])
    if number:
        counters[FIRST_FREE] = agenda.following[number]
    elif counters[USED] + 1 < len(agenda.event):
        counters[USED] += 1
        number = np.uint64(counters[USED])
    else:
        counters[IS_FULL] = 1
        return number
    counters[PENDING] += 1
    agenda.event[number].time = time
    put_back(agenda, number)
    return number


@step
def take(agenda: Agenda, time: int) -> np.uint64:
    """Empty the bucket of a time, and return the head of its list. Each event on it must be released or put back."""
    bucket = np.uint64(time & (BUCKETS - 1))
    number = np.uint64(agenda.first[bucket])
    agenda.first[bucket] = 0
    return number


@step
def put_back(agenda: Agenda, number: np.uint64) -> None:
    """Put an event in the bucket of its time."""
    bucket = np.uint64(agenda.event[number].time & (BUCKETS - 1))
    agenda.following[number] = agenda.first[bucket]
    agenda.first[bucket] = number


@step
def release(agenda: Agenda, number: np.uint64) -> None:
    """Let an event that has happened be used again."""
    agenda.event[number].key = UNREACHED
    agenda.following[number] = agenda.counters[FIRST_FREE]
    agenda.counters[FIRST_FREE] = number
    agenda.counters[PENDING] -= 1

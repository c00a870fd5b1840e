"""An agenda: a queue of events by the second at which they are due.

It has a bucket for each of the next SECONDS_AHEAD seconds, and one more for all that is later. A bucket is a linked
list of events. Events are numbered from one, so that zero can end a list.
"""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import inline, part, signed
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.convoys import NEVER

SECONDS_AHEAD = 2**14
LATER = SECONDS_AHEAD
"""The bucket of the events that are too far ahead to have a second of their own."""

EVENT_FIELDS = [("key", "i8"), ("next", "u4"), ("time", "i4")]
"""The fields that every event has. An event that is not in use has the key UNREACHED."""

# Positions in `Agenda.counters`.
FIRST_SECOND = 0  # The time of bucket zero.
USED = 1  # The highest number that an event has had.
FIRST_FREE = 2  # The head of the list of the events that can be used again.
IS_FULL = 3  # Whether an event was lost for want of room.
COUNTERS = 4


class Agenda(NamedTuple):
    """Some events, listed by the second at which each is due."""

    event: np.ndarray
    first: np.ndarray  # By bucket, the head of its list.
    counters: np.ndarray


def new_agenda(dtype: np.dtype, room: int) -> Agenda:
    """An agenda with room for so many events. It must be cleared before use."""
    return Agenda(np.empty(room, dtype), np.empty(LATER + 1, np.uint32), np.zeros(COUNTERS, np.int64))


@part
def clear(agenda: Agenda, time: int) -> None:
    """Empty an agenda, and start it at a time."""
    agenda.first.fill(0)
    agenda.counters.fill(0)
    agenda.counters[FIRST_SECOND] = time


@inline
def new_event(agenda: Agenda) -> np.uint64:
    """The number of an event that is not in use. If there is none, it is zero, and the agenda is marked as full."""
    counters = agenda.counters
    number = np.uint64(counters[FIRST_FREE])
    if number:
        counters[FIRST_FREE] = agenda.event[number].next
    elif counters[USED] + 1 < len(agenda.event):
        counters[USED] += 1
        number = np.uint64(counters[USED])
    else:
        counters[IS_FULL] = 1
    return number


@inline
def schedule(agenda: Agenda, number: np.uint64, time: int) -> None:
    """Make an event due at a time."""
    bucket = np.uint64(min(time - agenda.counters[FIRST_SECOND], LATER))
    event = agenda.event[number]
    event.time = time
    event.next = agenda.first[bucket]
    agenda.first[bucket] = number


@inline
def take(agenda: Agenda, bucket: int) -> np.uint64:
    """Empty a bucket, and return the head of its list."""
    number = np.uint64(agenda.first[np.uint64(bucket)])
    agenda.first[np.uint64(bucket)] = 0
    return number


@inline
def release(agenda: Agenda, number: np.uint64) -> None:
    """Let an event that has happened be used again."""
    event = agenda.event[number]
    event.key = UNREACHED
    event.next = agenda.counters[FIRST_FREE]
    agenda.counters[FIRST_FREE] = number


@part
def soonest_of_the_later(agenda: Agenda) -> int:
    """The time of the first event that has no second of its own, or NEVER."""
    soonest = signed(NEVER)
    number = agenda.first[LATER]
    while number:
        soonest = min(soonest, agenda.event[number].time)
        number = agenda.event[number].next
    return soonest


@part
def move_on(agenda: Agenda, time: int) -> None:
    """Start an agenda's seconds anew at a time, and put the later events in their buckets. No other may be left."""
    agenda.counters[FIRST_SECOND] = time
    number = take(agenda, LATER)
    while number:
        following = np.uint64(agenda.event[number].next)
        schedule(agenda, number, agenda.event[number].time)
        number = following

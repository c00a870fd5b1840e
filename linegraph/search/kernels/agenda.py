"""An agenda: a queue of events by the second at which they are due.

It has a bucket for each of the next SECONDS_AHEAD seconds, and one more for all that is later. A bucket is a linked
list of events. Events are numbered from one, so that zero can end a list.
"""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import inline, part, signed
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.convoys import NEVER

CACHE_LINE = 64
SECONDS_AHEAD = 2**14
LATER = SECONDS_AHEAD
"""The bucket of the events that are too far ahead to have a second of their own."""

EVENT_FIELDS = [("key", "i8"), ("tie", "i8"), ("trail", "i4"), ("time", "i4")]
"""The fields that every event has: a label and a time. An event that is not in use has the key UNREACHED."""

# Positions in `Agenda.counters`.
FIRST_SECOND = 0  # The time of bucket zero.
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


def aligned(size: int, dtype: np.dtype) -> np.ndarray:
    """An array that starts where a line of the processor's cache does, so that no record of it lies across two."""
    memory = np.empty(size * dtype.itemsize + CACHE_LINE, np.uint8)
    first = -memory.ctypes.data % CACHE_LINE
    return memory[first : first + size * dtype.itemsize].view(dtype)


def new_agenda(dtype: np.dtype, room: int) -> Agenda:
    """An agenda with room for so many events. It must be cleared before use."""
    return Agenda(
        event=aligned(room, dtype),
        following=np.empty(room, np.uint32),
        first=np.empty(LATER + 1, np.uint32),
        counters=np.zeros(COUNTERS, np.int64),
    )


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
        counters[FIRST_FREE] = agenda.following[number]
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
    agenda.event[number].time = time
    agenda.following[number] = agenda.first[bucket]
    agenda.first[bucket] = number


@inline
def take_into(agenda: Agenda, bucket: int, room: np.ndarray) -> np.ndarray:
    """Empty a bucket, and return the numbers of its events, as a slice of `room`."""
    count = 0
    number = agenda.first[bucket]
    agenda.first[bucket] = 0
    while number:
        room[np.uint64(count)] = number
        count += 1
        number = agenda.following[number]
    return room[:count]


@inline
def release(agenda: Agenda, number: np.uint64) -> None:
    """Let an event that has happened be used again."""
    agenda.event[number].key = UNREACHED
    agenda.following[number] = agenda.counters[FIRST_FREE]
    agenda.counters[FIRST_FREE] = number


@part
def soonest_of_the_later(agenda: Agenda) -> int:
    """The time of the first event that has no second of its own, or NEVER."""
    soonest = signed(NEVER)
    number = agenda.first[LATER]
    while number:
        soonest = min(soonest, agenda.event[number].time)
        number = agenda.following[number]
    return soonest


@part
def move_on(agenda: Agenda, time: int, room: np.ndarray) -> None:
    """Start an agenda's seconds anew at a time, and put the later events in their buckets. No other may be left."""
    agenda.counters[FIRST_SECOND] = time
    for number in take_into(agenda, LATER, room):
        schedule(agenda, number, agenda.event[number].time)

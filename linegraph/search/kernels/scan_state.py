"""What a scan is to find, and what it keeps while it works.

A *label* is a key, a tie and a *trail*. In a scan that keeps its steps, the trail is the number of the label's last
step. In any other it is the time at which the rider set out.

A label at a gate is *reduced*: what waiting since the scan's first second would have cost is taken off its key. Reduced
keys do not change while the rider waits, so one label for each gate prices every later departure.

Labels are kept apart in *layers*, by how many via stations lie behind them and, under a limit, by their transfers.
"""

from typing import NamedTuple

import numpy as np

from linegraph.search.kernels.agenda import EVENT_FIELDS, Agenda, new_agenda
from linegraph.search.kernels.convoys import Bans, Convoys
from linegraph.search.kernels.state import Via, Walks

NO_BOUND = 2**61
"""A key above that of any journey. It lies well below UNREACHED, so that sums of either stay apart."""

TIE_PER_TRANSFER = 2**44
TIE_PER_WALK = 2**26

STAYED = -1
"""The `choice` of a step that stays aboard into another run."""

# Positions in `ScanLabels.counters`.
NOW = 0
HAS_SET_OUT = 1
BOUND = 2  # No label with a higher key is of use.
HOPS = 3  # How many hops have been scanned.
NEXT_REVIEW = 4  # The count of hops at which to see whether the scan can end.
STEPS = 5  # How many steps there are, or would be with room for them.
LAST_NEWS = 6  # The latest time for which a key has been bettered.
LEAST_OPEN = 7  # At the last review, the least key that any later finish could have, apart from its floor.
COUNTERS = 8

_LABEL = [("tie", "i8"), ("trail", "i4")]

READY = np.dtype([*EVENT_FIELDS, *_LABEL, ("gate", "u4")], align=True)
"""The event that a rider is ready to board, with a reduced label. `gate` counts on through the layers."""
DEPARTURE = np.dtype(
    [
        *EVENT_FIELDS,
        *_LABEL,
        ("lane", "u4"),
        ("rate", "i8"),  # What a second aboard adds to a key.
        ("vehicle", "i4"),
        ("start", "i4"),  # When its run starts.
        ("times", "i4"),  # Where its running times are, shifted so that a lane's id finds its own.
        ("end_lane", "u4"),
        ("layer", "u2"),
        ("is_extra", "?"),  # Whether it is there for one rider only. Otherwise it runs even with nobody aboard.
        ("calls_next", "?"),  # Whether the next vehicle of its convoy is to be put on the agenda when it leaves.
    ],
    align=True,
)
"""The event that a vehicle leaves along a lane, with the best label aboard."""
WAITING = np.dtype([("key", "i8"), *_LABEL, ("start", "i4")], align=True)
"""The best reduced label at a gate by which hops leave. With no moment, `start` is the first walk to it, or -1."""
ARRIVED = np.dtype([("reduced", "i8"), ("tie", "i8"), ("key", "i8"), ("reduced_at", "i4"), ("key_at", "i4")])
"""Two arrivals by a gate, each with its time: the one with the best reduced label, and the one with the best key."""
SEATED = np.dtype([("key", "i8"), ("tie", "i8"), ("day", "i8")])
"""The best label that has stayed aboard over a link, on the last day that any did."""
STEP = np.dtype([("before", "i4"), ("lane", "i4"), ("choice", "i4")])
"""Getting on at the start of a lane, or off at its end. The two take turns along a trail.

`choice` is the vehicle boarded or, for getting off, the transfer made or STAYED. Before the first step is -1 minus the
row of the first walk.
"""
FINISH = np.dtype([("tie", "i8"), ("trail", "i4"), ("time", "i4"), ("lane", "i4"), ("end", "i4")])
"""How a best journey ends: when, after which lane, and at which stop or point."""
LINK = np.dtype([("key", "i8"), ("tie", "i8"), ("target", "u4"), ("need", "i4")])
"""A transfer, with what it adds to a reduced key and to a tie."""


class Prices(NamedTuple):
    """What each part of a journey adds to a key."""

    waiting: int  # A second of it.
    walking: int
    riding: np.ndarray  # By convoy.
    link: np.ndarray  # By transfer, in the order of `Convoys.transfer`.
    transfer_shift: int  # A key's transfers are (key >> transfer_shift) % TIE_ROOM.


class FirstWalks(NamedTuple):
    """The walks from the start to the gates at which a first vehicle can be boarded."""

    gate: np.ndarray
    seconds: np.ndarray
    stage: np.ndarray  # How many via stations lie behind at the start.


class Timing(NamedTuple):
    """When the rider sets out, and by when all must be over."""

    zero: int  # The scan's first second, which is the moment if there is one.
    has_moment: bool
    # With no moment, the first hop leaves from `zero` to `last_first_hop`, and the walk to it starts within these.
    last_first_hop: int
    sets_out: tuple[int, int]
    last_departure: int
    deadline: int  # No journey ends later.
    quiet_for: int  # A scan that has bettered no key for so many seconds never will.


class Passing(NamedTuple):
    """The via stations, and the stops of each lane, by which a rider passes them."""

    via: Via
    entry_stop: np.ndarray
    exit_stop: np.ndarray


class Ends(NamedTuple):
    """Where journeys may finish, and the best finish so far in each *slot*."""

    walks: Walks  # The last walks.
    slot: np.ndarray  # By stop or point.
    keys: np.ndarray  # By slot.
    finish: np.ndarray
    wanted: np.ndarray  # The slots whose keys must be final.
    floor: np.ndarray  # For each of those, a part of its key that any journey there has for its transfers alone.


class ScanTask(NamedTuple):
    """What a scan is to find."""

    prices: Prices
    bans: Bans
    first_walks: FirstWalks
    timing: Timing
    passing: Passing
    ends: Ends
    levels: int  # How many counts of transfers have a layer of their own.
    max_transfers: int
    max_key: int
    to_goal: np.ndarray  # By stage and gate, a lower bound on the key from boarding there. It may be empty.
    pauses: bool  # Whether to pause once only the slots that have not been reached are open.
    max_hops: int  # The scan pauses after so many.


class ScanLabels(NamedTuple):
    """The working memory of one scan."""

    counters: np.ndarray
    ready: Agenda
    departures: Agenda
    waiting: np.ndarray  # By layer and gate, in one row.
    arrived: np.ndarray  # Likewise.
    seated: np.ndarray  # By layer and stay.
    is_running: np.ndarray  # By layer and convoy, whether its vehicles are on the agenda.
    steps: np.ndarray  # It is empty if none are kept.


def new_scan_labels(convoys: Convoys, layers: int, room: int, keeps_steps: bool) -> ScanLabels:
    """Working memory for a scan, with `room` for events of each kind. The scan clears it."""
    gates_out = len(convoys.first_boarding)  # There is one more of each, for where riders may not get on or off.
    gates_in = len(convoys.gate_stop) + 1
    return ScanLabels(
        counters=np.zeros(COUNTERS, np.int64),
        ready=new_agenda(READY, room),
        departures=new_agenda(DEPARTURE, room),
        waiting=np.empty(layers * gates_out, WAITING),
        arrived=np.empty(layers * gates_in, ARRIVED),
        seated=np.empty((layers, len(convoys.stay)), SEATED),
        is_running=np.empty((layers, len(convoys.convoy)), bool),
        steps=np.empty(4 * room if keeps_steps else 0, STEP),
    )

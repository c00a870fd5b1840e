"""What a scan is to find, and what it keeps while it works.

A *label* is a key, a tie and a *trail*. In a scan that keeps its steps, the trail is the number of the label's last
step. In any other it is the time at which the rider set out.

A label at a gate is *reduced*: what waiting since the scan's first second would have cost is taken off its key. Reduced
keys do not change while the rider waits, so one label for each gate prices every later departure.

Labels are kept apart in *layers*, by how many via stations lie behind them and, under a limit, by their transfers.
"""

from typing import NamedTuple

import numpy as np

from linegraph.search.kernels.agenda import Agenda, new_agenda
from linegraph.search.kernels.convoys import Bans, Convoys
from linegraph.search.kernels.state import Via, Walks

NO_BOUND = 2**61
"""A key above that of any journey. It lies well below UNREACHED, so that sums of either stay apart."""

TIE_PER_TRANSFER = 2**44
TIE_PER_WALK = 2**26

STAYED = -1
"""The `choice` of a step that stays aboard into another run."""

Label = tuple[int, int, int]

# Positions in `ScanLabels.counters`.
NOW = 0  # The last second whose hops have been scanned.
NEXT_HOP = 1  # The position of the next in its slice.
BOUND = 2  # No label with a higher key is of use.
HOPS = 3  # How many hops have been scanned.
NEXT_REVIEW = 4  # The count of hops at which to see whether the scan can end.
STEPS = 5  # How many steps there are, or would be with room for them.
LAST_NEWS = 6  # The latest time for which a key has been bettered.
LEAST_HELD = 7  # At the last review, the least key that any later finish could have, apart from its floor.
COUNTERS = 8

_LABEL = [("key", "i8"), ("tie", "i8"), ("trail", "i4")]

ABOARD = np.dtype([*_LABEL, ("last_lane", "u4"), ("rate", "i8")])
"""The best label aboard a vehicle, and what a second of its ride adds to a key, or BANNED.

The key is reduced as if the rider had been sitting at a stop since the scan's first second.
"""
BANNED = -1
WAITING = np.dtype([*_LABEL, ("start", "i4")])
"""The best reduced label at a gate by which hops leave, and the row of a first walk that leads there, or -1."""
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
LINK = np.dtype([("key", "i8"), ("tie", "i4"), ("target", "u4")])
"""A transfer, with what it adds to a reduced key, and to a tie in units of TIE_PER_WALK."""
BUNDLE = np.dtype([("first", "u4"), ("need", "i4")])
"""Some transfers that leave one gate and need the same time. They reach from `first` to the next bundle's."""


class Prices(NamedTuple):
    """What each part of a journey adds to a key."""

    waiting: int  # A second of it.
    walking: int
    riding: np.ndarray  # By convoy.
    link: np.ndarray  # By transfer, in the order of `Convoys.transfer`.
    first_bundle: np.ndarray  # By gate, where the bundles of its transfers are.
    bundle: np.ndarray
    transfer_shift: int  # A key's transfers are (key >> transfer_shift) % TIE_ROOM.


class FirstWalks(NamedTuple):
    """The walks from the start to the gates at which a first vehicle can be boarded."""

    gate: np.ndarray
    seconds: np.ndarray
    stage: np.ndarray  # How many via stations lie behind at the start.
    other: np.ndarray  # Working memory: another of these walks to the same gate in the same stage, or -1.


class Timing(NamedTuple):
    """When the rider sets out, and by when all must be over."""

    zero: int  # The scan's first second, which is the moment if there is one.
    has_moment: bool
    # The first hop leaves by `last_first_hop`, and the walk to it starts within `sets_out`.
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
    is_via: np.ndarray  # By lane, whether either stop is at a via station.


class Ends(NamedTuple):
    """Where journeys may finish, and the best finish so far in each *slot*."""

    walks: Walks  # The last walks.
    slot: np.ndarray  # By stop or point.
    keys: np.ndarray  # By slot.
    finish: np.ndarray
    wanted: np.ndarray  # The slots whose keys must be final.
    floor: np.ndarray  # For each of those, a part of its key that any journey there has for its transfers alone.


class ToGoal(NamedTuple):
    """Lower bounds on the key that a journey has yet to add, by stage. With no one goal, they have no rows."""

    from_gate: np.ndarray  # By gate, from boarding there.
    from_lane: np.ndarray  # By lane, from being aboard at its end.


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
    to_goal: ToGoal
    first_will_do: bool  # Whether all seconds aboard and waiting cost the same, so that no later vehicle is better.
    pauses: bool  # Whether to pause once only the slots that have not been reached are open.
    max_hops: int  # The scan pauses after so many.


class ScanLabels(NamedTuple):
    """The working memory of one scan."""

    counters: np.ndarray
    transfers: Agenda  # Riders who will be ready after the bundle `row`, with their reduced labels on arrival.
    stays: Agenda  # Riders who stay aboard over the link `row`, with their labels as the next run leaves.
    waiting: np.ndarray  # By layer and gate.
    arrived: np.ndarray  # By layer and gate.
    seated: np.ndarray  # By layer and stay.
    is_awaited: np.ndarray  # By lane, whether a rider may be waiting for it.
    steps: np.ndarray  # It is empty if none are kept.


class Riders(NamedTuple):
    """Who is aboard the vehicles of a slice."""

    aboard: np.ndarray  # By layer and slot.
    is_ridden: np.ndarray  # By slot, whether any layer may have a rider.


def new_scan_labels(convoys: Convoys, layers: int, room: int, keeps_steps: bool) -> ScanLabels:
    """Working memory for a scan, with `room` for events of each kind. It must be cleared before use."""
    gates_out = len(convoys.first_boarding)  # There is one more of each, for where riders may not get on or off.
    gates_in = len(convoys.gate_stop) + 1
    return ScanLabels(
        counters=np.zeros(COUNTERS, np.int64),
        transfers=new_agenda(room),
        stays=new_agenda(room if len(convoys.stay) else 1),
        waiting=np.empty((layers, gates_out), WAITING),
        arrived=np.empty((layers, gates_in), ARRIVED),
        seated=np.empty((layers, len(convoys.stay)), SEATED),
        is_awaited=np.empty(len(convoys.lane), bool),
        steps=np.empty(4 * room if keeps_steps else 0, STEP),
    )

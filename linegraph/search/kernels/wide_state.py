"""What a wide scan is to find, and what it keeps while it works.

A *wide* scan makes many scans side by side, each in a *column*: from several starts, or at each minute of a range. A
label is then a row of keys, of which the processor takes several in one step. So that a label is one number, a wide key
holds its tie too. From its highest bits down it has the cost, the transfers, those that nobody recommended, and the
seconds on foot.
"""

from typing import NamedTuple

import numpy as np

from linegraph.search.kernels.agenda import Agenda, new_agenda
from linegraph.search.kernels.convoys import Bans, Convoys
from linegraph.search.kernels.rows import new_rows
from linegraph.search.kernels.scan_state import Passing, Prices
from linegraph.search.kernels.state import Walks

TRANSFER_SHIFT = 24
COST_SHIFT = 30
MOST_TRANSFERS = 31
"""A wide key has no room for more."""

# Positions in `WideLabels.counters`, after those that `ScanLabels` has too.
NEXT_START = 8
IS_SPOILT = 9  # Whether a label was lost, as it did not fit a wide key.
BETTERED = 10  # How many times a gate's best arrival was bettered since the last review.
COUNTERS = 11

START = np.dtype([("key", "i8"), ("time", "i4"), ("column", "u4"), ("layer", "u4"), ("gate", "u4")])
"""The end of a first walk, with its reduced key."""


class WideEnds(NamedTuple):
    """Where journeys may finish, and the best finish so far in each slot and column."""

    walks: Walks  # The last walks.
    slot: np.ndarray  # By stop or point, or -1 if it is not wanted.
    keys: np.ndarray  # Each starts just above the highest that is of use, or at -1 if it is not wanted.
    time: np.ndarray  # When that journey ends.
    dearest: np.ndarray  # By slot, at least the highest of its keys.


class WideTask(NamedTuple):
    """What a wide scan is to find. Its prices are in wide keys."""

    prices: Prices
    bans: Bans
    starts: np.ndarray  # Sorted by time.
    passing: Passing
    ends: WideEnds
    levels: int  # How many counts of transfers have a layer of their own. If there are several, no more are allowed.
    may_transfer: bool
    max_key: int
    zero: int  # The scan's first second.
    last_departure: int
    last_fitting: int  # A later time does not fit a wide key.
    deadline: np.ndarray  # By column. No journey ends later.
    is_early_until: int  # Any last walk that starts by then ends before every deadline.
    pauses: bool  # Whether to pause once only the slots that have not been reached are open.


class WideLabels(NamedTuple):
    """The working memory of one wide scan. Each label is a row."""

    counters: np.ndarray
    transfers: Agenda  # As in `ScanLabels`. An event's `trail` is the row of its label in `in_transfer`.
    stays: Agenda
    in_transfer: np.ndarray
    in_stay: np.ndarray  # By event.
    # By layer and gate.
    waiting: np.ndarray
    is_awaited: np.ndarray
    arrived: np.ndarray  # The best reduced keys of the arrivals so far.
    arrived_by: np.ndarray  # The time of the latest of those.
    best: np.ndarray  # The best keys of the arrivals that are early.
    best_time: np.ndarray
    is_unfinished: np.ndarray  # Whether those have yet to be taken along the last walks.
    # By layer and stay.
    seated: np.ndarray
    seated_day: np.ndarray
    # By column.
    bound: np.ndarray  # No label with a higher key is of use.
    least: np.ndarray  # The least key that the scan held at its last review.
    keys: np.ndarray  # The label that is being taken along a hop.
    spare: np.ndarray


class WideRiders(NamedTuple):
    """Who is aboard the vehicles of a slice, by slot."""

    aboard: np.ndarray  # By layer and slot, reduced as an ABOARD key is.
    is_ridden: np.ndarray  # A bit for each layer whose row of `aboard` is in use.
    rate: np.ndarray
    last_lane: np.ndarray


def new_wide_labels(convoys: Convoys, layers: int, columns: int, room: int) -> WideLabels:
    """Working memory for a wide scan, with `room` for events of each kind. It must be cleared before use."""
    leaving = layers, len(convoys.first_boarding)
    arriving = layers, len(convoys.gate_stop)
    staying = layers, len(convoys.stay)
    room_for_stays = room if len(convoys.stay) else 1
    return WideLabels(
        np.zeros(COUNTERS, np.int64),
        transfers=new_agenda(room),
        stays=new_agenda(room_for_stays),
        in_transfer=new_rows(room, columns),
        in_stay=new_rows(room_for_stays, columns),
        waiting=new_rows(*leaving, columns),
        is_awaited=np.empty(leaving, bool),
        arrived=new_rows(*arriving, columns),
        arrived_by=np.empty(arriving, np.int64),
        best=new_rows(*arriving, columns),
        best_time=new_rows(*arriving, columns),
        is_unfinished=np.empty(arriving, bool),
        seated=new_rows(*staying, columns),
        seated_day=np.empty(staying, np.int64),
        bound=new_rows(columns),
        least=new_rows(columns),
        keys=new_rows(columns),
        spare=new_rows(columns),
    )

"""What one run of extended Dijkstra is given, and what it works on."""

from typing import NamedTuple

import numpy as np

from linegraph.model.graph import Arcs
from linegraph.search.kernels.heap import Heap
from linegraph.search.query import Order

HEAP_SIZE, LABELS, NEXT_SEED, EXPANDED, NEEDED = range(5)
"""Positions in `Labels.counters`."""


class Rows(NamedTuple):
    """Switches by arc, each row sorted by target."""

    first: np.ndarray
    length: np.ndarray  # One more than the number of switches, so that zero means not held.
    target: np.ndarray
    seconds: np.ndarray
    flags: np.ndarray
    walk: np.ndarray


class Lanes(NamedTuple):
    """What the guide says of each lane, in the direction of the search."""

    lane_of: np.ndarray  # By arc.
    wait_lanes: int
    entry_stop: np.ndarray
    exit_stop: np.ndarray
    finish_stop: np.ndarray  # By arc: where a journey can finish after it, or -1.
    potential: np.ndarray  # As in A*: a lower bound on the key from an arc's start to the goal. Infinite if banned.
    latest: np.ndarray  # The most seconds at the start of a useful arc. It is empty where that is not known.


class Seeds(NamedTuple):
    """Blocks of first hops, sorted by `priority`, a lower bound on that of their labels."""

    priority: np.ndarray
    first_arc: np.ndarray
    end_arc: np.ndarray
    start: np.ndarray  # A position in the search's `Starts`.
    walk: np.ndarray
    timed: bool
    moment: int
    leaving: tuple[int, int]
    backward: bool
    period: int  # After which a missed hop comes round again. Zero if it never does.
    waiting_counts: bool


class Walks(NamedTuple):
    """By stop, the stops that are one walk away. Each stop's first entry is itself, at no time."""

    first: np.ndarray
    stop: np.ndarray
    seconds: np.ndarray


class Goals(NamedTuple):
    walks: Walks
    slot: np.ndarray  # By stop, a position in `finish`, or -1.
    finish: np.ndarray
    useful: np.ndarray  # By stop, the highest key with which arriving there can still improve a finish.
    single: bool  # Stop once slot zero is final.
    first_wins: bool  # No arrival at a stop is better than one with a lower key.


class Filters(NamedTuple):
    """Those that ban a whole lane are in its potential instead."""

    max_seconds: float
    max_transfers: int
    banned_trips: np.ndarray  # May be empty.
    some_closed: bool  # Riders may only pass through some stops. The two masks by lane then say where.
    enterable: np.ndarray
    leavable: np.ndarray


class Via(NamedTuple):
    stations: np.ndarray  # In the order of the search.
    station_of: np.ndarray  # By stop.


class Ties(NamedTuple):
    broken: bool  # Otherwise every label's `tie` is zero.
    per_change: float
    walks: bool  # Some switch includes a walk.


class Dominance(NamedTuple):
    """What, besides its key and tie, can make a second label on an arc worth keeping."""

    several: bool
    transfers: bool
    seconds: bool


class Labels(NamedTuple):
    counters: np.ndarray
    label: np.ndarray
    heap: Heap
    noted: np.ndarray  # The switches of one row that may improve a label.
    # By arc.
    first_label: np.ndarray
    val_before: np.ndarray  # No key at the arc's start from here up can improve it.


class Search(NamedTuple):
    arcs: Arcs
    known: np.ndarray  # By arc, whether its entry in `arcs` has been read.
    all_known: bool
    rows: Rows
    lanes: Lanes
    order: Order
    switch_rates: np.ndarray
    by_val: bool  # Settle arcs by the key at their end, as the paper does. Otherwise it is by key plus potential.
    seeds: Seeds
    goals: Goals
    filters: Filters
    via: Via
    ties: Ties
    dominance: Dominance
    labels: Labels

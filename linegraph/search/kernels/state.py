"""What one run of extended Dijkstra is given, and what it works on."""

from typing import NamedTuple

import numpy as np

from linegraph.model.graph import Arcs
from linegraph.search.kernels.heap import Heap
from linegraph.search.query import Order

# Positions in `Labels.counters`.
HEAP_SIZE = 0
LABELS = 1  # How many labels there are.
NEXT_SEED = 2  # The next block of first hops to take up.
EXPANDED = 3  # How many arcs have been expanded.
NEEDED = 4  # The arc that the search lacks, when it returns NEED_ARC.
COUNTERS = 5


class Rows(NamedTuple):
    """The switches out of each arc, as one row for each arc, sorted by target."""

    # By arc.
    first: np.ndarray
    length: np.ndarray  # One more than the number of switches, so that zero means not held.
    # By switch.
    target: np.ndarray
    seconds: np.ndarray
    flags: np.ndarray  # Twice the kind of switch, plus one if it counts as a transfer.
    walk: np.ndarray


class Lanes(NamedTuple):
    """What the guide says of each lane, in the direction of the search."""

    lane_of: np.ndarray  # By arc, its lane.
    wait_lanes: int
    entry_stop: np.ndarray
    exit_stop: np.ndarray
    finish_stop: np.ndarray  # By arc: where a journey can finish after it, or -1.
    potential: np.ndarray  # As in A*: a lower bound on the key from an arc's start to the goal. Infinite if banned.
    latest: np.ndarray  # The most seconds at the start of a useful arc. It is empty where that is not known.


class Seeds(NamedTuple):
    """The blocks of first hops with which a search starts, cheapest first."""

    # By block.
    priority: np.ndarray  # A lower bound on the priority of its labels.
    first_arc: np.ndarray
    end_arc: np.ndarray
    start: np.ndarray  # The position in the search's `Starts` that leads to it.
    walk: np.ndarray  # The seconds of the walk to it.
    # When the rider sets out.
    timed: bool  # Whether the query has a moment. If not, `leaving` says when the first hop may leave.
    moment: int
    leaving: tuple[int, int]
    backward: bool
    period: int  # The seconds after which a missed hop comes round again. Zero if it never does.
    waiting_counts: bool  # Whether the wait for the first hop is part of the cost.


class Walks(NamedTuple):
    """By stop, the stops that are one walk away. Each stop's first entry is itself, at no time."""

    first: np.ndarray
    stop: np.ndarray
    seconds: np.ndarray


class Goals(NamedTuple):
    """Where journeys may finish, and the best finish so far at each such place."""

    walks: Walks  # The last walks.
    slot: np.ndarray  # By stop, a position in `finish`, or -1.
    finish: np.ndarray
    useful_key: np.ndarray  # By stop, the highest key with which arriving there can still improve a finish.
    single: bool  # Whether to stop once slot zero is final.
    first_wins: bool  # Whether no arrival at a stop can be better than one with a lower key.


class Filters(NamedTuple):
    """The limits, trips and stops that a query rules out. A ban on a whole lane is in its potential instead."""

    max_seconds: float
    max_transfers: int
    banned_trips: np.ndarray  # A mask, which is empty where no trip is banned.
    some_closed: bool  # Whether riders may only pass through some stops. The two masks by lane then say where.
    enterable: np.ndarray
    leavable: np.ndarray


class Via(NamedTuple):
    """The stations that a journey must pass through, in order."""

    stations: np.ndarray  # In the order of the search.
    station_of: np.ndarray  # By stop, its station.


class Ties(NamedTuple):
    """How a search chooses between journeys with equal keys."""

    broken: bool  # Whether it chooses at all. If not, every label's `tie` is zero.
    per_transfer: float  # What a transfer that nobody recommended adds to a tie.
    walks: bool  # Whether some switch includes a walk.


class Dominance(NamedTuple):
    """What, besides its key and tie, can make a second label on an arc worth keeping."""

    several: bool  # Whether anything can: one of the two below, or having passed more via stations.
    transfers: bool  # Fewer transfers can.
    seconds: bool  # Fewer seconds can.


class Labels(NamedTuple):
    """The working memory of one run of extended Dijkstra."""

    counters: np.ndarray
    label: np.ndarray
    heap: Heap
    noted: np.ndarray  # The switches of one row that may improve a label.
    first_label: np.ndarray  # By arc, the head of its list of labels, or zero.
    val_before: np.ndarray  # By arc, the key at its start that a new label must beat.


class Search(NamedTuple):
    """Everything that one run of extended Dijkstra reads and writes."""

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

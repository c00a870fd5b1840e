"""What the search in rounds is to find, and what it keeps while it works."""

from typing import NamedTuple

import numpy as np

from linegraph.search.kernels.bits import new_bit_set
from linegraph.search.kernels.convoys import NEVER, Bans, Convoys

# The modes of a search.
ONE_GOAL = 0  # Find one goal's key, and pause after each departure that matches or betters it.
EVERY_STATION = 1  # Find each station's best key over all departures.
EVERY_DEPARTURE = 2  # Find each station's key, and write down its seconds after each departure.
SEPARATE_SEARCHES = 3  # Make each departure a search of its own, with its own start gates and row of keys.

# Positions in `RoundLabels.counters`.
NEXT_DEPARTURE = 0
LEVELS = 1  # How many levels of labels are in use.
PENDING = 2  # How many stays are on the stack.
LACKING = 3  # Whether the search has needed running times that have not been read.
FINISHED = 4  # Whether this departure has matched or bettered the one goal's key.
EXPANDED = 5  # How many hops and transfers have been looked at.
COUNTERS = 6

NOT_RIDDEN = NEVER << 32 | NEVER
"""The label of a lane along which the rider can be aboard no vehicle."""


class Departures(NamedTuple):
    """The times at which the rider sets out, latest first, with the first vehicles caught at each (its *seeds*)."""

    time: np.ndarray
    free_choice: int  # At the first so many, the rider may board anything at the start. The rest take only their seeds.
    first_seed: np.ndarray  # By departure, where its seeds start.
    seeds: np.ndarray  # Rows of a lane and a vehicle.


class Start(NamedTuple):
    """Where the rider can get to on foot before any ride."""

    gate: np.ndarray  # The gates at which a first vehicle can be boarded.
    walk: np.ndarray  # The seconds to each of those.
    first_gate: np.ndarray  # For SEPARATE_SEARCHES: by departure, where its gates start.
    foot_slot: np.ndarray  # The slots of the keys that need no ride.
    foot_walk: np.ndarray  # The seconds to each of those.


class KeyScale(NamedTuple):
    """How a journey's transfers and seconds make its key."""

    per_transfer: int
    per_second: int
    transfer_shift: int  # A key's transfers are (key >> transfer_shift) % TIE_ROOM.
    anchored: bool = False  # Whether seconds count from `anchor`. If not, they count from each departure.
    anchor: int = 0


class Limits(NamedTuple):
    """The bounds beyond which no journey is followed."""

    last_time: int
    max_seconds: int
    max_transfers: int
    only_wanted: bool  # Whether only the `wanted` keys matter, so that a journey dearer than all of them is dropped.
    wanted: np.ndarray  # Slots of keys.


class Goal(NamedTuple):
    """The destination of a search in ONE_GOAL mode: the gates within a last walk of it, and its landmark distances."""

    gate: np.ndarray  # The gates at which a last vehicle can be left.
    walk: np.ndarray  # The seconds from each of those.
    landmarks: np.ndarray  # Two rows by landmark: the least and the most seconds to any stop of the goal.


class Output(NamedTuple):
    """The arrays into which a search in rounds writes its results."""

    slot: np.ndarray  # By stop, the position in `keys` of finishing there, which is usually its station.
    keys: np.ndarray  # By slot, the best key. ONE_GOAL has one slot.
    seconds_by_departure: np.ndarray  # For EVERY_DEPARTURE: the seconds in each key, or NEVER.
    keys_by_departure: np.ndarray  # For SEPARATE_SEARCHES: the keys of each search.


class RoundTask(NamedTuple):
    """What a search in rounds is to find.

    The search runs once for each departure, and keeps its labels between them.
    """

    mode: int
    layered: bool  # Whether labels are kept for each number of transfers.
    departures: Departures
    start: Start
    scale: KeyScale
    limits: Limits
    bans: Bans
    goal: Goal
    output: Output

    def wanting(self, slots: np.ndarray) -> "RoundTask":
        """A copy of this task in which only the entries `slots` of `output.keys` need be final. No slots means all."""
        return self._replace(limits=self.limits._replace(only_wanted=len(slots) > 0, wanted=slots.astype(np.uint32)))

    def starting_at(self, gate: np.ndarray, walk: np.ndarray) -> "RoundTask":
        """A copy of this task that boards first at the gates `gate`, which are `walk` seconds from the start."""
        return self._replace(start=self.start._replace(gate=gate, walk=walk))

    def for_every_departure(self, seconds: np.ndarray, layered: bool) -> "RoundTask":
        """This task, made to fill a row of `seconds` after each departure."""
        output = self.output._replace(seconds_by_departure=seconds)
        return self._replace(mode=EVERY_DEPARTURE, layered=layered, output=output)

    def as_separate_searches(self, first_gate: np.ndarray, keys: np.ndarray) -> "RoundTask":
        """This task, with each departure starting afresh from its own range of gates, and filling a row of `keys`."""
        start = self.start._replace(first_gate=first_gate)
        output = self.output._replace(keys_by_departure=keys)
        return self._replace(mode=SEPARATE_SEARCHES, start=start, output=output)


class RoundLabels(NamedTuple):
    """The working memory of one search in rounds."""

    # These have a row for each *level*, which holds the best with at most so many transfers.
    ready: np.ndarray  # By gate, when the rider can board.
    ridden: np.ndarray  # By lane, the first vehicle that the rider can be aboard, as a `label_of`.
    arrival: np.ndarray  # By gate, when the rider can alight.
    aboard: np.ndarray  # By stay, a bit for each day on which the rider can be aboard at its start.

    past_arrival: np.ndarray  # Where labels have one level, `arrival` as it was after each round.
    counters: np.ndarray

    # Sets of bits, which are gone through in order, as the processor can read ahead then.
    newly_ready: np.ndarray  # The gates whose `ready` has improved.
    newly_arrived: np.ndarray  # The gates whose `arrival` has improved.
    marked: np.ndarray  # The lanes along which the rider may catch an earlier vehicle than before.

    pending: np.ndarray  # A stack of the stays that have gained days.
    is_pending: np.ndarray  # By stay, whether it is on that stack.
    days: np.ndarray  # Room for one set of days.
    needed_pieces: np.ndarray  # By piece, whether it was needed and has not been read.

    def vehicles_ridden(self) -> np.ndarray:
        """By lane, the first vehicle that the rider can be aboard according to row 0 of `ridden`, or NEVER."""
        return self.ridden[0] >> 32


def new_round_labels(convoys: Convoys, levels: int) -> RoundLabels:
    """Working memory for a search in rounds, with `levels` rows of labels: one for each number of transfers."""
    gates_out = len(convoys.first_boarding) - 1
    gates_in = len(convoys.gate_stop)
    lanes = len(convoys.lane)
    stays = len(convoys.stay)
    day_words = convoys.period_days.shape[1]
    return RoundLabels(
        ready=np.empty((levels, gates_out + 1), np.int32),
        ridden=np.empty((levels, lanes), np.int64),
        arrival=np.empty((levels, gates_in + 1), np.int32),
        aboard=np.empty((levels, stays, day_words), np.uint64),
        past_arrival=np.empty((levels, gates_in + 1), np.int32),
        counters=np.zeros(COUNTERS, np.int64),
        newly_ready=new_bit_set(gates_out),
        newly_arrived=new_bit_set(gates_in),
        marked=new_bit_set(lanes),
        pending=np.zeros(stays, np.uint32),
        is_pending=np.zeros(stays, bool),
        days=np.zeros(day_words, np.uint64),
        needed_pieces=np.zeros(len(convoys.loaded), bool),
    )

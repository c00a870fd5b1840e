"""What the search in rounds is asked, and what it keeps."""

from typing import NamedTuple

import numpy as np

from linegraph.search.kernels.convoys import NEVER, Bans, Convoys

UNREACHED = 2**62
NOT_RIDDEN = NEVER << 32 | NEVER

NEXT_DEPARTURE, LEVELS, PENDING, LACKING, FINISHED, EXPANDED = range(6)


class Request(NamedTuple):
    """A search runs once for each departure, latest first, and keeps its labels from one to the next."""

    departures: np.ndarray
    timed: int  # So many come first at which the rider is ready to take anything. The others take their `seeds` only.
    start_gate: np.ndarray
    start_walk: np.ndarray
    first_seed: np.ndarray  # By departure.
    seeds: np.ndarray  # Rows of a lane and a vehicle.
    foot_slot: np.ndarray  # The finishes that need no ride.
    foot_walk: np.ndarray
    anchor: int  # The time from which keys count. If it is NEVER, they count from each departure.
    per_transfer: int
    per_second: int
    transfer_shift: int  # A key's transfers are (key >> transfer_shift) % TIE_ROOM.
    last_time: int
    max_seconds: int
    max_transfers: int
    station: np.ndarray  # By stop.
    goal_gate: np.ndarray
    goal_walk: np.ndarray
    goal_landmarks: np.ndarray  # By landmark, the least and the most seconds to any stop of the goal.
    single: bool  # There is one goal, so the search returns each time that its key is matched or bettered.
    layered: bool  # Labels are kept for each number of transfers.
    bans: Bans
    keys: np.ndarray  # By station, or that of the one goal.
    wanted: np.ndarray  # If there are any, the only keys that matter. No journey dearer than all of them is followed.
    history: np.ndarray  # If it has rows, each gets the seconds in the keys after one departure, or NEVER.
    own_keys: np.ndarray  # If it has rows, each departure is a search of its own, whose keys go into its row.
    first_start: np.ndarray  # By such a search, where its start gates are.


class RoundLabels(NamedTuple):
    """The first four have a row for each level, which holds the best with at most so many transfers."""

    ready: np.ndarray  # By gate, when the rider can board.
    ridden: np.ndarray  # By lane, the first vehicle that the rider can be aboard, as a `label_of`.
    arrival: np.ndarray  # By gate.
    aboard: np.ndarray  # By stay, a bit for each day on which the rider can be aboard at its start.
    past_arrival: np.ndarray  # Where labels have one level, `arrival` as it was after each round.
    counters: np.ndarray
    # Sets of bits, which are gone through in order, as the processor can read ahead then.
    newly_ready: np.ndarray  # By gate.
    newly_arrived: np.ndarray
    marked: np.ndarray  # By lane, whether the rider may catch an earlier vehicle than before.
    pending: np.ndarray  # A stack of stays that have gained days, and which are on it.
    is_pending: np.ndarray
    days: np.ndarray  # Room for one row of days.
    wanted: np.ndarray  # By piece, whether it was needed and has not been read.


def new_round_labels(net: Convoys, levels: int) -> RoundLabels:
    gates_out, gates_in, lanes = len(net.first_boarding) - 1, len(net.gate_stop), len(net.lane)
    stays, words = len(net.stay), net.period_days.shape[1]
    return RoundLabels(
        ready=np.empty((levels, gates_out + 1), np.int32),
        ridden=np.empty((levels, lanes), np.int64),
        arrival=np.empty((levels, gates_in + 1), np.int32),
        aboard=np.empty((levels, stays, words), np.uint64),
        past_arrival=np.empty((levels, gates_in + 1), np.int32),
        counters=np.zeros(6, np.int64),
        newly_ready=np.zeros(gates_out // 64 + 1, np.uint64),
        newly_arrived=np.zeros(gates_in // 64 + 1, np.uint64),
        marked=np.zeros(lanes // 64 + 1, np.uint64),
        pending=np.zeros(stays, np.uint32),
        is_pending=np.zeros(stays, bool),
        days=np.zeros(words, np.uint64),
        wanted=np.zeros(len(net.loaded), bool),
    )

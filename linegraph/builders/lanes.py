"""Group trips into patterns, and hops into lanes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from linegraph.builders.hops import Hops
from linegraph.builders.runs import first_calls
from linegraph.model.arrays import first_equal
from linegraph.model.graph import ALIGHT, APPROXIMATE_ARRIVAL, APPROXIMATE_DEPARTURE, BOARD, Form
from linegraph.model.tables import NONE
from linegraph.model.timetable import Timetable


@dataclass(frozen=True)
class Lanes:
    """The lanes of hops, as columns.

    All the hops of a lane share the value in each column, except `trip`, which is the trip of just one of those hops.
    """

    origin: np.ndarray
    destination: np.ndarray
    flags: np.ndarray
    route: np.ndarray
    trip: np.ndarray
    headsign: np.ndarray  # A position in `headsigns`.
    headsigns: np.ndarray


class UntimedCalls:
    """A timetable's calls without their times, which is all that patterns and lanes are made from."""

    def __init__(self, timetable: Timetable) -> None:
        calls = timetable.calls
        self.first_call = first_calls(timetable)
        self._stop = calls["stop"].to_numpy()
        self._trip = calls["trip"].to_numpy()
        self._route_of_trip = timetable.trips["route"].to_numpy()
        self._headsign, self._headsigns = pd.factorize(calls["headsign"])

        inexact_trips = timetable.frequencies["trip"][~timetable.frequencies["exact"]]
        is_approximate = calls["estimated"].to_numpy() | np.isin(self._trip, inexact_trips)
        may_board = calls["board"].to_numpy()
        may_alight = calls["alight"].to_numpy()
        self._leaving_flags = _flag(BOARD, may_board) | _flag(APPROXIMATE_DEPARTURE, is_approximate)
        self._arriving_flags = _flag(ALIGHT, may_alight) | _flag(APPROXIMATE_ARRIVAL, is_approximate)

    def pattern_of_trips(self, trips: np.ndarray, named: np.ndarray) -> np.ndarray:
        """Group `trips` into patterns. Returns an array, indexed by trip, of the first trip with the same pattern.

        Each trip in `named`, which are the trips that transfer rules name, is a pattern of its own.
        """
        flags = self._leaving_flags | self._arriving_flags
        rows = np.stack([self._stop, flags, self._headsign], axis=1, dtype=np.int32)
        route = self._route_of_trip.tolist()
        is_named = np.isin(np.arange(len(route)), named).tolist()
        first_call = self.first_call.tolist()

        def key_of(trip: int) -> tuple[int, int, bytes]:
            calls = rows[first_call[trip] : first_call[trip + 1]]
            return route[trip], trip if is_named[trip] else NONE, calls.tobytes()

        pattern = np.zeros(len(route), np.int64)
        pattern[trips] = trips[first_equal(key_of(trip) for trip in trips.tolist())]
        return pattern

    def lanes(self, call: np.ndarray) -> Lanes:
        """Make one lane for each given call, for the hop from that call to its trip's next call."""
        return Lanes(
            origin=self._stop[call],
            destination=self._stop[call + 1],
            flags=self._leaving_flags[call] | self._arriving_flags[call + 1],
            route=self._route_of_trip[self._trip[call]],
            trip=self._trip[call],
            headsign=self._headsign[call],
            headsigns=np.array(self._headsigns.tolist(), str),
        )


def lanes_of(timetable: Timetable, hops: Hops, form: Form) -> tuple[Lanes, np.ndarray]:
    """Group hops into lanes. Returns the lanes, and the lane of each hop.

    The compact form orders lanes pattern by pattern, so that arc ids only rise along a ride. The full form orders them
    stop by stop, so that the switches out of an arc lead to one range of ids.
    """
    calls = UntimedCalls(timetable)
    pattern = calls.pattern_of_trips(np.unique(hops.trip), timetable.rules[["from_trip", "to_trip"]].to_numpy())
    call_of_pattern = hops.call - calls.first_call[hops.trip] + calls.first_call[pattern[hops.trip]]
    call, lane = np.unique(call_of_pattern, return_inverse=True)
    if form == "full":
        by_stop = np.argsort(timetable.calls["stop"].to_numpy()[call], kind="stable")
        call = call[by_stop]
        lane = np.argsort(by_stop)[lane]
    return calls.lanes(call), lane


def _flag(bit: int, is_set: np.ndarray) -> np.ndarray:
    """An array of bytes that holds `bit` where the mask is true, and 0 elsewhere."""
    return is_set.view(np.uint8) * bit

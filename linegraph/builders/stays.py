"""The pairs of hops, or of lanes, between which a rider stays aboard."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.builders.hops import Hops
from linegraph.builders.kinds import TimetableKind
from linegraph.builders.runs import Runs
from linegraph.builders.stay_rules import all_have_left, in_seat_links, meeting_places, rows_that_meet
from linegraph.model.arrays import join, pair, stacked, unpair
from linegraph.model.tables import NONE
from linegraph.model.timetable import Timetable


class Stays(NamedTuple):
    """Pairs of hops, or of lanes, between which a rider stays aboard."""

    source: np.ndarray
    target: np.ndarray
    seconds: np.ndarray  # How long the vehicle stands between the two.

    def renumbered(self, number: np.ndarray) -> "Stays":
        """A copy of these stays, with each source and target replaced by its entry in `number`."""
        return Stays(number[self.source], number[self.target], self.seconds)


def stays_between_hops(kind: TimetableKind, runs: Runs, hops: Hops) -> Stays:
    """The pairs of hops between which a rider stays aboard. The hops come run by run, in running order."""
    timetable = kind.timetable
    goes_on = np.flatnonzero((np.diff(hops.run) == 0) & (np.diff(hops.call) == 1))
    along_runs = Stays(goes_on, goes_on + 1, hops.dwell[goes_on + 1])
    parts = [along_runs, _by_in_seat_links(timetable, runs, hops)]
    if timetable.joins_by_id:
        rows = np.flatnonzero(timetable.joined_by_id[hops.trip])
        parts.append(_by_same_id(kind, hops.select(rows)).renumbered(rows))
    return stacked(*parts)


def stays_between_lanes(timetable: Timetable, hops: Hops, lane: np.ndarray) -> Stays:
    """The pairs of lanes between which a rider may stay aboard on some day, at no cost.

    `hops` has each hop of each trip once, and `lane` the lane of each.
    """
    lane_of_call = np.full(len(timetable.calls), NONE)
    lane_of_call[hops.call] = lane
    goes_on = hops.call[lane_of_call[hops.call + 1] != NONE]
    last_call, next_call = in_seat_links(timetable)
    source = lane_of_call[np.append(goes_on, last_call)]
    target = lane_of_call[np.append(goes_on + 1, next_call)]
    pairs = np.unique(pair(source, target))
    if timetable.joins_by_id:
        rows = timetable.joined_by_id[hops.trip]
        pairs = np.union1d(pairs, _lanes_that_meet(timetable, hops.call[rows], lane[rows]))
    source, target = unpair(pairs)
    return Stays(source, target, np.zeros_like(pairs))


def _by_in_seat_links(timetable: Timetable, runs: Runs, hops: Hops) -> Stays:
    """The pairs of hops that in-seat links (GTFS `transfer_type` 4) join.

    Each link leads to the first run of the target trip that has not yet left, on the same day or else on the next.
    """
    last_call, next_call = in_seat_links(timetable)
    ending = np.flatnonzero(np.isin(hops.call, last_call))
    starting = np.flatnonzero(np.isin(hops.call, next_call))
    row, link = join(hops.call[ending], last_call)
    source = ending[row]
    next_call = next_call[link]

    service_arrival = hops.service_departure[source] + hops.seconds[source]
    is_too_late = all_have_left(timetable, next_call, service_arrival, runs.trip, runs.shift)
    day = np.where(is_too_late, hops.day[source] + 1, hops.day[source])

    stay, row = join(pair(next_call, day), pair(hops.call[starting], hops.day[starting]))
    source = source[stay]
    target = starting[row]
    wait = hops.departs[target] - hops.arrives[source]
    # Runs are in time order, so a stay's first run that has not left is its earliest.
    not_left = np.flatnonzero(wait >= 0)
    _, first = np.unique(stay[not_left], return_index=True)
    earliest = not_left[first]
    return Stays(source[earliest], target[earliest], wait[earliest])


def _by_same_id(kind: TimetableKind, hops: Hops) -> Stays:
    """The pairs of rows in a table of hops between which a rider stays aboard.

    The second row has the same trip id as the first, and leaves the first's destination within a day of its arrival.
    """
    arriving, leaving = meeting_places(kind.timetable, hops.call)
    arrives = hops.arrives
    departures = pair(leaving, hops.departs)
    order = np.argsort(departures, kind="stable")
    since, until = kind.day_after(arrives)
    first = np.searchsorted(departures[order], pair(arriving, since))
    end = np.searchsorted(departures[order], pair(arriving, until))
    source, target = rows_that_meet(order, first, end - first)
    return Stays(source, target, kind.wrapped(hops.departs[target] - arrives[source]))


def _lanes_that_meet(timetable: Timetable, call: np.ndarray, lane: np.ndarray) -> np.ndarray:
    """The pairs of lanes between which a rider may stay aboard in a table of hops, each packed by `pair`.

    A row of the first lane arrives at the stop from which a row of the second, with the same trip id, leaves. Times are
    ignored.
    """
    arriving, leaving = meeting_places(timetable, call)
    arriving_place, arriving_lane = unpair(pd.unique(pair(arriving, lane)))
    leaving_place, leaving_lane = unpair(pd.unique(pair(leaving, lane)))
    before, after = join(arriving_place, leaving_place)
    return pair(arriving_lane[before], leaving_lane[after])

"""The pairs of hops between which a rider stays aboard."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.builders.hops import Hops, Runs
from linegraph.builders.kinds import Daily
from linegraph.model import limits
from linegraph.model.arrays import join, offsets, pair, spread
from linegraph.model.tables import NONE, station_of
from linegraph.model.timetable import IN_SEAT, REBOARD, Timetable


class Stays(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    seconds: np.ndarray


def stays(kind: Daily, runs: Runs, hops: Hops) -> Stays:
    """`hops` come run by run, in running order."""
    timetable = kind.timetable
    source = np.flatnonzero((np.diff(hops.run) == 0) & (np.diff(hops.call) == 1))
    onward = Stays(source, source + 1, hops.dwell[source + 1])
    parts = [onward, _in_seat(timetable, runs, hops)]
    if timetable.joins_by_id:
        rows = np.flatnonzero(timetable.joined_by_id[hops.trip])
        before, after, wait = _same_id(kind, hops.select(rows))
        parts.append(Stays(rows[before], rows[after], wait))
    return Stays(*map(np.concatenate, zip(*parts, strict=True)))


def id_and_stop(timetable: Timetable, calls: np.ndarray) -> np.ndarray:
    """One number for each trip id at each stop. In a table of hops, rows that meet at one are ridden through."""
    name = pd.factorize(timetable.trips["trip_id"])[0]
    return pair(name[timetable.calls["trip"].to_numpy()[calls]], timetable.calls["stop"].to_numpy()[calls])


def in_seat_links(timetable: Timetable) -> tuple[np.ndarray, np.ndarray]:
    """For each link, the calls that its two hops leave from: the last hop on one trip, and the first on the other.

    A rule's stops say where the trips meet, and one stop stands for both. With none, or one at which its trip does
    not call, that is the first trip's end and the second's start.
    """
    rules = timetable.rules
    trips, kind = pair(rules["from_trip"].to_numpy(), rules["to_trip"].to_numpy()), rules["transfer_type"].to_numpy()
    named = (rules["from_trip"] != NONE) & (rules["to_trip"] != NONE)
    rules = rules[named & (kind == IN_SEAT) & ~np.isin(trips, trips[kind == REBOARD])]
    from_trip, to_trip, from_stop, to_stop = (
        rules[name].to_numpy() for name in ("from_trip", "to_trip", "from_stop", "to_stop")
    )
    first_call = offsets(timetable.calls["trip"].to_numpy(), len(timetable.trips))
    stop, station = timetable.calls["stop"].to_numpy(), np.append(station_of(timetable.stops), NONE)

    def call_at(trip: np.ndarray, wanted: np.ndarray, arriving: bool) -> np.ndarray:
        """The last arrival there, or the first departure. The stop itself comes before the rest of its station."""
        rule, call = spread(first_call[trip] + arriving, first_call[trip + 1] - first_call[trip] - 1)
        fit = (stop[call] == wanted[rule]).astype(int) + (station[stop[call]] == station[wanted[rule]])
        order = np.lexsort((-call if arriving else call, -fit, rule))
        return call[order[np.flatnonzero(np.diff(rule, prepend=NONE))]]

    arrival = call_at(from_trip, np.where(from_stop == NONE, to_stop, from_stop), arriving=True)
    departure = call_at(to_trip, np.where(to_stop == NONE, from_stop, to_stop), arriving=False)
    links = np.unique(pair(arrival - 1, departure)[arrival != departure])
    return links >> 32, links & 0xFFFFFFFF


def _same_id(kind: Daily, hops: Hops) -> Stays:
    """A row leads on to each of the same id that leaves its destination within a day."""
    place = pd.factorize(id_and_stop(kind.timetable, np.concatenate([hops.call + 1, hops.call])))[0]
    arriving, leaving = place.reshape(2, -1)
    arrives = hops.departs + hops.seconds
    order = np.argsort(pair(leaving, hops.departs), kind="stable")
    first, end = (
        np.searchsorted(pair(leaving, hops.departs)[order], pair(arriving, time)) for time in kind.day_after(arrives)
    )
    size = (end - first).sum()
    limits.enforce(size, limits.FULL_SWITCHES, "{} pairs of rows share an id and a station", "Check the trip column.")
    source, position = spread(first, end - first)
    return Stays(source, order[position], kind.wrapped(hops.departs[order[position]] - arrives[source]))


def _in_seat(timetable: Timetable, runs: Runs, hops: Hops) -> Stays:
    last_call, next_call = in_seat_links(timetable)
    last, first = (np.flatnonzero(np.isin(hops.call, calls)) for calls in (last_call, next_call))
    ending, link = join(hops.call[last], last_call)
    source, next_call = last[ending], next_call[link]

    latest_shift = np.full(len(timetable.trips), -(2**40))
    np.maximum.at(latest_shift, runs.trip, runs.shift)
    calls = timetable.calls
    latest = calls["departure"].to_numpy()[next_call] + latest_shift[calls["trip"].to_numpy()[next_call]]
    day = hops.day[source] + (latest < hops.service_departure[source] + hops.seconds[source])

    link, starting = join(pair(next_call, day), pair(hops.call[first], hops.day[first]))
    target = first[starting]
    wait = hops.departs[target] - (hops.departs + hops.seconds)[source[link]]
    # Runs are in time order, so a link's first run that has not left is its earliest.
    possible = np.flatnonzero(wait >= 0)
    earliest = possible[np.unique(link[possible], return_index=True)[1]]
    return Stays(source[link[earliest]], target[earliest], wait[earliest])

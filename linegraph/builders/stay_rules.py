"""When a timetable lets a rider stay aboard from one trip to another.

There are two ways. An *in-seat link* is a rule of the feed that joins two trips. And in a table of hops, where each row
is a trip, a row leads on to each of the same id that leaves its destination within a day. `stays.py` applies both to
hops and to lanes, and `run_stays.py` to runs.
"""

import numpy as np
import pandas as pd

from linegraph.builders.runs import first_calls, shift_bounds
from linegraph.model import limits
from linegraph.model.arrays import pair, spread, unpair
from linegraph.model.tables import NONE, station_of
from linegraph.model.timetable import IN_SEAT, REBOARD, Timetable


def in_seat_links(timetable: Timetable) -> tuple[np.ndarray, np.ndarray]:
    """Find the two hops that each in-seat link (GTFS `transfer_type` 4) joins, as the calls that they leave from.

    Returns the calls of the last hops before the links, and the calls of the first hops after them.

    A rule's stops say where its trips meet, and a single stop counts for both trips. If the rule has no stop, or a trip
    does not call there, the link is from the first trip's end or to the second trip's start.
    """
    rules = _in_seat_rules(timetable.rules)
    from_stop = rules["from_stop"].to_numpy()
    to_stop = rules["to_stop"].to_numpy()
    first_call = first_calls(timetable)
    stop = timetable.calls["stop"].to_numpy()
    station = np.append(station_of(timetable.stops), NONE)

    def call_at(trip: np.ndarray, wanted: np.ndarray, arriving: bool) -> np.ndarray:
        """Each trip's last arrival at a stop, or its first departure. The stop itself beats the rest of its station."""
        first = first_call[trip] + 1 if arriving else first_call[trip]
        rule, call = spread(first, first_call[trip + 1] - first_call[trip] - 1)
        at_stop = stop[call] == wanted[rule]
        at_station = station[stop[call]] == station[wanted[rule]]
        best_first = np.lexsort((-call if arriving else call, ~at_station, ~at_stop, rule))
        first_of_rule = np.flatnonzero(np.diff(rule, prepend=NONE))
        return call[best_first[first_of_rule]]

    arrival = call_at(rules["from_trip"].to_numpy(), np.where(from_stop == NONE, to_stop, from_stop), arriving=True)
    departure = call_at(rules["to_trip"].to_numpy(), np.where(to_stop == NONE, from_stop, to_stop), arriving=False)
    return unpair(np.unique(pair(arrival - 1, departure)[arrival != departure]))


def all_have_left(
    timetable: Timetable, call: np.ndarray, time: np.ndarray, run_trip: np.ndarray, run_shift: np.ndarray
) -> np.ndarray:
    """For each call, whether all of a day's runs of its trip have left that call before `time`.

    If they have, an in-seat link to the call leads to a run of the next day.
    """
    _, last_shift = shift_bounds(timetable, run_trip, run_shift)
    trip = timetable.calls["trip"].to_numpy()[call]
    return timetable.calls["departure"].to_numpy()[call] + last_shift[trip] < time


def meeting_places(timetable: Timetable, call: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number each pair of a trip id and a stop, to match up the rows of a table of hops.

    Returns the number at which the hop from each `call` arrives, and the number from which it leaves. A rider may stay
    aboard from a row that arrives at a number to a row that leaves from the same number.
    """
    ends = np.concatenate([call + 1, call])
    id_of_trip, _ = pd.factorize(timetable.trips["trip_id"])
    trip = timetable.calls["trip"].to_numpy()[ends]
    stop = timetable.calls["stop"].to_numpy()[ends]
    place, _ = pd.factorize(pair(id_of_trip[trip], stop))
    return place[: len(call)], place[len(call) :]


def rows_that_meet(order: np.ndarray, first: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair each row `i` of a table of hops with the `count[i]` rows that start at `order[first[i]]`.

    Returns the source and target row of each pair. Raises `LimitError` if there would be too many pairs.
    """
    advice = "Check the trip column."
    limits.enforce(count.sum(), limits.FULL_SWITCHES, "{} pairs of rows share an id and a station", advice)
    source, position = spread(first, count)
    return source, order[position]


def _in_seat_rules(rules: pd.DataFrame) -> pd.DataFrame:
    """The in-seat transfer rules that name both trips, except where a REBOARD rule names the same two trips."""
    trips = pair(rules["from_trip"].to_numpy(), rules["to_trip"].to_numpy())
    transfer_type = rules["transfer_type"].to_numpy()
    names_both = (rules["from_trip"] != NONE) & (rules["to_trip"] != NONE)
    must_reboard = np.isin(trips, trips[transfer_type == REBOARD])
    return rules[names_both & (transfer_type == IN_SEAT) & ~must_reboard]

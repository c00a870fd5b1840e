"""A pattern is the stops, in order, that some trips of one route call at."""

from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import members, offsets
from linegraph.model.timetable import Timetable


class Patterns(NamedTuple):
    of_trip: np.ndarray
    route: np.ndarray
    first_stop: np.ndarray  # Where each pattern starts in `stops`, and lastly their number.
    stops: np.ndarray


def patterns_of(timetable: Timetable) -> Patterns:
    stop, route = timetable.calls["stop"].to_numpy(), timetable.trips["route"].to_numpy()
    first_call = offsets(timetable.calls["trip"].to_numpy(), len(route))
    first_trips: dict[tuple[int, bytes], int] = {}
    first_trip = [
        first_trips.setdefault((each, stop[first_call[trip] : first_call[trip + 1]].tobytes()), trip)
        for trip, each in enumerate(route.tolist())
    ]
    trips, of_trip = np.unique(np.array(first_trip, np.int64), return_inverse=True)
    pattern, call = members(first_call, trips)
    return Patterns(of_trip, route[trips], offsets(pattern, len(trips)), stop[call])

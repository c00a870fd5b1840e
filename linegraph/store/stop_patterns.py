"""Groups trips into the patterns that are stored as `:Pattern` nodes."""

from typing import NamedTuple

import numpy as np

from linegraph.model.arrays import members, offsets
from linegraph.model.timetable import Timetable


class StopPatterns(NamedTuple):
    """A timetable's patterns. Each is the stops, in order, that some trips of one route call at."""

    of_trip: np.ndarray  # Each trip's pattern.
    route: np.ndarray  # Each pattern's route.
    first_stop: np.ndarray  # Where each pattern starts in `stops`, and lastly their number.
    stops: np.ndarray


def stop_patterns_of(timetable: Timetable) -> StopPatterns:
    """Group a timetable's trips by their route and stops. Patterns are numbered in the order of their first trips."""
    stop_of_call = timetable.calls["stop"].to_numpy()
    route_of_trip = timetable.trips["route"].to_numpy()
    first_call = offsets(timetable.calls["trip"].to_numpy(), len(route_of_trip))
    first_trip_with: dict[tuple[int, bytes], int] = {}
    first_trip_alike = []
    for trip, route in enumerate(route_of_trip.tolist()):
        stops = stop_of_call[first_call[trip] : first_call[trip + 1]]
        first_trip_alike.append(first_trip_with.setdefault((route, stops.tobytes()), trip))
    first_trips, pattern_of_trip = np.unique(np.array(first_trip_alike, np.int64), return_inverse=True)
    pattern_of_call, calls = members(first_call, first_trips)
    first_stop = offsets(pattern_of_call, len(first_trips))
    return StopPatterns(pattern_of_trip, route_of_trip[first_trips], first_stop, stop_of_call[calls])

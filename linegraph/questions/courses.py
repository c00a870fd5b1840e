"""Which way a leg goes on the map."""

import numpy as np

from linegraph.builders.transfers import DETOUR
from linegraph.model.earth import metres_between
from linegraph.model.tables import NONE
from linegraph.search.points import PointWalks
from linegraph.snapshots.snapshot import Snapshot
from linegraph.walking import Spots


def walk_course(
    snapshot: Snapshot, doors: PointWalks | None, ends: list[int], positions: np.ndarray, seconds: int
) -> tuple[float, np.ndarray | None]:
    """The metres of a walk between two stops or points, and its line if that is not straight."""
    where, station, settings = snapshot.map, snapshot.stations.station, snapshot.header.settings
    straight = float(metres_between(positions[:1], positions[1:])[0])
    is_stop = [doors is None or end < doors.first for end in ends]
    if where.streets is None or np.isnan(straight) or (all(is_stop) and station[ends[0]] == station[ends[1]]):
        return straight, None
    spots = (
        where.stops.select(slice(end, end + 1)) if stop else where.spots(position[None])
        for end, stop, position in zip(ends, is_stop, positions, strict=True)
    )
    # A rule may allow less time than the way takes.
    longest = max(seconds * settings.walk_speed + 1, settings.walk_radius + DETOUR)
    return where.walker.course(Spots.joined(*spots), longest) or (straight, None)


def ride_course(snapshot: Snapshot, trip: int) -> np.ndarray | None:
    """The whole shape of its trip, which is cut when it is drawn."""
    shapes = snapshot.map.shapes
    return None if shapes is None or shapes.of_trip[trip] == NONE else shapes.line(shapes.of_trip[trip])

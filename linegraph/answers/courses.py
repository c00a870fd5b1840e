"""Which way a leg goes on the map."""

import numpy as np

from linegraph.builders.transfers import DETOUR
from linegraph.model.earth import metres_between
from linegraph.model.tables import NONE
from linegraph.model.walking import Walking
from linegraph.networks import TransitNetwork
from linegraph.walking import Spots


def walk_course(
    network: TransitNetwork, walking: Walking, ends: list[int], positions: np.ndarray, seconds: int
) -> tuple[float, np.ndarray | None]:
    """The metres of a walk between two stops or points, and its line if that is not straight."""
    where = network.map
    station = network.stations.station
    straight = float(metres_between(positions[:1], positions[1:])[0])
    is_within_station = max(ends) < len(station) and station[ends[0]] == station[ends[1]]
    if where.streets is None or np.isnan(straight) or is_within_station:
        return straight, None
    spots = [
        where.stops.select(slice(end, end + 1)) if end < len(station) else where.spots(position[None])
        for end, position in zip(ends, positions, strict=True)
    ]
    # A rule may allow less time than the way takes.
    longest = max(seconds * walking.speed + 1, network.header.settings.walk_radius + DETOUR)
    return where.walker(walking.step_free).course(Spots.joined(*spots), longest) or (straight, None)


def ride_course(network: TransitNetwork, trip: int) -> np.ndarray | None:
    """The positions along a trip's whole shape, or None if it has no shape. Drawing cuts the shape to the leg."""
    shapes = network.map.shapes
    return None if shapes is None or shapes.of_trip[trip] == NONE else shapes.line(shapes.of_trip[trip])

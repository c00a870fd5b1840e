"""Where a journey starts or ends, as the user gives it: stations, points, lists of those, and tables."""

import os
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from linegraph.model.earth import written
from linegraph.model.errors import QueryError
from linegraph.model.folders import expanded
from linegraph.model.tables import NONE
from linegraph.networks.stations import Stations
from linegraph.readers.points import PointTable, is_table

_NUMBER = r"\s*([-+−]?(?:\d+\.?\d*|\.\d+))\s*°?\s*"
_POSITION = re.compile(rf"\s*[(\[]?{_NUMBER},{_NUMBER}[)\]]?\s*")
_FILE = re.compile(r"(?i).*\.(csv|tsv|txt|xlsx|parquet|gz|zip|geojson|json|gpkg|shp|fgb|geoparquet)")
NO_POINTS = np.zeros((0, 2))

Listing = PointTable | list[Any]
"""Some stations and points, as a caller gave them."""


class End(NamedTuple):
    """One end of a journey: some stops and points, of which the search uses whichever is best."""

    stops: list[int]  # A station stands for its platforms too.
    points: np.ndarray = NO_POINTS


class Sites(NamedTuple):
    """The origins or the destinations of a matrix. Each row is a stop, a point, or a place of several stations."""

    ids: pa.Array
    stop: np.ndarray  # NONE for a point. For a place, its first station.
    places: dict[int, list[int]]  # By row.
    positions: np.ndarray  # Of the points. Those of the others are NaN.

    def select(self, rows: np.ndarray) -> "Sites":
        """The sites in the given rows, in that order."""
        places = {}
        if self.places:
            places = {new: self.places[old] for new, old in enumerate(rows.tolist()) if old in self.places}
        return Sites(self.ids.take(rows), self.stop[rows], places, self.positions[rows])

    def stops_of(self, row: int) -> list[int]:
        """The stop in a row, or the stations of its place."""
        return self.places.get(row) or [int(self.stop[row])]

    @classmethod
    def of_points(cls, ids: pa.Array, positions: np.ndarray) -> "Sites":
        return cls(ids, np.full(len(ids), NONE), {}, positions)

    @classmethod
    def of_end(cls, end: End) -> "Sites":
        """The stops and then the points of one end, with no ids."""
        stop = np.array(end.stops + [NONE] * len(end.points), np.int64)
        return cls(None, stop, {}, np.vstack([np.full((len(end.stops), 2), np.nan), end.points]))

    @classmethod
    def of_stops(cls, stations: Stations, stops: np.ndarray) -> "Sites":
        return cls(pa.array(stations.id_array.take(stops)), stops, {}, np.full((len(stops), 2), np.nan))


def end_of(stations: Stations, wanted: Any) -> End:
    """Resolve a caller's origin or destination into an `End`. It is a station, a point, or a list or table of those."""
    if isinstance(wanted, str | int) and stations.knows(str(wanted)):
        return End(stations.find(wanted))
    sites = sites_of(stations, listing_of(stations, wanted, "The table", single=True))
    if not len(sites.stop):
        raise QueryError(f"Give at least one {stations.noun} or point.")
    stops = (stop for row in np.flatnonzero(sites.stop != NONE).tolist() for stop in sites.stops_of(row))
    return End(list(dict.fromkeys(stops)), sites.positions[sites.stop == NONE])


def listing_of(stations: Stations, wanted: Any, called: str, single: bool = False) -> Listing:
    """Read a caller's stations and points, as a table or a list. `called` is what errors call a table that is no file.

    Where a `single` end is wanted, a tuple of two whole numbers is a position. Otherwise it is two ids.
    """
    if is_table(wanted) or _is_file(stations, wanted):
        return PointTable(wanted, called)
    return items_in(stations, wanted, single)


def sites_of(stations: Stations, listing: Listing, elsewhere: Stations | None = None) -> Sites:
    """Resolve each row of a listing to a stop, a place or a point among `stations`.

    A station that only `elsewhere`, another network's stations, has becomes a point with no position.
    """
    if not isinstance(listing, PointTable):
        return _sites_of_items(stations, listing, elsewhere)
    ids = pa.array(listing.ids)
    if isinstance(ids, pa.ChunkedArray):
        ids = ids.combine_chunks()
    if listing.positions is not None:
        return Sites.of_points(ids, listing.positions)
    try:
        return _sites_of_items(stations, listing.ids.tolist(), elsewhere)._replace(ids=ids)
    except QueryError as error:
        raise QueryError(f"{listing.file}: {error}") from None


def items_in(stations: Stations, wanted: Any, single: bool = False) -> list[Any]:
    """Split a caller's value into a list of stations and points. A lone station or point gives a list of one.

    With `single`, a tuple of two whole numbers is one position. Otherwise it is two ids.
    """
    if isinstance(wanted, str | Mapping) or not isinstance(wanted, Iterable):
        return [wanted]
    items = list(wanted)
    whole_numbers = all(isinstance(each, Integral) for each in items)
    if stations.noun == "node" and not isinstance(wanted, tuple) and _is_pair(items) and not whole_numbers:
        whole_numbers = all(float(each).is_integer() and stations.knows(str(int(each))) for each in items)
    if isinstance(wanted, tuple) and single and (stations.knows(str(wanted)) or (whole_numbers and len(items) == 2)):
        return [wanted]
    return [tuple(items)] if _is_pair(items) and not whole_numbers else items


def position_in(stations: Stations, wanted: Any) -> np.ndarray | None:
    """The position that an item gives, or None if it is no point. An id or a name is never taken for a position."""
    is_unknown = isinstance(wanted, str | Integral) and not stations.knows(str(wanted))
    if is_unknown and (along := stations.position_along(str(wanted))) is not None:
        return along
    if isinstance(wanted, str):
        found = None if stations.knows(wanted) else _POSITION.fullmatch(wanted)
        return found and np.array([float(each.replace("−", "-")) for each in found.groups()])
    if isinstance(wanted, tuple | list | np.ndarray):
        return np.array(wanted, float) if _is_pair(wanted) and not stations.knows(str(wanted)) else None
    if getattr(wanted, "geom_type", None) == "Point":
        return np.array([wanted.y, wanted.x])
    return None


def _sites_of_items(stations: Stations, items: list[Any], elsewhere: Stations | None) -> Sites:
    """Resolve a list of ids, names and points into `Sites`. `elsewhere` is as in `sites_of`."""
    ids = []
    stop = np.full(len(items), NONE)
    places = {}
    positions = np.full((len(items), 2), np.nan)
    for row, item in enumerate(items):
        position = position_in(stations, item)
        if position is not None:
            ids.append(str(item).strip() if isinstance(item, str | Integral) else written(position))
            positions[row] = position
        elif elsewhere and not stations.has(item) and elsewhere.has(item):
            ids.append(_id_of(elsewhere, item))
        else:
            found = stations.find(item)
            ids.append(stations.ids[found[0]] if len(found) == 1 else str(item))
            stop[row] = found[0]
            if len(found) > 1:
                places[row] = found
    return Sites(pa.array(ids, pa.large_string()), stop, places, positions)


def _id_of(stations: Stations, item: Any) -> str:
    """The id of the stop that an item names or, for a place, the item as it was given."""
    found = stations.find(item)
    return stations.ids[found[0]] if len(found) == 1 else str(item)


def _is_pair(items: Any) -> bool:
    """Whether some items are two numbers."""
    return len(items) == 2 and all(isinstance(each, Real) and not isinstance(each, bool) for each in items)


def _is_file(stations: Stations, wanted: Any) -> bool:
    """Whether a caller gave the name of a file, and not that of a station."""
    if not isinstance(wanted, str):
        return isinstance(wanted, os.PathLike)
    return not stations.knows(wanted) and bool(_FILE.fullmatch(wanted)) and _may_exist(wanted)


def _may_exist(text: str) -> bool:
    """Whether a text could be a file's path: it has a path separator, or there is a file of that name."""
    return os.sep in text or os.path.isfile(expanded(text))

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
from linegraph.readers.points import PointTable, is_table
from linegraph.snapshots.stations import Stations

_NUMBER = r"\s*([-+−]?(?:\d+\.?\d*|\.\d+))\s*°?\s*"
_POSITION = re.compile(rf"\s*[(\[]?{_NUMBER},{_NUMBER}[)\]]?\s*")
_FILE = re.compile(r"(?i).*\.(csv|tsv|txt|xlsx|parquet|gz|zip|geojson|json|gpkg|shp|fgb|geoparquet)")
NO_POINTS = np.zeros((0, 2))


class End(NamedTuple):
    """One end of a journey, which is at whichever of these is best."""

    stops: list[int]  # A station stands for its platforms too.
    points: np.ndarray = NO_POINTS


class Sites(NamedTuple):
    """One side of a matrix. Each row is a stop, a place or a point."""

    ids: pa.Array
    stop: np.ndarray  # NONE for a point. For a place, its first station.
    places: dict[int, list[int]]  # By row.
    positions: np.ndarray  # Of the points. Those of the others are NaN.

    def select(self, rows: np.ndarray) -> "Sites":
        places = {
            new: self.places[old] for new, old in enumerate(rows.tolist() if self.places else ()) if old in self.places
        }
        return Sites(self.ids.take(rows), self.stop[rows], places, self.positions[rows])

    def stops_of(self, row: int) -> list[int]:
        return self.places.get(row) or [int(self.stop[row])]

    @classmethod
    def of_points(cls, ids: pa.Array, positions: np.ndarray) -> "Sites":
        return cls(ids, np.full(len(ids), NONE), {}, positions)

    @classmethod
    def of_stops(cls, stations: Stations, stops: np.ndarray) -> "Sites":
        return cls(pa.array(stations.id_array.take(stops)), stops, {}, np.full((len(stops), 2), np.nan))


def end_of(stations: Stations, wanted: Any) -> End:
    if isinstance(wanted, str | int) and stations.knows(str(wanted)):
        return End(stations.find(wanted))
    sites, _ = sites_of(stations, wanted, "The table", single=True)
    if not len(sites.stop):
        raise QueryError(f"Give at least one {stations.noun} or point.")
    stops = (stop for row in np.flatnonzero(sites.stop != NONE).tolist() for stop in sites.stops_of(row))
    return End(list(dict.fromkeys(stops)), sites.positions[sites.stop == NONE])


def sites_of(stations: Stations, wanted: Any, called: str, single: bool = False) -> tuple[Sites, PointTable | None]:
    """Where one end is wanted, a tuple of two whole numbers is a position. Otherwise it is two ids."""
    if is_table(wanted) or _is_file(stations, wanted):
        table = PointTable(wanted, called)
        ids = pa.array(table.ids)
        ids = ids.combine_chunks() if isinstance(ids, pa.ChunkedArray) else ids
        if table.positions is not None:
            return Sites.of_points(ids, table.positions), table
        try:
            return _listed(stations, table.ids.tolist())._replace(ids=ids), table
        except QueryError as error:
            raise QueryError(f"{table.file}: {error}") from None
    return _listed(stations, items_in(stations, wanted, single)), None


def items_in(stations: Stations, wanted: Any, single: bool = False) -> list[Any]:
    """One station or point stands for a list of one."""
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
    """None for what is no point. An id or a name that looks like a position is still that."""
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


def _listed(stations: Stations, items: list[Any]) -> Sites:
    ids, stop, places, positions = [], np.full(len(items), NONE), {}, np.full((len(items), 2), np.nan)
    for row, item in enumerate(items):
        if (position := position_in(stations, item)) is not None:
            ids.append(str(item).strip() if isinstance(item, str | Integral) else written(position))
            positions[row] = position
            continue
        found = stations.find(item)
        ids.append(stations.ids[found[0]] if len(found) == 1 else str(item))
        stop[row] = found[0]
        if len(found) > 1:
            places[row] = found
    return Sites(pa.array(ids, pa.large_string()), stop, places, positions)


def _is_pair(items: Any) -> bool:
    return len(items) == 2 and all(isinstance(each, Real) and not isinstance(each, bool) for each in items)


def _is_file(stations: Stations, wanted: Any) -> bool:
    if not isinstance(wanted, str):
        return isinstance(wanted, os.PathLike)
    return not stations.knows(wanted) and bool(_FILE.fullmatch(wanted)) and (os.sep in wanted or _exists(wanted))


def _exists(text: str) -> bool:
    return os.path.isfile(expanded(text))

"""Travel-time matrices, between stations or points."""

import os
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from linegraph.model.errors import StoreError
from linegraph.model.tables import NONE
from linegraph.model.text import pandas_of
from linegraph.questions.batches import Runner
from linegraph.questions.kinds import kind_of
from linegraph.questions.lost import REMOTE, Whereabouts
from linegraph.questions.on_foot import longest_walk
from linegraph.questions.options import fitted, query_of
from linegraph.questions.pairs import Job, Pairs
from linegraph.questions.places import Sites, sites_of
from linegraph.questions.ranges import Range
from linegraph.readers.points import PointTable
from linegraph.snapshots.snapshot import Snapshot
from linegraph.store.generation import RetiredError
from linegraph.views.tables import Target, write_tables

Result = TypeVar("Result")


class Side(NamedTuple):
    given: Sites
    table: PointTable | None
    kept: np.ndarray  # The rows that can be placed.
    sites: Sites  # Those rows.


class Matrix:
    """A side that is None is every station."""

    def __init__(self, runner: Runner, origins: Any, destinations: Any, options: Mapping[str, Any]) -> None:
        self.runner, self.options, self.snapshot = runner, options, fitted(runner.snapshot, options)
        kind_of(self.snapshot).check(options)
        walk = longest_walk(options) * self.snapshot.header.settings.walk_speed
        self.origins = _side(self.snapshot, origins, "origins", walk)
        same = origins is destinations or (isinstance(origins, str | os.PathLike) and str(origins) == str(destinations))
        self.destinations = self.origins if same else _side(self.snapshot, destinations, "destinations", walk)
        self._named = [
            side for side, given in ((self.origins, origins), (self.destinations, destinations)) if given is not None
        ]
        self._unnamed = [origins is None, destinations is None]

    def leave_out_as(self, other: "Matrix") -> None:
        """With the same points as another of the same sides."""
        self.origins, self.destinations = (
            side._replace(kept=like.kept, sites=side.given.select(like.kept))
            for side, like in ((self.origins, other.origins), (self.destinations, other.destinations))
        )

    def results(
        self, over: Range | None, title: str, finish: Callable[[np.ndarray, np.ndarray, Pairs], Result]
    ) -> Generator[Result, None, None]:
        """What `finish` makes of each batch's pairs, given their rows among the `sites` of each side."""
        stations = self.snapshot.stations
        named = np.concatenate([np.zeros(0, np.int64), *(side.sites.stop for side in self._named)])
        query = query_of(self.snapshot, self.options, np.unique(named[named != NONE]).tolist())
        way = slice(None, None, 1 if query.direction == "forward" else -1)
        near, far = [self.origins.sites, self.destinations.sites][way]
        to_all = self._unnamed[way][1]
        job = Job.of(
            query, self.options, over, None if to_all else far._replace(ids=None), bool((near.stop == NONE).any())
        )
        row_of = np.cumsum(stations.is_station) - 1

        def by_side(first: int, pairs: Pairs) -> Result:
            origin, destination = (first + pairs.near, row_of[pairs.far] if to_all else pairs.far)[way]
            return finish(origin, destination, pairs)

        return self.runner.results(job, self.options, near, title, by_side)

    def table(self, over: Range | None, output: Target | None) -> pd.DataFrame | None:
        """If a far end is a platform, its row is for the whole station."""
        origins, destinations = self.origins.sites.ids, self.destinations.sites.ids
        if "arrive_by" in self.options:
            origins = self._by_station(self.origins)
        else:
            destinations = self._by_station(self.destinations)

        def rows(origin: np.ndarray, destination: np.ndarray, pairs: Pairs) -> pa.Table:
            ends = {"origin": (origins, origin), "destination": (destinations, destination)}
            return pa.table({name: compute.take(*each, boundscheck=False) for name, each in ends.items()} | pairs.costs)

        with closing(self.results(over, "Matrix", rows)) as stream:
            if output is None:
                return pandas_of(pa.concat_tables(stream), use_threads=self.runner.workers != 1, split_blocks=False)
            try:
                write_tables(stream, output)
            except RetiredError as error:
                if isinstance(output, str | os.PathLike):
                    raise
                raise StoreError(f"{error} The rows already sent are those of the old network.") from error
        return None

    def _by_station(self, side: Side) -> pa.Array:
        stations, sites = self.snapshot.stations, side.sites
        platforms = (sites.stop != NONE) & ~stations.is_station[sites.stop]
        if side.table or not platforms.any():
            return sites.ids
        return compute.if_else(platforms, pa.array(stations.id_array.take(stations.station[sites.stop])), sites.ids)


def _side(snapshot: Snapshot, wanted: Any, called: str, walk: float) -> Side:
    """Points that cannot be placed are reported, and left out."""
    stations = snapshot.stations
    given, table = (
        (Sites.of_stops(stations, stations.all), None) if wanted is None else sites_of(stations, wanted, called)
    )
    points, kept = np.flatnonzero(given.stop == NONE), np.arange(len(given.stop))
    if not len(points):
        return Side(given, table, kept, given)

    def label(row: int) -> str:
        return repr(given.ids[points[row]].as_py())

    found = Whereabouts(snapshot, given.positions[points], REMOTE if snapshot.header.plain else walk)
    found.report_lost(called, label)
    found.report_doubts(label)
    if snapshot.header.plain and not snapshot.map.roads:
        given.stop[points] = found.nearest
    kept = np.delete(kept, points[found.lost])
    return Side(given, table, kept, given.select(kept))

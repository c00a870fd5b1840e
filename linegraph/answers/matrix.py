"""Travel-time matrices, between stations or points."""

import os
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from linegraph.answers.batches import Runner
from linegraph.answers.jobs import Job
from linegraph.answers.sides import Side, listings_of, sides_of
from linegraph.engines.base import Columns, Pairs
from linegraph.model.errors import StoreError
from linegraph.model.tables import NONE
from linegraph.model.text import pandas_of
from linegraph.request.question import check_fit, pose_many
from linegraph.request.request import Request
from linegraph.store.generation import RetiredError
from linegraph.views.tables import Target, write_tables

Result = TypeVar("Result")

BATCH = 16
BATCH_FROM_POINTS = 32
GRAPH_CELLS = 2**16
"""On a plain graph, a batch of many origins has about so many pairs."""


class Matrix:
    """The costs from some origins to some destinations, which are worked out a batch at a time."""

    def __init__(self, runner: Runner, request: Request, origins: Side, destinations: Side) -> None:
        self.network = runner.network
        self.origins = origins
        self.destinations = destinations
        self._runner = runner
        self._request = request
        self._forward = request.when.direction == "forward"
        self._near, self._far = (origins, destinations) if self._forward else (destinations, origins)
        self.batch_size = self._usual_batch_size()
        """How many of the given rows, on the side where searches start, make one batch."""

    @classmethod
    def of(cls, runner: Runner, request: Request, origins: Any, destinations: Any) -> "Matrix":
        """Set up the matrix between the origins and destinations that a caller gave, where None is every station.

        It warns of points that cannot be placed, or are doubtful.
        """
        network = runner.network
        check_fit(network, request)
        first, second = sides_of(network, request, *listings_of(network, origins, destinations))
        first.report(first.lost)
        if second is not first:
            second.report(second.lost)
        return cls(runner, request, first, second)

    def batches(
        self, title: str, finish: Callable[[np.ndarray, np.ndarray, Columns], Result]
    ) -> Generator[Result, None, None]:
        """Search a batch of starts at a time, and yield what `finish` makes of each batch's reachable pairs.

        `finish` is given the pairs' rows in `origins.sites`, their rows in `destinations.sites`, and their costs.
        `title` labels the progress bar.
        """
        near = self._near
        to_all = self._far.listing is None
        row_of_station = np.cumsum(self.network.stations.is_station) - 1

        def by_side(first: int, pairs: Pairs) -> Result:
            """Turn a batch's near and far rows into origin and destination rows, and pass them to `finish`."""
            # A side that is every station has the avoided ones too, and a walk may start or end there.
            avoided = question.query.banned_stops
            if avoided is not None and near.listing is None:
                pairs = pairs.select(~avoided[near.sites.stop[first + pairs.near]])
            if avoided is not None and to_all:
                pairs = pairs.select(~avoided[pairs.far])
            near_rows = first + pairs.near
            far_rows = row_of_station[pairs.far] if to_all else pairs.far
            if self._forward:
                return finish(near_rows, far_rows, pairs.costs)
            return finish(far_rows, near_rows, pairs.costs)

        sides = [side for side in (self.origins, self.destinations) if side.listing is not None]
        named = np.unique(np.concatenate([np.zeros(0, np.int64), *(side.sites.stop for side in sides)]))
        clock = int(near.sites.stop[:1].max(initial=0))
        question = pose_many(self.network, self._request, named[named != NONE].tolist(), clock)
        job = Job.of(question, None if to_all else self._far.sites, near.sites)
        cuts = np.searchsorted(near.kept, np.arange(0, len(near.given.stop) or 1, self.batch_size)).tolist()
        return self._runner.results(job, near.sites, [*cuts, len(near.kept)], title, by_side)

    def table(self, output: Target | None) -> pd.DataFrame | None:
        """The matrix as a table, with a row for each pair that has a way.

        With an `output`, the rows are written there instead, and None is returned.
        """
        origins = self._ids(self.origins, is_far=not self._forward)
        destinations = self._ids(self.destinations, is_far=self._forward)

        def rows(origin: np.ndarray, destination: np.ndarray, costs: Columns) -> pa.Table:
            ends = {
                "origin": compute.take(origins, origin, boundscheck=False),
                "destination": compute.take(destinations, destination, boundscheck=False),
            }
            return pa.table(ends | costs)

        with closing(self.batches("Matrix", rows)) as tables:
            if output is None:
                table = pandas_of(pa.concat_tables(tables), use_threads=self._runner.workers != 1, split_blocks=False)
                table.attrs["stats"] = vars(self._runner.stats)
                return table
            try:
                write_tables(tables, output)
            except RetiredError as error:
                if isinstance(output, str | os.PathLike):
                    raise
                raise StoreError(f"{error} The rows already sent are those of the old network.") from error
        return None

    def _ids(self, side: Side, is_far: bool) -> pa.Array:
        """The id that the result table shows for each origin, or for each destination.

        On the side where searches end (`is_far`), a platform's cost is that of its whole station, so it shows the
        station's id, unless the side was given as a table.
        """
        stations = self.network.stations
        sites = side.sites
        is_platform = (sites.stop != NONE) & ~stations.is_station[sites.stop]
        if side.table or not (is_far and is_platform.any()):
            return sites.ids
        return compute.if_else(is_platform, pa.array(stations.id_array.take(stations.station[sites.stop])), sites.ids)

    def _usual_batch_size(self) -> int:
        starts = self._near.sites.stop
        size = BATCH_FROM_POINTS if (starts == NONE).any() else BATCH
        if self.network.header.plain and self._far.listing is not None:
            return max(size, min(GRAPH_CELLS // (len(self._far.kept) or 1), len(starts) // 4, 256))
        return size

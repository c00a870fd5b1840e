"""How much of something lies within a time of each origin."""

from contextlib import closing

import numpy as np
import pandas as pd

from linegraph.model.errors import QueryError
from linegraph.model.tables import NONE
from linegraph.model.text import pandas_of
from linegraph.questions.matrix import Matrix
from linegraph.questions.pairs import Pairs
from linegraph.questions.ranges import Range


def accessibility(matrix: Matrix, columns: list[str], over: Range | None) -> pd.DataFrame:
    """The matrix has the time as its `max_duration`. An origin that cannot be placed gets no number."""
    origins, destinations = matrix.origins, matrix.destinations
    if destinations.table is None:
        raise QueryError("The destinations must be a table or a file, with the column to add up.")
    if not columns or "origin" in columns or len(set(columns)) < len(columns):
        raise QueryError("Name one or more columns of the destinations to add up, such as 'jobs'.")
    amounts = np.array([destinations.table.amounts(name)[destinations.kept] for name in columns])

    def sums(origin: np.ndarray, destination: np.ndarray, _: Pairs) -> tuple[int, list[np.ndarray]]:
        first = int(origin.min()) if len(origin) else 0
        return first, [np.bincount(origin - first, each[destination]) for each in amounts]

    totals = np.zeros((len(columns), len(origins.kept)))
    with closing(matrix.results(over, "Accessibility", sums)) as stream:
        for first, some in stream:
            totals[:, first : first + len(some[0])] += some
    table = pd.DataFrame({"origin": pandas_of(origins.given.ids)})
    for name, each, total in zip(columns, amounts, totals, strict=True):
        is_whole = bool((each == np.rint(each)).all()) and np.abs(each).sum() < 2**53
        table[name] = pd.Series(total.astype(np.int64) if is_whole else total, origins.kept)
    return table


def positions_of_origins(matrix: Matrix) -> np.ndarray:
    """Those that were left out have none."""
    given, kept = matrix.origins.given, matrix.origins.kept
    own = np.isfinite(given.positions) | (given.stop == NONE)[:, None]
    positions = np.full_like(given.positions, np.nan)
    positions[kept] = np.where(own, given.positions, matrix.snapshot.stations.positions[given.stop])[kept]
    return positions

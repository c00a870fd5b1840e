"""How much of something lies within a time of each origin."""

from contextlib import closing

import numpy as np
import pandas as pd

from linegraph.answers.matrix import Matrix
from linegraph.answers.sides import Side
from linegraph.engines.base import Columns
from linegraph.model.errors import QueryError
from linegraph.model.tables import NONE
from linegraph.model.text import pandas_of

Amounts = dict[str, np.ndarray]
"""By the name of a column, its value in each row of the destinations."""


def amounts_in(destinations: Side, columns: list[str]) -> Amounts:
    """Read the named columns of the destinations' table, whose values accessibility adds up."""
    if destinations.table is None:
        raise QueryError("The destinations must be a table or a file, with the column to add up.")
    if not columns or "origin" in columns or len(set(columns)) < len(columns):
        raise QueryError("Name one or more columns of the destinations to add up, such as 'jobs'.")
    return {name: destinations.table.amounts(name) for name in columns}


def accessibility(matrix: Matrix, amounts: Amounts) -> pd.DataFrame:
    """For each origin, the sums of the amounts at the destinations that it reaches.

    An origin that cannot be placed in the network gets NaN.
    """
    origins = matrix.origins
    kept_amounts = np.array([column[matrix.destinations.kept] for column in amounts.values()])

    def sums(origin: np.ndarray, destination: np.ndarray, _: Columns) -> tuple[int, list[np.ndarray]]:
        """Add up one batch's amounts by origin. Returns its first origin's row, and the sums from that row on."""
        first = int(origin.min()) if len(origin) else 0
        return first, [np.bincount(origin - first, column[destination]) for column in kept_amounts]

    totals = np.zeros((len(amounts), len(origins.kept)))
    with closing(matrix.batches("Accessibility", sums)) as batches:
        for first, batch in batches:
            totals[:, first : first + len(batch[0])] += batch
    table = pd.DataFrame({"origin": pandas_of(origins.given.ids)})
    for name, column, total in zip(amounts, kept_amounts, totals, strict=True):
        is_whole = bool((column == np.rint(column)).all()) and np.abs(column).sum() < 2**53
        table[name] = pd.Series(total.astype(np.int64) if is_whole else total, origins.kept)
    return table


def positions_of_origins(matrix: Matrix) -> np.ndarray:
    """The latitude and longitude of each origin that the caller gave, or NaN for an origin that was left out."""
    given = matrix.origins.given
    kept = matrix.origins.kept
    is_point = np.isfinite(given.positions) | (given.stop == NONE)[:, None]
    positions = np.full_like(given.positions, np.nan)
    positions[kept] = np.where(is_point, given.positions, matrix.network.stations.positions[given.stop])[kept]
    return positions

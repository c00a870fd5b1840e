"""Who gains and who loses between two networks."""

import warnings
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import LinegraphWarning
from linegraph.model.tables import NONE
from linegraph.model.text import pandas_of
from linegraph.questions.accessibility import accessibility, positions_of_origins
from linegraph.questions.batches import Runner
from linegraph.questions.matrix import Matrix
from linegraph.questions.pairs import Pairs
from linegraph.questions.places import Sites
from linegraph.questions.ranges import Range
from linegraph.views.words import duration


def impact(
    old: Runner,
    new: Runner,
    origins: Any,
    destinations: Any,
    column: str | None,
    options: Mapping[str, Any],
    over: Range | None,
) -> tuple[pd.DataFrame, np.ndarray, str]:
    """The table, the positions of its origins, and what it compares."""
    stations = old.snapshot.stations
    every = pd.DataFrame({"station": stations.id_array.take(stations.all)})
    sides = [every if side is None else side for side in (origins, destinations)]
    before = Matrix(old, sides[0], sides[1], options)
    with warnings.catch_warnings(action="ignore", category=LinegraphWarning):  # They were given for the first.
        after = Matrix(new, sides[0], sides[1], options)
    if column is None:
        table, unit = _by_time(before, after, over), "cost" if old.snapshot.header.plain else "seconds"
        what = "the mean cost" if unit == "cost" else "the mean time"
    else:
        table, unit = _by_amount(before, after, column, over), "amount"
        what = f"{column} within {duration(options['max_duration'])}"
    if (before.origins.given.stop != NONE).all():
        table["name"] = stations.name_array.take(before.origins.given.stop)
    table.attrs["unit"] = unit
    return table, positions_of_origins(before), what


def _by_time(before: Matrix, after: Matrix, over: Range | None) -> pd.DataFrame:
    """For each origin: its mean time to the other places that both reach, and how many are gained and lost.

    The two have the same sides, so their batches come in step.
    """
    origins, width = before.origins, len(before.destinations.given.stop)
    sums = np.zeros((5, len(origins.given.stop)))

    def costs_in(matrix: Matrix) -> Any:
        def numbered(origin: np.ndarray, destination: np.ndarray, pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
            pair = matrix.origins.kept[origin] * width + matrix.destinations.kept[destination]
            apart = ~_are_one(matrix.origins.sites, origin, matrix.destinations.sites, destination)
            return pair[apart], pairs.costs["seconds" if "seconds" in pairs.costs else "cost"][apart]

        return closing(matrix.results(over, "Impact" * (matrix is before), numbered))

    after.leave_out_as(before)
    with costs_in(before) as old, costs_in(after) as new:
        for (old_pairs, old_costs), (new_pairs, new_costs) in zip(old, new, strict=True):
            shared, was, now = np.intersect1d(old_pairs, new_pairs, assume_unique=True, return_indices=True)
            parts = (shared, old_costs[was]), (shared, new_costs[now]), (shared, 1), (new_pairs, 1), (old_pairs, 1)
            for total, (pairs, amounts) in zip(sums, parts, strict=True):
                np.add.at(total, pairs // width, amounts)
    old_total, new_total, shared, reached, once_reached = sums
    with np.errstate(invalid="ignore"):
        means = {"before": old_total / shared, "after": new_total / shared, "change": (new_total - old_total) / shared}
    counts = {"gained": (reached - shared).astype(np.int64), "lost": (once_reached - shared).astype(np.int64)}
    return pd.DataFrame({"origin": pandas_of(origins.given.ids), **means, **counts})


def _are_one(origins: Sites, origin: np.ndarray, destinations: Sites, destination: np.ndarray) -> np.ndarray:
    """Whether each pair of rows is one stop, or one point."""
    stop = origins.stop[origin]
    same_point = (origins.positions[origin] == destinations.positions[destination]).all(axis=1)
    return np.where(stop == NONE, same_point, stop == destinations.stop[destination])


def _by_amount(before: Matrix, after: Matrix, column: str, over: Range | None) -> pd.DataFrame:
    """For each origin: its accessibility in each."""
    old = accessibility(before, [column], over)
    with warnings.catch_warnings(action="ignore", category=LinegraphWarning):
        new = accessibility(after, [column], over)
    return pd.DataFrame(
        {"origin": old["origin"], "before": old[column], "after": new[column], "change": new[column] - old[column]}
    )

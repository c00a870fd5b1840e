"""Turns what a search of a timetable finds into the columns of a table."""

import math
from fractions import Fraction

import numpy as np

from linegraph.engines.base import NO_WAY, Columns
from linegraph.model import limits
from linegraph.request.request import When
from linegraph.search import Query, Reached
from linegraph.search.query import Order

NOTHING_REACHED = Reached(*np.zeros((4, 0), np.int64))


def cost_columns(query: Query, reached: Reached) -> Columns:
    """The transfers and the seconds of some journeys and, under a penalty or weights, their cost."""
    columns = {"transfers": reached.transfers, "seconds": reached.seconds}
    if query.penalty or query.weighted:
        columns["cost"] = Order.of(query).cost(reached.key, reached.transfers)
    return columns


def within_cost(query: Query, reached: Reached) -> Reached:
    """Those of some journeys that keep to a query's `max_cost`."""
    if query.max_cost is None:
        return reached
    is_within = Order.of(query).cost(reached.key, reached.transfers) <= query.max_cost
    return Reached(*(column[is_within] for column in reached))


def percentile_columns(seconds: np.ndarray, when: When) -> tuple[np.ndarray, Columns]:
    """Take the median and the requested percentiles of each row of `seconds`, which has a column for each minute.

    Returns the rows whose median is finite, and the table's columns for those rows. `seconds` is sorted in place.
    """
    seconds.sort(axis=1)
    minutes = seconds.shape[1]
    median = _rank(Fraction(50), minutes)
    rows = np.flatnonzero(seconds[:, median] < NO_WAY)
    columns = {"seconds": seconds[rows, median].astype(np.int64)}
    for name, percent in when.percentiles:
        values = seconds[rows, _rank(percent, minutes)]
        columns[name] = np.where(values < NO_WAY, values, np.inf)
    return rows, columns


def empty_columns(query: Query, when: When) -> Columns:
    """The columns that a question's table has, with no rows."""
    if when.until is None:
        return cost_columns(query, NOTHING_REACHED)
    return percentile_columns(np.zeros((0, 1), np.int32), when)[1]


def check_range(moments: range, destinations: int) -> None:
    """Raise an error if a table of seconds by moment and destination would be too large for memory."""
    what = "The range holds {} pairs of minute and destination"
    advice = "Ask for a shorter range, or fewer destinations."
    limits.enforce(len(moments) * destinations, limits.RANGE_CELLS, what, advice)


def _rank(percent: Fraction, count: int) -> int:
    """The position of a percentile among so many sorted values, by the nearest rank."""
    return max(1, math.ceil(percent * count / 100)) - 1

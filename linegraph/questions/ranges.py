"""A range of departures: a journey starts at each minute, and the answer is percentiles of their seconds."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from linegraph.model import limits
from linegraph.model.errors import QueryError
from linegraph.model.values import number_in
from linegraph.questions.kinds import NO_WAY, Daily
from linegraph.questions.moments import Moment
from linegraph.questions.options import as_list

MEDIAN = "seconds"


class Range(NamedTuple):
    depart: Moment
    until: Moment
    percentiles: dict[str, Fraction]  # By the name of its column, with the median first.

    def no_columns(self) -> dict[str, np.ndarray]:
        return {name: np.zeros(0, np.int64 if name == MEDIAN else np.float64) for name in self.percentiles}


def range_of(options: Mapping[str, Any], until: Moment | None, percentiles: Iterable[float] | None) -> Range | None:
    if until is None:
        if percentiles is not None:
            raise QueryError("percentiles are taken over a range of departures. Give depart and until as well.")
        return None
    if "depart" not in options:
        raise QueryError("until ends a range of departures, so it needs depart, and does not go with arrive_by.")
    wanted = {MEDIAN: Fraction(50)}
    for each in as_list(() if percentiles is None else percentiles):
        text = f"{number_in(each, 'A percentile', QueryError, 0, 100):g}"
        wanted[f"seconds_p{text}"] = Fraction(text)
    return Range(options["depart"], until, wanted)


def minutes_of(kind: Daily, over: Range, stop: int, destinations: int) -> range:
    """By the clock at a stop."""
    minutes, advice = kind.minutes(over.depart, over.until, stop), "Ask for a shorter range, or fewer destinations."
    size = len(minutes) * destinations
    limits.enforce(size, limits.RANGE_CELLS, "The range holds {} pairs of minute and destination", advice)
    return minutes


def percentiles_of(seconds: np.ndarray, over: Range) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The rows whose median is finite, and their columns. `seconds` has one for each minute, and is sorted in place."""
    seconds.sort(axis=1)
    # The nearest rank.
    ranks = {name: max(1, -(-percent * seconds.shape[1] // 100)) - 1 for name, percent in over.percentiles.items()}
    rows = np.flatnonzero(seconds[:, ranks[MEDIAN]] < NO_WAY)
    columns = {name: seconds[rows, rank] for name, rank in ranks.items()}
    finite = {MEDIAN: columns.pop(MEDIAN).astype(np.int64)}
    return rows, finite | {name: np.where(each < NO_WAY, each, np.inf) for name, each in columns.items()}

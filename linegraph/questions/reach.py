"""The question from one station to all."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.tables import frame_of
from linegraph.questions.kinds import Daily, kind_of
from linegraph.questions.moments import Moment
from linegraph.questions.options import moment_of, query_of
from linegraph.questions.ranges import Range, percentiles_from
from linegraph.questions.window import warn_unsure
from linegraph.search import Query, Reached, Stats
from linegraph.snapshots.snapshot import Snapshot


def reach(
    snapshot: Snapshot, stats: Stats, origin: Any, options: Mapping[str, Any], over: Range | None
) -> pd.DataFrame:
    stations, kind = snapshot.stations, kind_of(snapshot)
    stop = stations.find(origin)
    kind.check(options)
    query = query_of(snapshot, options, [stop])
    reached, costs, unsure = costs_from(kind, query, moment_of(options), over, stop, None, stats)
    if unsure:
        warn_unsure(snapshot, query, unsure)
    ids, names = stations.ids_and_names(reached)
    table = frame_of({stations.noun: ids, **costs, "name": names})
    table.attrs["stats"] = vars(stats)
    return table


def costs_from(
    kind: Daily,
    query: Query,
    moment: Moment | None,
    over: Range | None,
    stop: int,
    wanted: np.ndarray | None,
    stats: Stats,
) -> tuple[np.ndarray, dict[str, np.ndarray], Collection[int]]:
    """The stations reached, of those `wanted` and in their order; their costs; and those that may not be final."""
    if over:
        return percentiles_from(kind, query, over, stop, wanted, stats)
    start = kind.snapshot.stations.stops_of(stop)
    _, _, reached, unsure = kind.reach(kind.timed(query, moment, stop), start, wanted, stats)
    if wanted is not None:
        rows = np.searchsorted(reached.station, wanted[np.isin(wanted, reached.station)])
        reached = Reached(*(column[rows] for column in reached))
    return reached.station, kind.cost_columns(query, reached), unsure

"""The question from one place to all stations."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.tables import frame_of
from linegraph.questions.kinds import Daily, kind_of
from linegraph.questions.moments import Moment
from linegraph.questions.on_arcs import OnArcs, hierarchy_for, snapped_end
from linegraph.questions.on_foot import OnFoot, Placed, at_nodes, longest_walk
from linegraph.questions.options import moment_of, query_of
from linegraph.questions.places import End
from linegraph.questions.ranges import Range, minutes_of, percentiles_of
from linegraph.questions.window import warn_unsure
from linegraph.search import Query, Reached, Stats
from linegraph.snapshots.snapshot import Snapshot


def reach(
    snapshot: Snapshot, stats: Stats, origin: End, options: Mapping[str, Any], over: Range | None
) -> pd.DataFrame:
    stations, kind, origin = snapshot.stations, kind_of(snapshot), at_nodes(snapshot, origin)
    kind.check(options)
    query = query_of(snapshot, options, origin.stops, [origin])
    hierarchy = hierarchy_for(snapshot, query, stats) if snapshot.header.plain else None
    if hierarchy or (snapshot.header.plain and len(origin.points)):
        rows = OnArcs(snapshot, query, stats, hierarchy).table_to(None)(snapped_end(snapshot, origin), stats)
        cost = rows[0] if len(rows) == 1 else rows.min(axis=0)
        reached = np.flatnonzero(cost < np.inf)
        costs = {"cost": cost[reached]}
    else:
        query, [start] = OnFoot(snapshot, longest_walk(options), query).placed(query, origin)
        reached, costs, unsure = costs_from(kind, query, moment_of(options), over, start, None, stats)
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
    start: Placed,
    wanted: np.ndarray | None,
    stats: Stats,
) -> tuple[np.ndarray, dict[str, np.ndarray], Collection[int]]:
    """What is reached, its costs, and the stations that may not be final.

    That is each one's position among the `wanted` stations and points, in order. If those are None, it is the station.
    """
    if over:
        stations = kind.snapshot.stations.all if wanted is None else wanted
        minutes = minutes_of(kind, over, start.clock, len(stations))
        seconds, doubtful = kind.seconds_over(query, start.stops, minutes, stations, stats)
        rows, columns = percentiles_of(seconds, over)
        return stations[rows] if wanted is None else rows, columns, doubtful
    _, _, reached, unsure = kind.reach(kind.timed(query, moment, start.clock), start.stops, wanted, stats)
    if wanted is None:
        return reached.station, kind.cost_columns(query, reached), unsure
    rows = np.flatnonzero(np.isin(wanted, reached.station))
    found = np.searchsorted(reached.station, wanted[rows])
    return rows, kind.cost_columns(query, Reached(*(column[found] for column in reached))), unsure

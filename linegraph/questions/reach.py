"""The question from one station to all."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from linegraph.questions.kinds import kind_of
from linegraph.questions.options import moment_of, query_of
from linegraph.questions.window import warn_unsure
from linegraph.search import Stats
from linegraph.snapshots.snapshot import Snapshot


def reach(snapshot: Snapshot, stats: Stats, origin: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    stations, kind = snapshot.stations, kind_of(snapshot)
    stop = stations.find(origin)
    kind.check(options)
    query = kind.timed(query_of(snapshot, options, [stop]), moment_of(options), stop)
    _, _, reached, unsure = kind.reach(query, stations.stops_of(stop), None, stats)
    if unsure:
        warn_unsure(snapshot, query, unsure)
    columns = {stations.noun: stations.id_array.take(reached.station), **kind.cost_columns(query, reached)}
    table = pd.DataFrame(columns | {"name": stations.name_array.take(reached.station)}, copy=False)
    table.attrs["stats"] = vars(stats)
    return table

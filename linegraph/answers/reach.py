"""The question from one place to all stations."""

import pandas as pd

from linegraph.engines.choice import Task, choose
from linegraph.engines.window import warn_unsure
from linegraph.model.tables import frame_of
from linegraph.request.question import Question
from linegraph.search import Stats

REACH = Task("reach")


def reach(question: Question, stats: Stats) -> pd.DataFrame:
    """A row for each station that can be reached from a question's one end, with its costs."""
    engine = choose(question, REACH, stats)
    reached, costs = engine.reach(question.query, question.ends[0])
    if engine.unsure:
        warn_unsure(question, engine.unsure)
    if question.query.banned_stops is not None:  # A search keeps rides away from those, but a walk may end there.
        allowed = ~question.query.banned_stops[reached]
        reached = reached[allowed]
        costs = {name: column[allowed] for name, column in costs.items()}
    stations = question.network.stations
    ids, names = stations.ids_and_names(reached)
    table = frame_of({stations.noun: ids, **costs, "name": names})
    table.attrs["stats"] = vars(stats)
    return table

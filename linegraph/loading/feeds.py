"""Warns where the sources of one network do not meet."""

import numpy as np

from linegraph.builders.transfers import TransferRules
from linegraph.model.errors import warn
from linegraph.model.graph import Settings
from linegraph.model.timetable import Timetable


def warn_of_lone_sources(timetable: Timetable, settings: Settings) -> None:
    """Those with no change to any other."""
    feed, names = timetable.trips["feed"].factorize()
    if len(names) < 2:
        return
    serves = np.zeros((len(timetable.stops), len(names)), bool)
    serves[timetable.calls["stop"], feed[timetable.calls["trip"]]] = True
    here, there, _ = TransferRules(timetable, settings.walk_radius).between_stops.walks(settings.walking)
    joined = (serves[here].T @ serves[there]) | (serves.T @ serves)
    np.fill_diagonal(joined, False)
    if lone := names[~(joined | joined.T).any(axis=1)].tolist():
        warn(
            f"No stop of {' or '.join(map(repr, lone))} is within a walk of another source's, so no journey changes "
            "between them. Raise walk_radius (--walk-radius), or have a table name a feed's stop as source:id."
        )

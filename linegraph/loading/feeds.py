"""Warns where the sources of one network do not meet."""

import numpy as np

from linegraph.builders.transfers import TransferRules
from linegraph.model.errors import warn
from linegraph.model.graph import Settings
from linegraph.model.timetable import Timetable


def warn_of_lone_sources(timetable: Timetable, settings: Settings) -> None:
    """Warn of each source of a merged timetable from which no transfer leads to or from any other source."""
    feed_of_trip, feeds = timetable.trips["feed"].factorize()
    if len(feeds) < 2:
        return
    serves = np.zeros((len(timetable.stops), len(feeds)), bool)  # By stop and feed.
    serves[timetable.calls["stop"], feed_of_trip[timetable.calls["trip"]]] = True
    rules = TransferRules(timetable, settings.walk_radius)
    walk_origin, walk_destination, _ = rules.between_stops.walks(settings.walking)
    meet_on_foot = serves[walk_origin].T @ serves[walk_destination]  # By feed and feed.
    share_a_stop = serves.T @ serves
    meet = meet_on_foot | meet_on_foot.T | share_a_stop
    np.fill_diagonal(meet, False)
    if lone := feeds[~meet.any(axis=1)].tolist():
        warn(
            f"No stop of {' or '.join(map(repr, lone))} is within a walk of another source's, so no journey changes "
            "between them. Raise walk_radius (--walk-radius), or have a table name a feed's stop as source:id."
        )

"""Reads the tables that changes bring with them: the trips of an `Add`, and the weights of a `Reweigh`."""

from typing import Any

import numpy as np

from linegraph import changes
from linegraph.model.errors import InputError, warn
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable, zones_of

WEIGHT_COLUMNS = {"arc": "arc arcid edge edgeid linkid id", "weight": "weight cost seconds"}
"""The two columns of a table of weights, each with the headings that it may have."""


def read_added(change: changes.Add, network: Timetable) -> Timetable:
    """Read the timetable that an `Add` change brings, and make its times and zones fit the network's."""
    from linegraph.readers.several.merging import on_its_own_clock

    added = _read_timetable(change, change.timezones)
    if added.dated and not network.dated:
        raise InputError("What is added has dates or zones, and the network has none. Load the network with timezones.")
    is_feed = bool((added.calls["stop_sequence"] >= 0).any())  # Only a feed numbers its calls.
    has_clock = added.zoned or is_feed
    if network.zoned and not has_clock:
        added = _read_timetable(change, _zones_by_station(network, added))
    if has_clock or network.zoned:
        added = on_its_own_clock(added, network.timezone)
    faults = [str(finding) for finding in added.findings if finding.action != "noted"]
    if faults:
        warn("\n  ".join(["Some rows were skipped, repaired or doubted:", *faults]))
    return added


def _read_timetable(change: changes.Add, timezones: Any) -> Timetable:
    from linegraph.readers import read_source

    source = read_source(
        change.source, columns=change.columns, encoding=change.encoding, timezones=timezones, day_first=change.day_first
    )
    if not isinstance(source, Timetable):
        raise InputError("What is added must be a timetable, and this is a plain graph.")
    return source


def _zones_by_station(network: Timetable, added: Timetable) -> dict[str, str]:
    """The time zone of each of the network's stops, keyed both by name and by id.

    If the whole network is in one zone, the stops of `added` are given that zone too.
    """
    zones = zones_of(network.stops, network.timezone)
    by_station = dict(zip(network.stops["stop_name"], zones, strict=True))
    by_station |= dict(zip(network.stops["stop_id"], zones, strict=True))
    if len(set(zones)) == 1:
        by_station |= dict.fromkeys(added.stops["stop_id"], zones[0])
    return by_station


def read_weights(source: Any) -> tuple[list[str], list[float]]:
    """Read the ids of arcs and their new weights from a file or a DataFrame."""
    from linegraph.readers.cells import numbers
    from linegraph.readers.files import read_table
    from linegraph.readers.layout import known_names, match
    from linegraph.readers.sheet import Reading

    sheet = read_table(source, known_names(WEIGHT_COLUMNS), Reading(Report(strict=True)), "the weights")
    columns = match(sheet, WEIGHT_COLUMNS, {})
    if len(columns) < 2:
        raise InputError(f"{sheet.file} needs the columns arc and weight. It has {', '.join(sheet.cells)[:300]}.")
    weights = numbers(sheet, columns["weight"])
    ids = sheet[columns["arc"]]
    is_weight = np.isfinite(weights) & (weights >= 0)
    sheet.refuse(~is_weight, "a weight is a number, and never negative", *columns.values())
    sheet.refuse(ids.duplicated().to_numpy(), "an earlier row has this arc", columns["arc"])
    return ids.tolist(), weights.tolist()

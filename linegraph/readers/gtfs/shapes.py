"""Reads shapes.txt. Only maps use it, so nothing that is wrong with it is more than noted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.arrays import offsets
from linegraph.model.errors import InputError
from linegraph.model.lines import PER_DEGREE, Shapes
from linegraph.model.report import Report
from linegraph.model.tables import NONE
from linegraph.readers.cells import numbers, positions_on_earth
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.sheet import Sheet


def read_shapes(feed: Feed, trips: Sheet) -> Shapes | None:
    """Read the lines along which trips are drawn from shapes.txt, or return None if no trip has a usable shape.

    Only maps use shapes, so every fault is reported as merely noted.
    """
    if "shapes" not in feed.members:
        return None
    report = feed.reading.report
    lenient = Report()
    lenient_feed = replace(feed, reading=replace(feed.reading, report=lenient))
    try:
        shapes = _shapes_of_trips(lenient_feed, replace(trips, report=lenient))
    except InputError as error:
        report.add("shapes.txt", "file that cannot be read, so rides are drawn straight", "noted", 1, [str(error)])
        return None
    for finding in lenient.findings:
        report.add(finding.file, finding.kind, "noted", finding.count, finding.examples)
    return shapes


def _shapes_of_trips(feed: Feed, trips: Sheet) -> Shapes | None:
    """Read the shapes that `trips` refer to, or return None if no such shape has two usable points."""
    sheet = feed.optional("shapes", "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence")
    used_ids = pd.Index(trips["shape_id"][~trips.blank("shape_id")].unique())
    sheet = with_ids(sheet, used_ids, "shape_id")
    sheet = sheet.where(sheet.positions("shape_id", used_ids) != NONE)
    degrees = positions_on_earth(sheet, "shape_pt_lat", "shape_pt_lon")
    shape = sheet.positions("shape_id", used_ids)
    sequence = numbers(sheet, "shape_pt_sequence")
    sound = np.isfinite(degrees["lat"]) & np.isfinite(sequence)
    sheet.note(~sound, "point with no position or sequence, left out", "noted", "shape_id", "shape_pt_sequence")
    rows = np.flatnonzero(sound)[np.lexsort((sequence[sound], shape[sound]))]
    first_point = offsets(shape[rows], len(used_ids))

    shape_of_trip = trips.positions("shape_id", used_ids)
    drawable = np.append(np.diff(first_point) > 1, False)[shape_of_trip]
    trips.note(~drawable & (shape_of_trip != NONE), "trip whose shape is missing, drawn straight", "noted", "shape_id")
    if not drawable.any():
        return None
    positions = np.column_stack([degrees["lat"], degrees["lon"]])[rows]
    points = np.rint(positions * PER_DEGREE).astype(np.int32)
    return Shapes(first_point, points, np.where(drawable, shape_of_trip, NONE).astype(np.int32))

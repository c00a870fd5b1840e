"""shapes.txt. Only maps use it, so nothing that is wrong with it is more than noted."""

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
    if "shapes" not in feed.members:
        return None
    lenient, report = Report(), feed.reading.report
    try:
        shapes = _read(replace(feed, reading=replace(feed.reading, report=lenient)), replace(trips, report=lenient))
    except InputError as error:
        report.add("shapes.txt", "file that cannot be read, so rides are drawn straight", "noted", 1, [str(error)])
        return None
    for found in lenient.findings:
        report.add(found.file, found.kind, "noted", found.count, found.examples)
    return shapes


def _read(feed: Feed, trips: Sheet) -> Shapes | None:
    sheet = feed.optional("shapes", "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence")
    used = pd.Index(trips["shape_id"][~trips.blank("shape_id")].unique())
    sheet = with_ids(sheet, used, "shape_id")
    sheet = sheet.where(sheet.positions("shape_id", used) != NONE)
    position = np.column_stack([*positions_on_earth(sheet, "shape_pt_lat", "shape_pt_lon").values()])
    shape, sequence = sheet.positions("shape_id", used), numbers(sheet, "shape_pt_sequence")
    sound = np.isfinite(position[:, 0] + sequence)
    sheet.note(~sound, "point with no position or sequence, left out", "noted", "shape_id", "shape_pt_sequence")
    rows = np.flatnonzero(sound)[np.lexsort((sequence[sound], shape[sound]))]
    first_point, of_trip = offsets(shape[rows], len(used)), trips.positions("shape_id", used)
    drawable = np.append(np.diff(first_point) > 1, False)[of_trip]
    trips.note(~drawable & (of_trip != NONE), "trip whose shape is missing, drawn straight", "noted", "shape_id")
    points = np.rint(position[rows] * PER_DEGREE).astype(np.int32)
    return Shapes(first_point, points, np.where(drawable, of_trip, NONE).astype(np.int32)) if drawable.any() else None

"""Reads a timetable from one table, which has a row for each call or a row for each hop.

Each step has a file. `columns` settles what each column is, `rows` leaves out what is no part of the timetable, and
`times`, `dates`, `running_days` and `durations` turn the cells into numbers. `calls` and `trips` string the rows into
trips. `zones` finds each station's zone, `elapsed` the day of each time, and `timetable` puts it all together.
"""

from linegraph.model.timetable import Timetable
from linegraph.readers.layout import Shape
from linegraph.readers.sheet import Reading, Sheet
from linegraph.readers.tables.calls import calls_from_calls, calls_from_hops
from linegraph.readers.tables.columns import settle_columns
from linegraph.readers.tables.dates import with_dates
from linegraph.readers.tables.durations import with_durations
from linegraph.readers.tables.rows import timetable_rows
from linegraph.readers.tables.running_days import with_running_days
from linegraph.readers.tables.times import with_times
from linegraph.readers.tables.timetable import empty_timetable, timetable_of
from linegraph.readers.tables.unused import doubt_unused_columns


def read_timetable(sheet: Sheet, shape: Shape, column: dict[str, str], reading: Reading) -> Timetable:
    """Read a table of calls or of hops as a timetable. `column` maps keys such as `trip` to the sheet's columns."""
    rows = timetable_rows(sheet, shape, settle_columns(sheet, shape, column))
    rows = with_times(rows, reading.day_first)
    rows = with_durations(rows)
    rows = with_dates(rows, reading.day_first)
    rows = with_running_days(rows)
    calls = calls_from_hops(rows) if shape == "hops" else calls_from_calls(rows)
    if not len(calls.trip):
        return empty_timetable()
    timetable = timetable_of(calls, reading)
    doubt_unused_columns(calls, timetable.zoned)
    return timetable

"""Timetables from one table: a row for each call, or a row for each hop."""

from linegraph.model.timetable import Timetable
from linegraph.readers.layout import Shape
from linegraph.readers.sheet import Reading, Sheet
from linegraph.readers.tables.timetable import read_calls, read_hops


def read_timetable(sheet: Sheet, shape: Shape, column: dict[str, str], reading: Reading) -> Timetable:
    return read_calls(sheet, column) if shape == "calls" else read_hops(sheet, column)

"""Reads printed timetables, with stations down the side and a column for each train, as tables of calls.

`pages` has a file's cells as they lie, and `grid` tells whether they are a grid and what each column holds. `blocks`
cuts it into tables, `headings` reads what stands above each, and `trains` reads the columns.
"""

from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.model.text import TEXT
from linegraph.model.timetable import Timetable
from linegraph.readers.grids.grid import grid_of
from linegraph.readers.grids.pages import Page, pages_of
from linegraph.readers.grids.trains import Train, read_trains
from linegraph.readers.layout import layout_of
from linegraph.readers.sheet import Reading, Sheet
from linegraph.readers.tables import read_timetable
from linegraph.readers.tables.weekdays import EVERY_DAY

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def is_grid(source: Any, reading: Reading) -> bool:
    """Whether a file or DataFrame holds a printed grid: stations down the side, and a column for each train.

    Nothing is added to the report.
    """
    try:
        pages = pages_of(source, replace(reading, report=Report()))
    except InputError:
        return False
    return any(grid_of(page) for page in pages)


def read_grid(source: Any, reading: Reading) -> Timetable:
    """Read a printed grid as a timetable. In a workbook, every worksheet that is a grid is read."""
    trains_by_page: dict[Page, list[Train]] = {}
    for page in pages_of(source, reading):
        if grid := grid_of(page):
            trains_by_page[page] = read_trains(grid, one_clock=reading.timezones is None)
        elif page.cells.any():
            reading.report.add(page.file, "worksheet that is no grid", "skipped", 1, [repr(page.title)])
    first_page = next(iter(trains_by_page))
    file = first_page.file.partition(", worksheet ")[0]
    if not any(trains_by_page.values()):
        raise InputError(f"{file} is a grid in which no train calls at two stations.")

    day_sets = {train.days or EVERY_DAY for trains in trains_by_page.values() for train in trains}
    all_daily = day_sets == {EVERY_DAY}
    for page, trains in trains_by_page.items():
        if not all_daily:
            without_days = [train.calls[0].cell for train in trains if train.days is None]
            page.note(without_days, "train with no days, where others have them, taken to run daily", "doubted")
        page.report_notes()

    calls = _table_of_calls(trains_by_page)
    if all_daily:
        calls = calls.drop(columns="weekdays")
    sheet = Sheet(file, calls, reading.report)
    shape, columns = layout_of(sheet, {})
    timetable = read_timetable(sheet, shape, columns, reading)
    days = _running_phrase(day_sets)
    zones = ", in each station's local time" if timetable.zoned else ""
    return replace(timetable, read_as=f"Read as a printed grid, with a column for each train, running {days}{zones}.")


def _table_of_calls(trains_by_page: dict[Page, list[Train]]) -> pd.DataFrame:
    """Write trains as a table with a row for each call.

    The index names the cell that each call came from, because messages locate a call by `row` and then its index.
    """
    rows = []
    places = []
    trip_ids = _TripIds()
    for page, trains in trains_by_page.items():
        of_page = f" of {page.title!r}" if len(trains_by_page) > 1 else ""
        for train in trains:
            trip = trip_ids.new_id(train)
            days = _day_names(train.days or EVERY_DAY)
            for call in train.calls:
                rows.append((trip, call.station, _clock(call.arrival), _clock(call.departure), train.line, days))
                places.append(page.place(*call.cell).removeprefix("row ") + of_page)
    return pd.DataFrame(rows, places, ["trip", "station", "arrival", "departure", "route", "weekdays"], TEXT)


class _TripIds:
    """Hands out a different trip id for each train."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._clashes: Counter[str] = Counter()

    def new_id(self, train: Train) -> str:
        """An unused trip id for a train: its number, or else its line and first departure.

        If that id is taken, (2), (3) and so on is added.
        """
        hours_and_minutes = _clock(train.calls[0].departure)[:-3]
        name = train.number or f"{train.line} {hours_and_minutes}".strip()
        trip_id = name
        while trip_id in self._taken:
            self._clashes[name] += 1
            trip_id = f"{name} ({self._clashes[name] + 1})"
        self._taken.add(trip_id)
        return trip_id


def _clock(seconds: int) -> str:
    """Seconds since midnight, written as 08:30:00."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _day_names(days: int) -> str:
    """Write a set of weekdays, in which bit 0 is Monday, as in `Mon, Wed, Fri`."""
    return ", ".join(name for day, name in enumerate(DAY_NAMES) if days & (1 << day))


def _running_phrase(day_sets: set[int]) -> str:
    """The words that tell the user when a grid's trains run, given the distinct sets of weekdays that they have."""
    if len(day_sets) > 1:
        return "on the days in its headings"
    (days,) = day_sets
    return "daily" if days == EVERY_DAY else f"on {_day_names(days)}"

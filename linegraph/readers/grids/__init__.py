"""Printed timetables, with stations down the side and a column for each train. They are read as tables of calls."""

from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.model.text import TEXT
from linegraph.model.timetable import Timetable
from linegraph.readers.grids.grid import Grid, grid_of
from linegraph.readers.grids.pages import Page, pages_of
from linegraph.readers.grids.trains import Train, read_trains
from linegraph.readers.layout import layout_of
from linegraph.readers.sheet import Reading, Sheet
from linegraph.readers.tables import read_timetable
from linegraph.readers.tables.weekdays import EVERY_DAY

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def is_grid(source: Any, reading: Reading) -> bool:
    """Only looks, and reports nothing."""
    try:
        pages = pages_of(source, replace(reading, report=Report()))
    except InputError:
        return False
    return any(map(grid_of, pages))


def read_grid(source: Any, reading: Reading) -> Timetable:
    """Every worksheet that is a grid is read."""
    trains: list[tuple[Page, Train]] = []
    grids: list[Grid] = []
    for page in pages_of(source, reading):
        if grid := grid_of(page):
            grids.append(grid)
            trains += [(page, train) for train in read_trains(grid, one_clock=reading.timezones is None)]
        elif page.cells.any():
            reading.report.add(page.file, "worksheet that is no grid", "skipped", 1, [repr(page.title)])
    file = grids[0].page.file.partition(", worksheet ")[0]
    if not trains:
        raise InputError(f"{file} is a grid in which no train calls at two stations.")
    weeks = {train.days or EVERY_DAY for _, train in trains}
    for grid in grids:
        cells = (train.calls[0].cell for page, train in trains if page is grid.page and train.days is None)
        if weeks != {EVERY_DAY}:
            grid.page.note(cells, "train with no days, where others have them, taken to run daily", "doubted")
        grid.page.report_notes()

    sheet = Sheet(file, _calls_of(trains, named_pages=len(grids) > 1), reading.report)
    sheet = sheet.named([name for name in sheet.cells if name != "weekdays" or weeks != {EVERY_DAY}])
    timetable = read_timetable(sheet, *layout_of(sheet, {}), reading)
    days = "on the days in its headings" if len(weeks) > 1 else _running(*weeks)
    zones = ", in each station's local time" * timetable.zoned
    return replace(timetable, read_as=f"Read as a printed grid, with a column for each train, running {days}{zones}.")


def _calls_of(trains: list[tuple[Page, Train]], named_pages: bool) -> pd.DataFrame:
    """A message about a call says `row` and then its index, so the index names the cell."""
    rows, places = [], []
    seen: Counter[str] = Counter()
    taken = set()
    for page, train in trains:
        name = trip = train.number or f"{train.line} {_clock(train.calls[0].departure)[:-3]}".strip()
        while trip in taken:
            seen[name] += 1
            trip = f"{name} ({seen[name] + 1})"
        taken.add(trip)
        days = _day_names(train.days or EVERY_DAY)
        for call in train.calls:
            rows.append((trip, call.station, _clock(call.arrival), _clock(call.departure), train.line, days))
            places.append(page.place(*call.cell).removeprefix("row ") + f" of {page.title!r}" * named_pages)
    return pd.DataFrame(rows, places, ["trip", "station", "arrival", "departure", "route", "weekdays"], TEXT)


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _day_names(days: int) -> str:
    return ", ".join(name for day, name in enumerate(DAY_NAMES) if days >> day & 1)


def _running(days: int) -> str:
    return "daily" if days == EVERY_DAY else f"on {_day_names(days)}"

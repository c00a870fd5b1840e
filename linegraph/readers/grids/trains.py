"""Reads each column of a grid as a train."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from linegraph.model.timetable import DAY
from linegraph.readers.grids.blocks import Block, blocks_of, stations_of
from linegraph.readers.grids.grid import Grid, is_near_a_neighbour
from linegraph.readers.grids.headings import UNUSED_DAYS, days_in, days_of_title, note_remarks, read_headings
from linegraph.readers.grids.pages import Cell
from linegraph.readers.grids.times import BARE_NUMBER
from linegraph.readers.grids.unused import report_unused_columns
from linegraph.readers.tables.weekdays import EVERY_DAY, days_after, limits_days

HOUR = 3600
DAWN = 6 * HOUR
NOON = 12 * HOUR
EVENING = 18 * HOUR


@dataclass(frozen=True)
class Call:
    """A train's call at a station, with its times in seconds since midnight."""

    station: str
    arrival: int
    departure: int
    cell: Cell
    """Where the call's first time stands on the page."""


@dataclass(frozen=True)
class Train:
    """The train in one column of a printed timetable. Its number and line are "" if the headings give none."""

    number: str
    line: str
    days: int | None
    """The weekdays on which the train runs, or None if the grid does not say."""
    calls: list[Call]


def read_trains(grid: Grid, one_clock: bool) -> list[Train]:
    """Read the trains of a grid that have two calls or more.

    With `one_clock`, all stations share a time zone, so a time that runs backwards down a column is refused, unless it
    passes midnight.
    """
    page = grid.page
    stations = stations_of(grid)
    blocks, footer_rows = blocks_of(grid, stations)
    report_unused_columns(grid, list(stations))
    _check_times(grid, list(stations))
    title_days = days_of_title(page.title)
    if limits_days(page.title) and not days_in(page.title):
        page.report.add(page.file, UNUSED_DAYS, "doubted", 1, [f"the worksheet's name: {page.title!r}"])

    trains: list[Train] = []
    evening_days: dict[tuple[str, str], int] = {}  # Blocks with the same first and last station continue one table.
    for block in blocks:
        columns = [column for column in grid.train_columns if np.isfinite(grid.seconds[block.rows, column]).any()]
        headings = read_headings(grid, block.heading_rows, columns, title_days)
        title_days = headings.title_days
        block_trains = [
            Train(
                number=" ".join(headings.numbers.get(column, ())),
                line=headings.lines.get(column, ""),
                days=headings.days.get(column, title_days),
                calls=_calls_in_column(grid, block, column, stations, one_clock),
            )
            for column in columns
        ]
        _doubt_missing_pm(grid, block, columns)
        ends = (stations[block.rows[0]], stations[block.rows[-1]])
        block_trains, evening_days[ends] = _move_night_trains(grid, block_trains, evening_days.get(ends, 0))
        trains += [_from_its_own_day(train) for train in block_trains]

    note_remarks(grid, [(row, column) for row in footer_rows for column in range(page.cells.shape[1])])
    page.note((train.calls[0].cell for train in trains if len(train.calls) < 2), "train with only one call", "skipped")
    return [train for train in trains if len(train.calls) > 1]


def _check_times(grid: Grid, station_rows: list[int]) -> None:
    """Check a grid's times: refuse decimal hours such as 10.75, and report unreadable times and short bare numbers."""
    page = grid.page
    filled = [(row, column) for row in station_rows for column in grid.filled_columns(row)]
    unreadable = [cell for cell in filled if np.isnan(grid.seconds[cell])]
    for cell in unreadable:
        if re.fullmatch(r"\d\d?[.,][6-9]\d?", page.cells[cell]):
            raise page.refusal(cell, "a time such as 10.43 is hours and minutes, and this is not. Write it as 08:30")
    page.note(unreadable, "cell with an unreadable time", "skipped")

    readable = [cell for cell in filled if np.isfinite(grid.seconds[cell])]
    doubtful = [cell for cell in readable if re.fullmatch(r"\d\d?([.,]\d)?", page.cells[cell])]
    if len(doubtful) < len(readable):  # Among full times, only a whole hour that is far from its neighbours is odd.
        hours = [cell for cell in doubtful if BARE_NUMBER.fullmatch(page.cells[cell])]
        doubtful = [(row, column) for row, column in hours if not is_near_a_neighbour(grid.seconds[:, column], row)]
    page.note(doubtful, "bare number read as a time, so that 8 is 08:00 and 8.5 is 08:50", "doubted")


def _calls_in_column(grid: Grid, block: Block, column: int, stations: dict[int, str], one_clock: bool) -> list[Call]:
    """Read the calls of the train in one column of a grid's block.

    Where a station has several consecutive rows, the first gives the arrival and the last the departure.
    """
    times = grid.seconds[:, column]
    rows = [row for row in block.rows if np.isfinite(times[row])]
    for row, step in zip(rows[1:], np.diff(times[rows]), strict=True):
        if one_clock and step < 0 and step % DAY >= 12 * HOUR:
            raise grid.page.refusal(
                (row, column),
                "this is earlier than the time above it. Trains run down the page, on a clock of 24 hours. "
                "Turn over a column that reads upward. "
                "If it is on the next day, write it as in 08:30+1, and if it is in another zone, give --timezones",
            )
    calls = []
    for station, group in groupby(rows, key=lambda row: stations[row]):
        station_rows = list(group)
        arrival = int(times[station_rows[0]])
        departure = int(times[station_rows[-1]])
        calls.append(Call(station, arrival, departure, cell=(station_rows[0], column)))
    return calls


def _doubt_missing_pm(grid: Grid, block: Block, columns: list[int]) -> None:
    """Report as doubted the times of a block that seem to be afternoon times written without `pm`.

    Such a time is over an hour earlier than the time to its left, in a block whose times never pass 12:59.
    """
    times = grid.seconds[np.ix_(block.rows, columns)]
    if (times >= NOON + HOUR).any():
        return
    backwards: list[Cell] = []
    for row, row_times in zip(block.rows, times, strict=True):
        calling = np.flatnonzero(np.isfinite(row_times))
        steps = np.diff(row_times[calling])
        backwards += [(row, columns[train]) for train in calling[1:][steps < -HOUR]]
    unmarked = [cell for cell in backwards if re.fullmatch(r"[1-9][\d:., ]*", grid.page.cells[cell])]
    grid.page.note(unmarked, "time before the one to its left, taken as am. If it is pm, write that", "doubted")


def _move_night_trains(grid: Grid, trains: list[Train], evening_days: int) -> tuple[list[Train], int]:
    """Move to the next day each train of the small hours that is printed after the evening's trains.

    A train at 00:15 that is printed after Friday's at 23:45 runs on Saturday. `evening_days` holds the weekdays whose
    evening trains have been printed so far. Returns the trains, and the updated `evening_days` for the table's next
    block.
    """
    all_trains = []
    moved: list[Cell] = []
    for train in trains:
        start = train.calls[0].departure
        days = train.days or EVERY_DAY
        if start < DAWN and evening_days & days:
            if days != EVERY_DAY:
                train = replace(train, days=int(days_after(days, 1)))
                moved.append(train.calls[0].cell)
        elif start >= EVENING:
            evening_days |= days
        elif start < NOON:
            evening_days &= ~days
        all_trains.append(train)
    grid.page.note(moved, "train printed after the evening's, taken to run in the night after its days", "repaired")
    return all_trains, evening_days


def _from_its_own_day(train: Train) -> Train:
    """Count a train's times and weekdays from the day on which it starts: 24:15 on Friday is 00:15 on Saturday."""
    days_late = train.calls[0].departure // DAY
    if not days_late:
        return train
    shift = days_late * DAY

    def shifted(seconds: int) -> int:
        return seconds - shift if seconds >= shift else seconds

    calls = [replace(call, arrival=shifted(call.arrival), departure=shifted(call.departure)) for call in train.calls]
    days = None if train.days is None else int(days_after(train.days, days_late))
    return replace(train, days=days, calls=calls)

"""Reads each column of a grid as a train."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from linegraph.model.timetable import DAY
from linegraph.readers.grids.blocks import Block, blocks_of
from linegraph.readers.grids.grid import BARE, Grid, is_near_a_neighbour, report_other_columns
from linegraph.readers.grids.headings import (
    UNUSED_DAYS,
    days_in,
    days_of_title,
    note_remarks,
    read_headings,
)
from linegraph.readers.grids.pages import Cell
from linegraph.readers.tables.weekdays import EVERY_DAY, limits_days

HALF_A_DAY = DAY // 2
DAWN = 6 * 3600


@dataclass(frozen=True)
class Call:
    station: str
    arrival: int
    departure: int
    cell: Cell


@dataclass(frozen=True)
class Train:
    number: str
    line: str
    days: int | None
    calls: list[Call]


def read_trains(grid: Grid, one_clock: bool) -> list[Train]:
    """Without `one_clock`, a time may be earlier than the one above it."""
    page = grid.page
    (*blocks, footer), stations = blocks_of(grid)
    report_other_columns(grid, list(stations))
    _check_cells(grid, list(stations))
    days = days_of_title(page.title)
    if limits_days(page.title) and not days_in(page.title):
        page.report.add(page.file, UNUSED_DAYS, "doubted", 1, [f"the worksheet's name: {page.title!r}"])
    trains: list[Train] = []
    late: dict[tuple[str, str], int] = {}
    for block in blocks:
        columns = [column for column in grid.trains if np.isfinite(grid.seconds[block.rows, column]).any()]
        headings = read_headings(grid, block.headings, columns, days)
        days = headings.title_days
        found = [
            Train(
                " ".join(headings.numbers.get(column, ())),
                headings.lines.get(column, ""),
                headings.days.get(column, days),
                _calls(grid, block, column, stations, one_clock),
            )
            for column in columns
        ]
        _doubt_twelve_hours(grid, block, columns)
        ends = stations[block.rows[0]], stations[block.rows[-1]]
        found, late[ends] = _past_midnight(grid, found, late.get(ends, 0))
        trains += found
    note_remarks(grid, [(row, column) for row in footer.headings for column in range(page.cells.shape[1])])
    page.note((train.calls[0].cell for train in trains if len(train.calls) < 2), "train with only one call", "skipped")
    return [train for train in trains if len(train.calls) > 1]


def _check_cells(grid: Grid, rows: list[int]) -> None:
    page = grid.page
    written = [(row, column) for row in rows for column in grid.written(row)]
    unreadable = [cell for cell in written if np.isnan(grid.seconds[cell])]
    for cell in unreadable:
        if re.fullmatch(r"\d\d?[.,][6-9]\d?", page.cells[cell]):
            raise page.refusal(cell, "a time such as 10.43 is hours and minutes, and this is not. Write it as 08:30")
    page.note(unreadable, "cell with an unreadable time", "skipped")
    timed = [cell for cell in written if np.isfinite(grid.seconds[cell])]
    short = [cell for cell in timed if re.fullmatch(r"\d\d?([.,]\d)?", page.cells[cell])]
    if len(short) < len(timed):
        hours = (cell for cell in short if BARE.fullmatch(page.cells[cell]))
        short = [(row, column) for row, column in hours if not is_near_a_neighbour(grid.seconds[:, column], row)]
    page.note(short, "bare number read as a time, so that 8 is 08:00 and 8.5 is 08:50", "doubted")


def _calls(grid: Grid, block: Block, column: int, stations: dict[int, str], one_clock: bool) -> list[Call]:
    """Of two rows for one station, the first is the arrival and the last the departure."""
    train = grid.seconds[:, column]
    rows = [row for row in block.rows if np.isfinite(train[row])]
    for row, step in zip(rows[1:], np.diff(train[rows]), strict=True):
        if one_clock and step < 0 and step % DAY >= HALF_A_DAY:
            raise grid.page.refusal(
                (row, column),
                "this is earlier than the time above it. Trains run down the page, on a clock of 24 hours. "
                "Turn over a column that reads upward. "
                "If it is on the next day, write it as in 08:30+1, and if it is in another zone, give --timezones",
            )
    visits = [(station, list(each)) for station, each in groupby(rows, stations.__getitem__)]
    return [Call(station, int(train[each[0]]), int(train[each[-1]]), (each[0], column)) for station, each in visits]


def _doubt_twelve_hours(grid: Grid, block: Block, columns: list[int]) -> None:
    """Times that never pass 12:59, and go from late morning back to a small hour along a row, have lost their pm."""
    times = grid.seconds[np.ix_(block.rows, columns)]
    if (times >= HALF_A_DAY + 3600).any():
        return
    cells = []
    for row, seconds in zip(block.rows, times, strict=True):
        timed = np.flatnonzero(np.isfinite(seconds))
        cells += [(row, columns[each]) for each in timed[1:][np.diff(seconds[timed]) < -3600]]
    unmarked = (cell for cell in cells if re.fullmatch(r"[1-9][\d:., ]*", grid.page.cells[cell]))
    grid.page.note(unmarked, "time before the one to its left, taken as am. If it is pm, write that", "doubted")


def _past_midnight(grid: Grid, trains: list[Train], late: int) -> tuple[list[Train], int]:
    """A train at 00:15 that is printed after Friday's at 23:45 runs on Saturday.

    `late` holds the days whose evening trains have been printed, and is returned for the table's next block.
    """
    moved, cells = [], []
    for train in trains:
        start, days = train.calls[0].departure, train.days or EVERY_DAY
        if start < DAWN and late & days:
            if days != EVERY_DAY:
                train = replace(train, days=_next_days(days, 1))
                cells.append(train.calls[0].cell)
        elif start >= DAWN + HALF_A_DAY:
            late |= days
        elif start < HALF_A_DAY:
            late &= ~days
        moved.append(_from_its_own_day(train))
    grid.page.note(cells, "train printed after the evening's, taken to run in the night after its days", "repaired")
    return moved, late


def _from_its_own_day(train: Train) -> Train:
    """A train that starts at 24:15 on Friday starts at 00:15 on Saturday."""
    later = train.calls[0].departure // DAY

    def earlier(seconds: int) -> int:
        return seconds - later * DAY if seconds >= later * DAY else seconds

    calls = [replace(call, arrival=earlier(call.arrival), departure=earlier(call.departure)) for call in train.calls]
    return replace(train, days=train.days and _next_days(train.days, later % 7), calls=calls)


def _next_days(days: int, later: int) -> int:
    return (days << later | days >> 7 - later) & EVERY_DAY

"""Reports the columns of a grid that hold neither its stations, their marks nor a train."""

import re

from linegraph.readers.grids import words
from linegraph.readers.grids.grid import Grid
from linegraph.readers.grids.pages import Cell
from linegraph.readers.grids.times import STARTS_AS_TIME
from linegraph.readers.sheet import plain_name


def report_unused_columns(grid: Grid, station_rows: list[int]) -> None:
    """Note a grid's harmless unused columns, doubt those that may be trains, and refuse text among the trains."""
    page = grid.page
    used = {*grid.train_columns, *grid.mark_columns, grid.station_column}
    harmless: list[Cell] = []
    doubtful: list[Cell] = []
    for column in range(page.cells.shape[1]):
        if column in used:
            continue
        first_row = next((row for row in station_rows if not words.NO_CALL.fullmatch(page.cells[row, column])), None)
        repeats_stations = (page.cells[station_rows, column] == page.cells[station_rows, grid.station_column]).all()
        if first_row is None or repeats_stations:
            continue
        cell = (first_row, column)
        if column in grid.name_columns and grid.train_columns[0] < column < grid.train_columns[-1]:
            raise page.refusal(
                cell,
                "a column of text stands among the trains. If it is a second column of stations, put its table below "
                "the first. If it stands for trains at intervals, give each a column",
            )
        if _is_harmless(grid, station_rows[0], column, page.cells[cell]):
            harmless.append(cell)
        else:
            doubtful.append(cell)
    page.note(harmless, "column that is no train, left unused", "noted")
    page.note(doubtful, "column that is not read; give each train a column of times, right of the stations", "doubted")


def _is_harmless(grid: Grid, first_station_row: int, column: int, first_text: str) -> bool:
    """Whether an unused column of a grid holds distances, codes or the like, rather than a train that was missed.

    Such a column stands to the left of the trains, unless a heading says what it holds.
    """
    headings = grid.page.cells[:first_station_row, column]
    if column in grid.distance_columns or any(plain_name(text) in words.ASIDES for text in headings):
        return True
    if STARTS_AS_TIME.match(first_text):
        return column < grid.station_column and bool(re.fullmatch(r"0[.,]0+", first_text))
    names_or_numbers = column in grid.name_columns or bool(re.fullmatch(r"[\d.,]+", first_text))
    return column < grid.train_columns[0] and names_or_numbers

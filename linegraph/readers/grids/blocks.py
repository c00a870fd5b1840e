"""Cuts a grid into the tables that lie one below another, and names the station of each row."""

from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from linegraph.readers.grids import words
from linegraph.readers.grids.grid import Grid
from linegraph.readers.grids.headings import days_of_title, note_remarks
from linegraph.readers.grids.pages import Cell
from linegraph.readers.sheet import plain_name


@dataclass
class Block:
    """One of the tables that lie one below another in a grid. Each of its columns is one train."""

    heading_rows: list[int]
    """The rows of titles, train numbers and so on above the times."""
    rows: list[int] = field(default_factory=list)
    """The rows of the stations and their times."""


def blocks_of(grid: Grid, stations: dict[int, str]) -> tuple[list[Block], list[int]]:
    """Cut a grid into blocks, which are the tables that lie one below another in it.

    Returns the blocks, and the rows of text below the last block. `stations` maps each row with times to its station.
    """
    page = grid.page
    station_rows = list(stations)
    double_spaced = not any(row + 1 in stations for row in stations)
    blocks: list[Block] = []
    heading_rows: list[int] = []  # Those since the last station.
    after_gap = False  # Whether an empty row has come since the last station.
    joined_over_gap: list[Cell] = []
    remarks: list[Cell] = []
    for row, cells in enumerate(page.cells):
        if row in stations:
            position = bisect_left(station_rows, row)
            next_rows = station_rows[position : position + 3]
            if not blocks or _starts_new_block(grid, blocks[-1], heading_rows, after_gap, next_rows, stations):
                blocks.append(Block(heading_rows))
            elif after_gap and not heading_rows:
                joined_over_gap.append((row, grid.station_column))
            blocks[-1].rows.append(row)
            heading_rows = []
            after_gap = False
        elif not cells.any():
            after_gap = not double_spaced
        elif plain_name(grid.labels[row]) in words.ASIDES:
            first_filled = int(np.argmax(cells != ""))
            page.note([(row, first_filled)], "row that changes no journey, left unused", "noted")
        elif not blocks or heading_rows or after_gap or _is_heading(grid, row):
            heading_rows.append(row)
        elif filled := grid.filled_columns(row):
            raise page.refusal((row, filled[0]), "that is no time of day such as 08:30")
        else:
            remarks += [(row, column) for column in range(grid.train_columns[0])]
    page.note(joined_over_gap, "station below an empty row, taken as a further call of the trains above", "doubted")
    note_remarks(grid, remarks)
    return blocks, heading_rows


def _is_heading(grid: Grid, row: int) -> bool:
    """Whether a row with no times, straight below a station, is the heading of the grid's next table.

    If not, the row is a station with no trains, or cannot be read.
    """
    cells = grid.page.cells[row]
    label = grid.labels[row]
    filled = grid.filled_columns(row)
    if plain_name(label) in words.HEADINGS and filled and not grid.marks[row]:
        return True
    if any(days_of_title(text) for text in cells):
        return True
    return not label and len(filled) > 1 and all(cells[column].isalnum() for column in filled)


def _starts_new_block(
    grid: Grid, block: Block, heading_rows: list[int], after_gap: bool, next_rows: list[int], stations: dict[int, str]
) -> bool:
    """Whether the station rows `next_rows` start a new table of trains, rather than continue the table `block`.

    `heading_rows` and `after_gap` tell whether headings or an empty row came in between. Where a page break only
    repeats the headings, the same trains continue.
    """
    cells = grid.page.cells

    def repeats_a_heading(row: int) -> bool:
        return any((cells[row] == cells[earlier]).all() for earlier in block.heading_rows)

    if not all(repeats_a_heading(row) for row in heading_rows):
        return True
    next_stations = [stations[row] for row in next_rows]
    block_stations = [stations[row] for row in block.rows]
    if len(set(block_stations)) > 1 and len(next_stations) > 1 and next_stations[:2] == block_stations[:2]:
        return True
    if not (after_gap or heading_rows):
        return False
    steps = grid.seconds[next_rows[0]] - grid.seconds[block.rows[-1]]
    backwards = (steps < 0) & (steps > -12 * 3600)
    if backwards.sum() > (steps >= 0).sum():
        return True
    return len(set(next_stations) & set(block_stations)) > 1


def stations_of(grid: Grid) -> dict[int, str]:
    """Map each row of a grid that has times to the name of its station.

    A leading dash stands for the town above: `- Market` under `Alder Bridge` is `Alder Market`. A departure row `-
    Bridge` under `Alder Bridge` is `Alder Bridge` again.
    """
    stations: dict[int, str] = {}
    name_above = ""
    town = ""
    completed: list[Cell] = []
    has_times = np.isfinite(grid.seconds).any(axis=1)
    for row, name in enumerate(grid.labels):
        if not has_times[row] and (not stations or not name or plain_name(name) in words.HEADINGS):
            continue
        ditto = words.SAME_TOWN.match(name)
        if ditto and name_above:
            rest = name[ditto.end() :]
            if grid.marks[row] in words.DEPARTS and name_above.endswith(f" {rest}"):
                town = name_above.removesuffix(f" {rest}")
            name = f"{town} {rest}"
            completed.append((row, grid.station_column))
        elif town_match := words.TOWN.match(name):
            town = town_match[0]
        if has_times[row]:
            stations[row] = name or _station_of_unnamed_row(grid, row, stations)
        if name:
            name_above = name
    grid.page.note(completed, "name that starts with a dash, given the town above", "noted")
    return stations


def _station_of_unnamed_row(grid: Grid, row: int, stations_above: dict[int, str]) -> str:
    """The station of a grid's row that has times but no name, taken from the row above or below.

    A name is often written only once for a row of arrivals and a row of departures. Any other unnamed row is refused.
    """
    marks = grid.marks
    above = max(stations_above, default=None)
    if above is not None and marks[above] in words.ARRIVES and marks[row] in words.DEPARTS:
        return stations_above[above]
    below = row + 1
    if below < len(marks) and marks[row] in words.ARRIVES and marks[below] in words.DEPARTS and grid.labels[below]:
        return grid.labels[below]
    first_time = int(np.argmax(np.isfinite(grid.seconds[row])))
    raise grid.page.refusal((row, first_time), "this row names no station")

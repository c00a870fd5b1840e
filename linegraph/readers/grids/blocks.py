"""Cuts a grid into the tables that lie one below another, and names the station of each row."""

from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from linegraph.readers.grids import words
from linegraph.readers.grids.grid import Grid
from linegraph.readers.grids.headings import days_of_title, note_remarks
from linegraph.readers.sheet import plain_name


@dataclass
class Block:
    headings: list[int] = field(default_factory=list)
    """The rows of titles, train numbers and so on above it."""
    rows: list[int] = field(default_factory=list)
    """Its stations' rows."""


def blocks_of(grid: Grid) -> tuple[list[Block], dict[int, str]]:
    """The blocks, and each row's station. The last block has no rows, and holds what stands below the trains."""
    cells = grid.page.cells
    stations = _stations(grid)
    blocks: list[Block] = []
    waiting: list[int] = []
    spaced, joined, unused = False, [], []
    double_spaced = not any(row + 1 in stations for row in stations)
    order = list(stations)
    for row in range(len(cells)):
        if row in stations:
            ahead = order[bisect_left(order, row) :][:3]
            if not blocks or _starts_anew(grid, blocks[-1], waiting, spaced, ahead, stations):
                blocks.append(Block(waiting))
            elif spaced and not waiting:
                joined.append((row, grid.station_column))
            blocks[-1].rows.append(row)
            waiting, spaced = [], False
        elif not cells[row].any():
            spaced = not double_spaced
        elif plain_name(grid.labels[row]) in words.ASIDES:
            grid.page.note(
                [(row, int(np.argmax(cells[row] != "")))], "row that changes no journey, left unused", "noted"
            )
        elif not blocks or waiting or spaced or _heads_a_block(grid, row):
            waiting.append(row)
        elif grid.written(row):
            raise grid.page.refusal((row, grid.written(row)[0]), "that is no time of day such as 08:30")
        else:
            unused += [(row, column) for column in range(grid.trains[0])]
    grid.page.note(joined, "station below an empty row, taken as a further call of the trains above", "doubted")
    note_remarks(grid, unused)
    return [*blocks, Block(waiting)], stations


def _heads_a_block(grid: Grid, row: int) -> bool:
    """Straight below a station, other text is a station with no trains, or a row that cannot be read."""
    cells, label = grid.page.cells[row], grid.labels[row]
    if plain_name(label) in words.HEADINGS and grid.written(row) and not grid.marks[row]:
        return True
    if any(map(days_of_title, cells)):
        return True
    return not label and len(grid.written(row)) > 1 and all(cells[each].isalnum() for each in grid.written(row))


def _starts_anew(
    grid: Grid, block: Block, above: list[int], spaced: bool, rows: list[int], stations: dict[int, str]
) -> bool:
    """Whether the next station `rows` start other trains. Where a page break only repeats the headings, they run on."""
    cells = grid.page.cells
    if any(not any((cells[new] == cells[old]).all() for old in block.headings) for new in above):
        return True
    ahead = [stations[each] for each in rows]
    seen = [stations[each] for each in block.rows]
    if len(set(seen)) > 1 and len(ahead) > 1 and ahead[:2] == seen[:2]:
        return True
    if not (spaced or above):
        return False
    steps = grid.seconds[rows[0]] - grid.seconds[block.rows[-1]]
    backwards = ((steps < 0) & (steps > -12 * 3600)).sum() > (steps >= 0).sum()
    return bool(backwards) or len(set(ahead) & set(seen)) > 1


def _stations(grid: Grid) -> dict[int, str]:
    """`- Market` under `Alder Bridge` is `Alder Market`. A departure from `- Bridge` is from `Alder Bridge` again."""
    stations: dict[int, str] = {}
    above, town, completed = "", "", []
    timed = np.isfinite(grid.seconds).any(axis=1)
    for row, name in enumerate(grid.labels):
        if not timed[row] and (not stations or not name or plain_name(name) in words.HEADINGS):
            continue
        if (ditto := words.SAME_TOWN.match(name)) and above:
            rest = name[ditto.end() :]
            if grid.marks[row] in words.DEPARTS and above.endswith(f" {rest}"):
                town = above.removesuffix(f" {rest}")
            name = f"{town} {rest}"
            completed.append((row, grid.station_column))
        elif found := words.TOWN.match(name):
            town = found[0]
        if timed[row]:
            stations[row] = name or _other_half(grid, row, stations)
        above = name or above
    grid.page.note(completed, "name that starts with a dash, given the town above", "noted")
    return stations


def _other_half(grid: Grid, row: int, stations: dict[int, str]) -> str:
    """A name may be written once for a station's arrival and departure."""
    before = max(stations, default=None)
    if before is not None and grid.marks[before] in words.ARRIVES and grid.marks[row] in words.DEPARTS:
        return stations[before]
    below = row + 1 < len(grid.marks) and grid.marks[row + 1] in words.DEPARTS and grid.labels[row + 1]
    if grid.marks[row] in words.ARRIVES and below:
        return below
    raise grid.page.refusal((row, int(np.argmax(np.isfinite(grid.seconds[row])))), "this row names no station")

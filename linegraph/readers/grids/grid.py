"""Tells whether a page is a grid, and what each of its columns holds."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from linegraph.model.timetable import DAY
from linegraph.readers.grids import words
from linegraph.readers.grids.pages import Cell, Page
from linegraph.readers.grids.times import times_in
from linegraph.readers.layout import TIMETABLE
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.weekdays import weekdays_of

NEAR = 3 * 3600
"""A bare number that lies this close to a train's next or last time is likely to be a time too."""
BARE = re.compile(r"\d+(?:\.0)?")
_STARTS_AS_TIME = re.compile(r"\W?\w? ?\d\d?[.,:]\d\d")
_TRAIN_NUMBER = re.compile(r"\D{0,12}\d+\D{0,4}")
_FIELDS = {*TIMETABLE["arrival"].split(), *TIMETABLE["departure"].split(), *(w for w in words.MARKS if len(w) > 2)}


@dataclass(frozen=True, eq=False)
class Grid:
    page: Page
    station_column: int
    trains: list[int]
    """Their columns."""
    labels: list[str]
    """What stands at the side of each row, but for its mark."""
    marks: list[str]
    """Each row's word for arrival or departure, if it has one."""
    seconds: np.ndarray
    """NaN but in the trains' columns and the stations' rows."""
    name_columns: list[int]
    """Those that are mostly words, as the stations' is."""
    mark_columns: list[int]
    distance_columns: list[int]

    def written(self, row: int) -> list[int]:
        """The trains' columns in which a row says more than that the train does not call."""
        return [column for column in self.trains if not words.NO_CALL.fullmatch(self.page.cells[row, column])]


def grid_of(page: Page) -> Grid | None:
    """None unless the page shows that it is a grid: other tables have names and times too."""
    if not page.cells.size:
        return None
    cells, seconds = page.cells, times_in(page.cells)
    has_time = np.isfinite(seconds)
    timed = has_time.any(axis=1)
    plain = np.frompyfunc(cache(plain_name), 1, 1)(cells)
    marked = np.frompyfunc(words.MARKS.__contains__, 1, 1)(plain).astype(bool)
    worded = np.frompyfunc(cache(_is_worded), 1, 1)(cells).astype(bool) & np.isnan(seconds)

    # Stations may be called A, C and D, so the column of marks is the last that is nearly all marks.
    mostly_marks = (marked[timed].sum(axis=0) >= 2) & (marked[timed].sum(axis=0) >= 0.9 * worded[timed].sum(axis=0))
    texts = np.flatnonzero(worded[timed].sum(axis=0) > 0.4 * timed.sum()).tolist()
    names = [column for column in texts if not mostly_marks[column]] or texts[:1]
    later = [column for column in range(cells.shape[1]) if names and column > names[0] and has_time[:, column].any()]
    if not later:
        return None
    side = [column for column in names if column <= later[0]]
    station = max(side, key=lambda column: _likeness_to_stations(cells[timed, column], plain[:, column]))
    mark = next((column for column in np.flatnonzero(mostly_marks) if column != station), None)
    labels, marks = cells[:, station].tolist(), [""] * len(cells)
    if mark is not None:
        marks = np.where(marked[:, mark], plain[:, mark], "").tolist()
    else:
        labels, marks = _marks_after_names(labels, timed)

    start = max(side[-1], mark if mark is not None and np.isfinite(seconds[:, mark + 1 :]).any() else 0) + 1
    columns = [column for column in range(start, cells.shape[1]) if column not in names and not mostly_marks[column]]
    labels = [
        label or next((cell for cell in cells[row, :start] if plain_name(cell) in words.HEADINGS), "")
        for row, label in enumerate(labels)
    ]
    seconds[:, [column for column in range(cells.shape[1]) if column not in columns]] = np.nan
    for row in np.flatnonzero(timed).tolist():
        if not marks[row] and _holds_other_numbers(cells[row], labels[row], seconds, row):
            seconds[row] = np.nan
    rows = np.flatnonzero(np.isfinite(seconds).any(axis=1))
    if len(rows) < 2:
        return None
    distances = [column for column in columns[:2] if _is_distance(cells, rows, column)]
    seconds[:, distances] = np.nan
    trains = np.flatnonzero(np.isfinite(seconds).any(axis=0)).tolist()
    grid = Grid(page, station, trains, labels, marks, seconds, names, np.flatnonzero(mostly_marks).tolist(), distances)
    return grid if trains and _shows_itself(grid, rows) else None


def _is_worded(text: str) -> bool:
    """I and L may be stations, though they also stand for a train that passes."""
    if _STARTS_AS_TIME.match(text) or not any(letter.isalpha() for letter in text):
        return False
    return text in ("I", "L") or not words.NO_CALL.fullmatch(text)


def _likeness_to_stations(names: np.ndarray, column: np.ndarray) -> tuple[bool, bool, int, int]:
    """A heading decides. Without one, names are more varied than zones and longer than codes."""
    return not words.STATION.isdisjoint(column), words.ASIDES.isdisjoint(column), len(set(names)), sum(map(len, names))


def _marks_after_names(labels: list[str], timed: np.ndarray) -> tuple[list[str], list[str]]:
    """As in `Birch arr` and `Birch (dep.)`. One such word alone may be part of a name."""
    parts = [label.rpartition(" ") for label in labels]
    marks = [
        plain_name(last) if is_timed and plain_name(last) in words.MARKS and (len(last) > 1 or last.islower()) else ""
        for (_, _, last), is_timed in zip(parts, timed, strict=True)
    ]
    if not (words.ARRIVES.intersection(marks) and words.DEPARTS.intersection(marks)):
        return labels, [""] * len(labels)
    return [
        name.rstrip(",") if mark else label for (name, _, _), mark, label in zip(parts, marks, labels, strict=True)
    ], marks


def _holds_other_numbers(cells: np.ndarray, label: str, seconds: np.ndarray, row: int) -> bool:
    """Whether a row's times are really the numbers of trains or platforms. Zug and Bahnhof are stations too."""
    columns = np.flatnonzero(np.isfinite(seconds[row]))
    if not all(BARE.fullmatch(cells[column]) for column in columns):
        return False
    known, first = not label or plain_name(label) in words.HEADINGS, not np.isfinite(seconds[:row]).any()
    if plain_name(label) in words.ASIDES or (known and first):
        return True
    return (known or first) and not all(is_near_a_neighbour(seconds[:, column], row) for column in columns)


def is_near_a_neighbour(train: np.ndarray, row: int) -> bool:
    above, below = (part[np.isfinite(part)] for part in (train[:row], train[row + 1 :]))
    return bool((np.concatenate([train[row] - above[-1:], below[:1] - train[row]]) % DAY <= NEAR).any())


def _is_distance(cells: np.ndarray, rows: np.ndarray, column: int) -> bool:
    """Distances such as 12.45 look like times. They have a heading, or start at zero where trains have numbers."""
    above = cells[: rows[0]]
    if any(plain_name(cell) in words.ASIDES for cell in above[:, column]):
        return True
    from_zero = re.fullmatch(r"0(?:[.,]0+)?", cells[rows[0], column])
    return bool(from_zero) and not above[:, column].any() and (above[:, column + 1 :] != "").any()


def _shows_itself(grid: Grid, rows: np.ndarray) -> bool:
    """A table of calls or hops has words over its times, as has one with a row for each train."""
    above = grid.page.cells[: rows[0]]
    headings = [cells for cells in above[:, grid.trains] if 2 * (cells != "").sum() > len(grid.trains)]
    if any(plain_name(cell) in _FIELDS for cells in headings for cell in cells):
        return False
    filled = [(row, column) for row in rows for column in grid.written(row)]
    if 2 * np.isfinite(grid.seconds).sum() <= len(filled):
        return False
    if any(grid.marks[row] for row in rows):
        return True
    if all(re.fullmatch(r"[1-9]\d*(\.0)?", grid.page.cells[cell]) for cell in filled):
        return False  # Any table of counts.
    corner = {plain_name(label) for label in grid.labels[: rows[0]]}
    if not corner & words.STATION and 2 * sum(grid.labels[row][-1:].isdigit() for row in rows) > len(rows):
        return False
    if any(all(_TRAIN_NUMBER.fullmatch(cell) for cell in cells if cell) for cells in headings):
        return True
    repeats = any(len(set(cells) - {""}) < (cells != "").sum() for cells in headings)
    days = any(all(weekdays_of(cell) for cell in cells if cell) for cells in headings)
    return len(grid.name_columns) == 1 and (repeats or days or (not headings and len(grid.trains) >= 3))


def report_other_columns(grid: Grid, rows: list[int]) -> None:
    page = grid.page
    harmless: list[Cell] = []
    doubtful: list[Cell] = []
    for column in sorted(set(range(page.cells.shape[1])) - {*grid.trains, *grid.mark_columns, grid.station_column}):
        cells = page.cells[rows, column]
        row = next((row for row in rows if not words.NO_CALL.fullmatch(page.cells[row, column])), None)
        if row is None or (cells == page.cells[rows, grid.station_column]).all():
            continue
        if column in grid.name_columns and grid.trains[0] < column < grid.trains[-1]:
            raise page.refusal(
                (row, column),
                "a column of text stands among the trains. If it is a second column of stations, put its table below "
                "the first. If it stands for trains at intervals, give each a column",
            )
        (harmless if _is_aside(grid, rows, column, page.cells[row, column]) else doubtful).append((row, column))
    page.note(harmless, "column that is no train, left unused", "noted")
    page.note(doubtful, "column that is not read; give each train a column of times, right of the stations", "doubted")


def _is_aside(grid: Grid, rows: list[int], column: int, first: str) -> bool:
    """Distances, codes and the like, which stand before the trains unless a heading says what they are."""
    if column in grid.distance_columns or words.ASIDES.intersection(
        map(plain_name, grid.page.cells[: rows[0], column])
    ):
        return True
    if _STARTS_AS_TIME.match(first):
        return column < grid.station_column and bool(re.fullmatch(r"0[.,]0+", first))
    return column < grid.trains[0] and (column in grid.name_columns or bool(re.fullmatch(r"[\d.,]+", first)))

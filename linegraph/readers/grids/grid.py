"""Tells whether a page is a grid, and what each of its columns holds.

A *mark* is a word such as `arr` or `dep`, which says whether a row's times are arrivals or departures.
"""

import re
from dataclasses import dataclass

import numpy as np

from linegraph.model.timetable import DAY
from linegraph.readers.grids import words
from linegraph.readers.grids.pages import Page, map_cells
from linegraph.readers.grids.times import BARE_NUMBER, STARTS_AS_TIME, times_in
from linegraph.readers.layout import TIMETABLE
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.weekdays import weekdays_of

NEAR = 3 * 3600
"""A bare number that lies within this many seconds of a train's next or last time is likely to be a time too."""
_TRAIN_NUMBER = re.compile(r"\D{0,12}\d+\D{0,4}")
_TIME_COLUMN_NAMES = {
    *TIMETABLE["arrival"].split(),
    *TIMETABLE["departure"].split(),
    *(mark for mark in words.MARKS if len(mark) > 2),
}
"""What stands above the times in a table of calls or hops, and never in a grid."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A page that is a printed timetable, with what has been found out about its rows and columns."""

    page: Page
    station_column: int
    train_columns: list[int]
    labels: list[str]
    """What stands at the side of each row, but for its mark: a station's name or a heading."""
    marks: list[str]
    """Each row's word for arrival or departure, or "" if it has none."""
    seconds: np.ndarray
    """The time in each cell. It is NaN but in the trains' columns and the stations' rows."""
    name_columns: list[int]
    """The columns that are mostly words, as the stations' is."""
    mark_columns: list[int]
    distance_columns: list[int]

    def filled_columns(self, row: int) -> list[int]:
        """The train columns whose cell in a row is neither blank nor a 'does not call' mark."""
        cells = self.page.cells[row]
        return [column for column in self.train_columns if not words.NO_CALL.fullmatch(cells[column])]


def grid_of(page: Page) -> Grid | None:
    """Find the station column and train columns of a page, or return None unless it is clearly a printed timetable.

    The test is strict, because other tables have names and times too.
    """
    cells = page.cells
    if not cells.size:
        return None
    all_columns = range(cells.shape[1])
    seconds = times_in(cells)
    has_time = np.isfinite(seconds)
    timed_rows = has_time.any(axis=1)
    plain = map_cells(plain_name, cells)
    is_mark = map_cells(words.MARKS.__contains__, plain).astype(bool)
    is_word = map_cells(_is_word, cells).astype(bool) & ~has_time

    name_columns, mark_columns = _name_and_mark_columns(is_word[timed_rows], is_mark[timed_rows])
    if not name_columns:
        return None
    first_times = next((column for column in all_columns[name_columns[0] + 1 :] if has_time[:, column].any()), None)
    if first_times is None:
        return None
    side_columns = [column for column in name_columns if column <= first_times]
    station_column = max(
        side_columns, key=lambda column: _likeness_to_stations(cells[timed_rows, column], plain[:, column])
    )

    side_width = side_columns[-1] + 1
    mark_column = next((column for column in mark_columns if column != station_column), None)
    labels = cells[:, station_column].tolist()
    if mark_column is None:
        labels, marks = _split_off_marks(labels, timed_rows)
    else:
        marks = np.where(is_mark[:, mark_column], plain[:, mark_column], "").tolist()
        if has_time[:, mark_column + 1 :].any():
            side_width = max(side_width, mark_column + 1)
    labels = [label or _heading_among(cells[row, :side_width]) for row, label in enumerate(labels)]

    text_columns = {*name_columns, *mark_columns}
    time_columns = [column for column in all_columns[side_width:] if column not in text_columns]
    seconds[:, np.setdiff1d(all_columns, time_columns)] = np.nan
    for row in np.flatnonzero(timed_rows).tolist():
        if not marks[row] and _holds_other_numbers(cells[row], labels[row], seconds, row):
            seconds[row] = np.nan
    station_rows = np.flatnonzero(np.isfinite(seconds).any(axis=1))
    if len(station_rows) < 2:
        return None
    distance_columns = [column for column in time_columns[:2] if _holds_distances(cells, station_rows[0], column)]
    seconds[:, distance_columns] = np.nan
    train_columns = np.flatnonzero(np.isfinite(seconds).any(axis=0)).tolist()
    if not train_columns:
        return None
    grid = Grid(
        page, station_column, train_columns, labels, marks, seconds, name_columns, mark_columns, distance_columns
    )
    return grid if _is_clearly_a_grid(grid, station_rows) else None


def is_near_a_neighbour(train_times: np.ndarray, row: int) -> bool:
    """Whether a train's time in `row` is at most `NEAR` seconds after its previous time, or before its next time."""
    above = train_times[:row]
    below = train_times[row + 1 :]
    since_last = train_times[row] - above[np.isfinite(above)][-1:]
    until_next = below[np.isfinite(below)][:1] - train_times[row]
    return bool((np.concatenate([since_last, until_next]) % DAY <= NEAR).any())


def _is_word(text: str) -> bool:
    """Whether a cell holds words, rather than a time, a number or a sign that a train does not call.

    `I` and `L` count as words, because they may name stations, though they are also signs for a train that passes.
    """
    if STARTS_AS_TIME.match(text) or not any(letter.isalpha() for letter in text):
        return False
    return text in ("I", "L") or not words.NO_CALL.fullmatch(text)


def _name_and_mark_columns(is_word: np.ndarray, is_mark: np.ndarray) -> tuple[list[int], list[int]]:
    """The columns of a grid that hold names, and the columns that hold marks such as `arr` and `dep`.

    Both arguments are masks of the cells in the rows with times. Stations may be called A, C and D, so if every column
    of words looks like marks, the first of them counts as names too.
    """
    word_counts = is_word.sum(axis=0)
    mark_counts = is_mark.sum(axis=0)
    mostly_marks = (mark_counts >= 2) & (mark_counts >= 0.9 * word_counts)
    word_columns = np.flatnonzero(word_counts > 0.4 * len(is_word)).tolist()
    name_columns = [column for column in word_columns if not mostly_marks[column]] or word_columns[:1]
    return name_columns, np.flatnonzero(mostly_marks).tolist()


def _likeness_to_stations(names: np.ndarray, plain_column: np.ndarray) -> tuple[bool, bool, int, int]:
    """A sort key that is highest for the column that most likely holds the stations.

    A heading decides. Failing that, the column with the most distinct and then the longest texts wins, since station
    names are more varied than fare zones and longer than codes.
    """
    headed_as_stations = not words.STATION.isdisjoint(plain_column)
    headed_as_aside = not words.ASIDES.isdisjoint(plain_column)
    return headed_as_stations, not headed_as_aside, len(set(names)), sum(len(name) for name in names)


def _split_off_marks(labels: list[str], timed_rows: np.ndarray) -> tuple[list[str], list[str]]:
    """Split row labels such as `Birch arr` and `Birch (dep.)` into station names and arrival or departure marks.

    Such a word may also be part of a name, so nothing is split unless both arrivals and departures are marked.
    """
    names = []
    marks = []
    for label, has_times in zip(labels, timed_rows, strict=True):
        name, _, last_word = label.rpartition(" ")
        if has_times and plain_name(last_word) in words.MARKS and (len(last_word) > 1 or last_word.islower()):
            names.append(name.rstrip(","))
            marks.append(plain_name(last_word))
        else:
            names.append(label)
            marks.append("")
    if words.ARRIVES.intersection(marks) and words.DEPARTS.intersection(marks):
        return names, marks
    return labels, [""] * len(labels)


def _heading_among(cells: np.ndarray) -> str:
    """The first of some cells that is a known heading, such as `Train` or `Days`, or else ""."""
    return next((text for text in cells if plain_name(text) in words.HEADINGS), "")


def _holds_other_numbers(row_cells: np.ndarray, label: str, seconds: np.ndarray, row: int) -> bool:
    """Whether the numbers in a grid's row, which were read as times, are really train or platform numbers.

    A label that looks like a heading does not always settle that, since Zug and Bahnhof are also names of stations.
    """
    columns = np.flatnonzero(np.isfinite(seconds[row]))
    if not all(BARE_NUMBER.fullmatch(row_cells[column]) for column in columns):
        return False
    labelled_as_heading = not label or plain_name(label) in words.HEADINGS
    is_top_row = not np.isfinite(seconds[:row]).any()
    if plain_name(label) in words.ASIDES or (labelled_as_heading and is_top_row):
        return True
    if not (labelled_as_heading or is_top_row):
        return False
    return not all(is_near_a_neighbour(seconds[:, column], row) for column in columns)


def _holds_distances(cells: np.ndarray, first_station_row: int, column: int) -> bool:
    """Whether the numbers in a grid's column, which were read as times, are really distances such as 12.45.

    A column of distances has a heading such as `km`, or else starts at zero and has no heading while the trains do.
    """
    above = cells[:first_station_row]
    if any(plain_name(text) in words.ASIDES for text in above[:, column]):
        return True
    from_zero = re.fullmatch(r"0(?:[.,]0+)?", cells[first_station_row, column])
    return bool(from_zero) and not above[:, column].any() and (above[:, column + 1 :] != "").any()


def _is_clearly_a_grid(grid: Grid, station_rows: np.ndarray) -> bool:
    """Whether a candidate grid is clearly a printed timetable, judged by its arr/dep marks, headings and shape.

    This rules out tables of calls or hops, and tables with a row for each train, which have words above their times.
    """
    cells = grid.page.cells
    train_count = len(grid.train_columns)
    above_trains = cells[: station_rows[0], grid.train_columns]
    headings = [texts[texts != ""] for texts in above_trains if 2 * (texts != "").sum() > train_count]
    if any(plain_name(text) in _TIME_COLUMN_NAMES for texts in headings for text in texts):
        return False
    filled = [cells[row, column] for row in station_rows for column in grid.filled_columns(row)]
    if 2 * np.isfinite(grid.seconds).sum() <= len(filled):
        return False
    if any(grid.marks[row] for row in station_rows):
        return True
    if all(re.fullmatch(r"[1-9]\d*(\.0)?", text) for text in filled):
        return False  # Any table of counts.
    headed_as_stations = any(plain_name(label) in words.STATION for label in grid.labels[: station_rows[0]])
    numbered_labels = sum(grid.labels[row][-1:].isdigit() for row in station_rows)
    if not headed_as_stations and 2 * numbered_labels > len(station_rows):
        return False
    if any(all(_TRAIN_NUMBER.fullmatch(text) for text in texts) for texts in headings):
        return True
    if len(grid.name_columns) != 1:
        return False
    if not headings:
        return train_count >= 3
    a_heading_repeats = any(len(set(texts)) < len(texts) for texts in headings)
    headed_by_days = any(all(weekdays_of(text) for text in texts) for texts in headings)
    return a_heading_repeats or headed_by_days

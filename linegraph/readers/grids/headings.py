"""Reads what the rows above a grid's times say of each train: its number, its line and its days."""

import re
from dataclasses import dataclass, field

from linegraph.readers.grids import words
from linegraph.readers.grids.grid import Grid
from linegraph.readers.grids.pages import Cell
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.weekdays import limits_days, weekdays_of

_AND_HOLIDAYS = re.compile(
    r"-? ?(?:\b(?:and|und|et|y|e|en|except|außer|sauf)\b|u\.|[&,/+]) ?(?:(?:public|bank|jours) )?"
    r"(?:holiday|feiertag|fête|férié|festiv|feest)\w*$",
    re.IGNORECASE,
)
UNUSED_DAYS = (
    "text about days or dates that is not used in full; each train's days go in a row headed Days, as in Mon-Fri"
)


@dataclass
class Headings:
    """The days, numbers and lines that the heading rows of one table in a grid give its trains, by train column."""

    title_days: int | None
    """The weekdays that a title gives to the trains that have none of their own."""
    days: dict[int, int] = field(default_factory=dict)
    numbers: dict[int, list[str]] = field(default_factory=dict)
    """The parts of each train's number, which may take several rows."""
    lines: dict[int, str] = field(default_factory=dict)


def read_headings(grid: Grid, rows: list[int], train_columns: list[int], title_days: int | None) -> Headings:
    """Read the trains' days, numbers and lines from the heading `rows` of one table in a grid.

    The table's times are in `train_columns`. `title_days` are the weekdays of an earlier title, which hold until
    another title names weekdays.
    """
    page = grid.page
    headings = Headings(title_days)
    unclear: list[Cell] = []
    for row in rows:
        label = plain_name(grid.labels[row])
        texts = {column: page.cells[row, column] for column in grid.filled_columns(row) if column in train_columns}
        at_top = not (headings.numbers or headings.lines or label in words.HEADINGS)
        all_are_days = bool(texts) and label not in words.NUMBER and all(days_in(text) for text in texts.values())
        labelled_as_days = label in words.DAYS and label != "weekdays"  # Weekdays is a title, and means Mon-Fri.
        labelled_as_numbers = label in words.NUMBER or label in words.STATION
        like_numbers = 2 * sum(_may_be_train_number(text) for text in texts.values()) > len(train_columns)
        if label in words.LINE:
            headings.lines |= texts
        elif all_are_days and at_top and len(texts) < len(train_columns):
            _add_days_over_some_trains(headings, grid, row, list(texts), train_columns)
        elif all_are_days or labelled_as_days:
            headings.days |= {column: _required_days(grid, row, column) for column in texts}
        elif labelled_as_numbers or (like_numbers and not headings.numbers):
            _add_numbers_or_lines(headings, label, texts)
        elif at_top and len(texts) == 1 and not label:
            texts = {}  # It is a title, which need not stand in the first column.
        else:
            unclear += [(row, column) for column in texts]

        titles = [(row, column) for column, text in enumerate(page.cells[row]) if text and column not in texts]
        if not (label in words.DAYS and all_are_days):
            for cell in titles:
                headings.title_days = days_of_title(page.cells[cell]) or headings.title_days
        note_remarks(grid, [cell for cell in titles if not days_in(page.cells[cell])])
    page.note(unclear, "heading or footnote that is not understood, and may limit when its train runs", "doubted")
    return headings


def days_in(text: str) -> int | None:
    """The weekdays in a heading such as `Mon-Fri`, `1.3.5..` or `Line 1, Saturdays`, or None.

    The result has a bit for each day, from bit 0 for Monday. A plain number gives None, as it is taken for a train
    number.
    """
    if len(text) > 200:
        return None
    has_letters = re.search(r"[^\W\d]", text)
    seven_marks = re.fullmatch(r"(?=.*[._-])[1-7._-]{7}", text)
    if not (has_letters or seven_marks):
        return None
    if days := weekdays_of(text):
        return days
    for separator in re.finditer(r"[,:(|]| [-–—] ", text):
        head = text[: separator.start()]
        tail = text[separator.end() :].strip(" )")
        if limits_days(head) or len(tail) <= 4 or re.search(r"\d", tail):
            continue
        if days := weekdays_of(tail):
            return days
    return None


def days_of_title(text: str) -> int | None:
    """The weekdays that a title names, or None.

    Nothing says which dates are holidays, so `Sundays and holidays` is Sundays.
    """
    return days_in(_AND_HOLIDAYS.sub("", text)) if len(text) > 2 else None


def note_remarks(grid: Grid, cells: list[Cell]) -> None:
    """Report the text in some cells as unused. It is doubted if it may say when trains run."""
    page = grid.page
    doubtful: list[Cell] = []
    harmless: list[Cell] = []
    for cell in cells:
        text = page.cells[cell]
        if not _is_remark(text):
            continue
        if limits_days(text):
            doubtful.append(cell)
        else:
            harmless.append(cell)
    page.note(doubtful, UNUSED_DAYS, "doubted")
    page.note(harmless, "text with no times, left unused", "noted")


def _is_remark(text: str) -> bool:
    """Whether a cell's text is a remark, and not just a usual heading, an arr/dep mark or a 'does not call' sign."""
    if words.NO_CALL.fullmatch(text):
        return False
    word = plain_name(text)
    is_usual = word in words.HEADINGS or word in words.MARKS
    return not is_usual or bool(days_in(text))


def _may_be_train_number(text: str) -> bool:
    """Whether a text is short enough for a train number, and has a digit."""
    return bool(re.search(r"\d", text)) and len(text) < 16


def _required_days(grid: Grid, row: int, column: int) -> int:
    """The weekdays that a cell of a grid names, as bits. Raises `InputError` if it names no weekdays."""
    text = grid.page.cells[row, column]
    days = weekdays_of(text) or days_in(text)
    if not days:
        raise grid.page.refusal((row, column), "these are no days of the week such as Mon-Fri, Sat or 1234567")
    return days


def _add_numbers_or_lines(headings: Headings, label: str, texts: dict[int, str]) -> None:
    """Record a heading row's `texts`, which are by train column, in `headings` as the trains' numbers.

    They are recorded as lines instead if they repeat a lot, the row's `label` does not call them numbers, and no lines
    are known yet.
    """
    repeat_a_lot = len(texts) > 2 * len(set(texts.values()))
    if repeat_a_lot and label not in words.NUMBER and not headings.lines:
        headings.lines |= texts
        return
    for column, text in texts.items():
        headings.numbers.setdefault(column, []).append(text.removesuffix(".0"))


def _add_days_over_some_trains(
    headings: Headings, grid: Grid, row: int, day_columns: list[int], train_columns: list[int]
) -> None:
    """Record in `headings` the weekdays of a top heading row that has days above only some of the trains.

    A single cell of days is a title for all trains. Of several, as merged cells leave them, each holds for the trains
    from its column up to the next such cell.
    """
    if len(day_columns) == 1:
        headings.title_days = days_in(grid.page.cells[row, day_columns[0]])
    else:
        for train in train_columns:
            nearest_left = max((column for column in day_columns if column <= train), default=day_columns[0])
            headings.days[train] = _required_days(grid, row, nearest_left)
    if day_columns != train_columns[:1]:
        kind = "days over some trains only, taken to hold for those beside them too"
        grid.page.note([(row, column) for column in day_columns], kind, "doubted")

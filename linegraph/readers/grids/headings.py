"""What the rows above a grid's times say of each train: its number, its line and its days."""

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
    """Of one block. Each mapping is by column."""

    title_days: int | None
    """For the trains that have no days of their own."""
    days: dict[int, int] = field(default_factory=dict)
    numbers: dict[int, list[str]] = field(default_factory=dict)
    lines: dict[int, str] = field(default_factory=dict)


def days_in(text: str) -> int | None:
    """The days of `Mon-Fri`, `1.3.5..` or `Line 1, Saturdays`. A plain number is a train's."""
    if len(text) > 200 or not (re.search(r"[^\W\d]", text) or re.fullmatch(r"(?=.*[._-])[1-7._-]{7}", text)):
        return None
    if days := weekdays_of(text):
        return days
    for cut in re.finditer(r"[,:(|]| [-–—] ", text):
        head, tail = text[: cut.start()], text[cut.end() :].strip(" )")
        if not limits_days(head) and len(tail) > 4 and not re.search(r"\d", tail) and (days := weekdays_of(tail)):
            return days
    return None


def read_headings(grid: Grid, rows: list[int], trains: list[int], title_days: int | None) -> Headings:
    """`trains` are the columns with times in this block. The days of a title hold until the next that names any."""
    page, found = grid.page, Headings(title_days)
    unclear: list[Cell] = []
    for row in rows:
        label = plain_name(grid.labels[row])
        cells = {column: page.cells[row, column] for column in grid.written(row) if column in trains}
        topmost = not (found.numbers or found.lines or label in words.HEADINGS)
        all_days = bool(cells) and label not in words.NUMBER and all(map(days_in, cells.values()))
        numbered = sum(bool(re.search(r"\d", text)) and len(text) < 16 for text in cells.values())
        if label in words.LINE:
            found.lines |= cells
        elif all_days and topmost and len(cells) < len(trains):
            _spread(grid, row, cells, trains, found)
        elif all_days or (label in words.DAYS and label != "weekdays"):
            found.days |= {column: _days(grid, row, column) for column in cells}
        elif label in words.NUMBER | words.STATION or (2 * numbered > len(trains) and not found.numbers):
            if label not in words.NUMBER and not found.lines and len(cells) > 2 * len(set(cells.values())):
                found.lines |= cells
            else:
                for column, text in cells.items():
                    found.numbers.setdefault(column, []).append(text.removesuffix(".0"))
        elif topmost and len(cells) == 1 and not label:
            cells = {}  # A title need not stand in the first column.
        else:
            unclear += [(row, column) for column in cells]
        titles = [(row, column) for column, text in enumerate(page.cells[row]) if text and column not in cells]
        for cell in titles if not (label in words.DAYS and all_days) else ():
            found.title_days = days_of_title(page.cells[cell]) or found.title_days
        note_remarks(grid, [cell for cell in titles if not days_in(page.cells[cell])])
    page.note(unclear, "heading or footnote that is not understood, and may limit when its train runs", "doubted")
    return found


def days_of_title(text: str) -> int | None:
    """Nothing says which dates are holidays, so `Sundays and holidays` is Sundays."""
    return days_in(_AND_HOLIDAYS.sub("", text)) if len(text) > 2 else None


def note_remarks(grid: Grid, cells: list[Cell]) -> None:
    """Text that is left unused. It is doubted if it may say when trains run."""
    page = grid.page
    cells = [cell for cell in cells if not words.NO_CALL.fullmatch(page.cells[cell])]
    cells = [
        cell
        for cell in cells
        if plain_name(page.cells[cell]) not in words.HEADINGS | words.MARKS or days_in(page.cells[cell])
    ]
    limiting = [cell for cell in cells if limits_days(page.cells[cell])]
    page.note(limiting, UNUSED_DAYS, "doubted")
    page.note((cell for cell in cells if cell not in limiting), "text with no times, left unused", "noted")


def _days(grid: Grid, row: int, column: int) -> int:
    if not (days := weekdays_of(text := grid.page.cells[row, column]) or days_in(text)):
        raise grid.page.refusal((row, column), "these are no days of the week such as Mon-Fri, Sat or 1234567")
    return days


def _spread(grid: Grid, row: int, cells: dict[int, str], trains: list[int], found: Headings) -> None:
    """Days at the very top are a title. Several, as from merged cells, each hold up to the next."""
    if len(cells) == 1:
        found.title_days = days_in(*cells.values())
    else:
        for train in trains:
            found.days[train] = _days(grid, row, max((each for each in cells if each <= train), default=min(cells)))
    if list(cells) != trains[:1]:
        kind = "days over some trains only, taken to hold for those beside them too"
        grid.page.note(((row, column) for column in cells), kind, "doubted")

"""Works out which column of a table is which, and so what kind of table it is.

A *key* is what a column means to linegraph, such as `trip` or `departure`. Throughout the readers, `columns` is the
user's option, which names the columns of some keys, and `column` holds the column that was settled on for each key.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from linegraph.model.errors import InputError
from linegraph.readers.cells import ordinal, tidy
from linegraph.readers.column_names import ARCS, SCHEDULED, TIMETABLE, Names
from linegraph.readers.sheet import Sheet, by_plain_name, plain_name

Shape = Literal["calls", "hops", "arcs"]
"""What each row of a table stands for."""

REQUIRED: dict[Shape, tuple[str, ...]] = {
    "hops": ("origin", "destination", "departure", "arrival"),
    "calls": ("trip", "station", "departure"),
    "arcs": ("origin", "destination", "weight"),
}
_UNUSED = {
    "hops": ("station", "sequence", "name", "lat", "lon"),
    "calls": ("origin", "destination", "origin_timezone", "destination_timezone"),
}
_TIME_KEYS = ("arrival", "departure")
_CLOCK = r"(?:^|[ t])\d{1,2}[:h][0-5]\d"
SAMPLED = 60


class Columns(dict[str, str]):
    """Maps keys such as `trip` or `departure` to a table's column names. `named` holds the keys that the user gave."""

    def __init__(self, found: Mapping[str, str], named: Iterable[str]) -> None:
        super().__init__(found)
        self.named = frozenset(named)
        """The keys that the user gave, as a column or as none. Nothing is guessed or doubted about those."""


def checked(columns: Any) -> Mapping[str, str]:
    """The user's option `columns` as a mapping, which is empty if it was left out. Anything else is refused."""
    if not columns:
        return {}
    if not isinstance(columns, Mapping):
        raise InputError(f"columns maps keys to column names, as in {{'trip': 'Train'}}, and cannot be {columns!r}.")
    return columns


def known_names(*tables: Names, columns: Mapping[str, str] | None = None) -> set[str]:
    """The column names by which a header row is recognised, each as its `plain_name`.

    They are the usual names in `tables`, and the names in the user's `columns`.
    """
    usual = {name for table in tables for names in table.values() for name in names.split()}
    return usual | {plain_name(str(name)) for name in (columns or {}).values() if name}


def match(sheet: Sheet, names: Names, columns: Mapping[str, str]) -> dict[str, str]:
    """Map each key of `names`, such as `trip`, to the sheet's column that has one of the key's usual names.

    Keys with no such column are left out. The user's `columns` take precedence, and an empty name there means that the
    key has no column.
    """
    present = by_plain_name(sheet.cells)
    column = {}
    for key in names.keys() & columns.keys():
        name = str(columns[key])
        if not name:
            continue
        if name in sheet:
            column[key] = name
        elif plain_name(name) in present:
            column[key] = present[plain_name(name)]
        else:
            raise InputError(f"{sheet.file}: there is no column {name!r} for {key}. {_columns_found(sheet)}")
    for key in names:
        free = [name for name in _columns_named(names[key], present) if name not in column.values()]
        if free and key not in columns:
            column[key] = free[0]
    return column


def _columns_named(usual_names: str, present: Mapping[str, str]) -> list[str]:
    """The columns that have one of the space-separated `usual_names`, likeliest first.

    `present` maps each column's `plain_name` to its real name.
    """
    return list(dict.fromkeys(present[name] for name in usual_names.split() if name in present))


def sample(sheet: Sheet, column: str) -> list[str]:
    """A sample of a column's distinct non-blank texts, after `tidy`, for judging what the column holds.

    The sample is drawn from rows spread over the column.
    """
    texts = sheet[column].iloc[:: len(sheet) // 1000 + 1].unique()
    if len(texts) < 2:
        texts = sheet[column].unique()
    return [tidy(text) for text in texts[: SAMPLED + 1].tolist() if text]


def mostly(marks: Iterable[object]) -> bool:
    """Whether more than half of `marks` are true."""
    truths = [bool(mark) for mark in marks]
    return 2 * sum(truths) > len(truths)


def is_scheduled(key: str, name: str) -> bool:
    """Whether a column's name says that it holds the scheduled times of its key, `arrival` or `departure`."""
    return plain_name(name) in SCHEDULED[key].split()


def layout_of(sheet: Sheet, columns: Mapping[str, str]) -> tuple[Shape, dict[str, str]]:
    """Decide whether a table's rows are calls, hops or arcs. Returns that shape, and the column for each key."""
    if unknown := sorted(map(str, columns.keys() - TIMETABLE.keys() - ARCS.keys())):
        raise InputError(f"There is no column key {unknown[0]!r}. The keys are {', '.join({**TIMETABLE, **ARCS})}.")
    if not len(sheet.cells.columns):
        raise InputError(f"{sheet.file} is empty.")
    as_timetable = _timetable_columns(sheet, columns)
    layouts = _possible_layouts(sheet, as_timetable, columns)
    is_timetable = "arcs" not in layouts
    missing = {shape: [key for key in REQUIRED[shape] if key not in column] for shape, column in layouts.items()}
    if is_timetable and "duration" in as_timetable and "arrival" in missing.get("hops", ()):
        missing["hops"].remove("arrival")

    def misfit(shape: Shape) -> tuple[bool, int]:
        """A sort key for a shape: complete shapes first, and then by required keys missing minus keys found."""
        lacking = len(missing[shape])
        there = len(REQUIRED[shape]) - lacking
        return lacking > 0, lacking - there

    shape = min(missing, key=misfit)
    if missing[shape]:
        raise InputError(_what_is_missing(sheet, missing[shape], layouts[shape], is_timetable))
    if shape == "arcs" and "weight" not in columns:
        advice = f"If it is no timetable, say so with --column weight={layouts[shape]['weight']}"
        kind = f"column of clock times in a plain graph. {advice}"
        for name in _clock_columns(sheet, as_timetable):
            sheet.report.add(sheet.file, kind, "doubted", 1, [repr(name)])
    return shape, Columns(layouts[shape], columns)


def _possible_layouts(
    sheet: Sheet, as_timetable: Mapping[str, str], columns: Mapping[str, str]
) -> dict[Shape, dict[str, str]]:
    """Map each shape that a table may have (calls, hops or arcs) to the column that it would use for each key.

    `as_timetable` holds the columns that would be used if the table is a timetable.
    """
    hops = {key: name for key, name in as_timetable.items() if key not in _UNUSED["hops"]}
    calls = {key: name for key, name in as_timetable.items() if key not in _UNUSED["calls"]}
    arcs = match(sheet, ARCS, columns)
    if "weight" in columns:
        return {"arcs": arcs}
    if not _is_timetable(sheet, as_timetable):  # A timetable with a `distance` column is still a timetable.
        return {"hops": hops, "calls": calls, "arcs": arcs}
    if "station" in as_timetable and "origin" not in columns:  # Its `origin` would be where the whole trip starts.
        return {"calls": calls}
    return {"hops": hops, "calls": calls}


def _timetable_columns(sheet: Sheet, columns: Mapping[str, str]) -> dict[str, str]:
    """Map keys such as `trip` and `departure` to a sheet's columns, supposing that the sheet is a timetable."""
    column = match(sheet, TIMETABLE, columns)
    column |= _time_columns(sheet, column, columns)
    # Columns that are named just `departure` and `arrival` may hold places, and not times.
    present = by_plain_name(sheet.cells)
    for key, word in (("origin", "departure"), ("destination", "arrival")):
        name = present.get(word, "")
        is_free = name and name not in column.values()
        lacks_place = {key, "station"}.isdisjoint({*column, *columns})
        if is_free and lacks_place and _may_hold(sheet, name, key):
            column[key] = name
    return column


def _time_columns(sheet: Sheet, column: Mapping[str, str], columns: Mapping[str, str]) -> dict[str, str]:
    """Choose the columns of arrival and departure by what they hold, where several have a fitting name.

    The first candidate that holds times is taken. If that pairs a scheduled time with an unscheduled one, two
    unscheduled columns are preferred where the table has them.
    """
    present = by_plain_name(sheet.cells)
    taken = {name for key, name in column.items() if key not in _TIME_KEYS or key in columns}
    chosen = {key: column[key] for key in _TIME_KEYS if key in column}
    with_times = {}
    for key in _TIME_KEYS:
        if key in columns:
            continue
        rivals = [name for name in _columns_named(TIMETABLE[key], present) if name not in taken]
        with_times[key] = [name for name in rivals if len(rivals) > 1 and _may_be_times(sheet, name)]
        if with_times[key]:
            chosen[key] = with_times[key][0]
    scheduled = [key for key, name in chosen.items() if is_scheduled(key, name)]
    if len(chosen) == 2 and len(scheduled) == 1:
        for key, names in with_times.items():
            chosen[key] = next((name for name in names if not is_scheduled(key, name)), chosen[key])
    return chosen


def _is_date(text: str) -> bool:
    return ordinal(text) > 0


def _may_be_times(sheet: Sheet, name: str) -> bool:
    """Whether most of a column's texts have digits, and are no bare dates."""
    return mostly(re.search(r"\d", text) and not _is_date(text) for text in sample(sheet, name))


def _holds_clocks(sheet: Sheet, name: str) -> bool:
    """Whether most of a column's texts have a clock time such as 08:30 in them."""
    return mostly(re.search(_CLOCK, text) for text in sample(sheet, name))


def _clock_columns(sheet: Sheet, as_timetable: Mapping[str, str]) -> list[str]:
    """The columns of clock times, other than durations, places and the stamps of when a row was edited."""
    others = {as_timetable.get(key) for key in ("duration", "origin", "destination")}
    return [
        name
        for name in sheet.cells
        if name not in others and not re.search("creat|updat|modif", name.lower()) and _holds_clocks(sheet, name)
    ]


def _is_timetable(sheet: Sheet, as_timetable: Mapping[str, str]) -> bool:
    """Whether a table has times that rule out its being a plain graph."""
    times = [as_timetable[key] for key in _TIME_KEYS if key in as_timetable]
    if len(times) == 2:
        return True
    # In a plain graph, `time` may well be how long an arc takes.
    clocks = _clock_columns(sheet, as_timetable)
    return len(clocks) > 1 or any(name in clocks or re.search("dep|arr", name.lower()) for name in times)


def _what_is_missing(sheet: Sheet, missing: list[str], column: Mapping[str, str], is_timetable: bool) -> str:
    """The message for a table in which some required keys have no column."""
    if any(re.match(_CLOCK, name) for name in sheet.cells):
        return f"{sheet.file} seems to have no header, as its first row holds times. Add a row that names the columns."
    key = missing[0]
    spare = [name for name in sheet.cells if name not in column.values() and _may_hold(sheet, name, key)]
    example = spare[0] if len(spare) == 1 or (spare and not column) else "NAME"
    message = (
        f"{sheet.file}: cannot tell which column is the {', '.join(missing)}. {_columns_found(sheet)} "
        f"Name each as in --column {key}={example}, if that column holds the {key}, or with columns={{...}} in Python. "
        "A table of calls has trip, station, arrival and departure; one of hops has origin, destination, departure, "
        "and arrival or duration; a plain graph has origin, destination and weight."
    )
    if is_timetable and "origin" in column and "destination" in column:
        message += " It has clock times, so it is read as a plain graph only if --column weight=NAME says so."
    return message


def _may_hold(sheet: Sheet, name: str, key: str) -> bool:
    """Whether the cells of the column `name` could be the values of `key`.

    An arrival or departure needs clock times, a weight needs cells that are not words, and any other key needs words.
    """
    if _holds_clocks(sheet, name):
        return key in _TIME_KEYS
    texts = sample(sheet, name)
    if key in _TIME_KEYS or not texts:
        return False
    holds_words = mostly(re.search(r"[^\W\d]", text) and not _is_date(text) for text in texts)
    return not holds_words if key == "weight" else holds_words


def _columns_found(sheet: Sheet) -> str:
    """A sentence that lists a sheet's columns."""
    return f"The columns found are {', '.join(map(repr, sheet.cells))[:600]}."

"""Settles the columns whose names do not tell what they hold. `day` may be a date, a weekday or a day of the trip."""

import re
from collections.abc import Mapping

from linegraph.model.errors import InputError
from linegraph.readers.cells import ordinal
from linegraph.readers.layout import Columns, Shape, mostly, sample
from linegraph.readers.sheet import Sheet, plain_name
from linegraph.readers.tables.weekdays import EVERY_DAY, read_week, weekdays_of

DATE_PARTS = {"year": ("year",), "month": ("month",), "day_of_month": ("dayofmonth", "day")}
"""The keys of a date that is spread over three columns, each with the names that its column may have."""
FLAG_PREFIX = "on "
"""Starts the key of a column of yes and no for some weekdays. Their bits follow, so `on 31` is Monday to Friday."""

_VAGUE_NAMES = ("days", "frequency", "freq", "day", "date")
_KEPT_IF_BLANK = (
    *("trip", "station", "origin", "destination", "departure", "arrival"),
    *("sequence", "name", "route", "mode", "lat", "lon"),
)
_ORDERED_DIGITS = "[01]{7}|0?1?2?3?4?5?6?7?|[10]?[20]?[30][40][50][60][70]"
_FLAG = re.compile(
    r"y|yes|true|t|x|1(\.0+)?|[✓✔✅●•]\ufe0f?|ja|oui|s[ií]|是|(?P<no>n|no|false|f|0(\.0+)?|-*|\.|[✗✘×✕❌]|nein|non|否)"
)


def settle_columns(sheet: Sheet, shape: Shape, matched: dict[str, str]) -> Columns:
    """Check the columns that were matched to keys by name against their cells, and return the corrected mapping.

    Besides the keys that a user can give, the result may have the keys of `DATE_PARTS`, and keys that start with
    `FLAG_PREFIX`.
    """
    user_named = matched.named if isinstance(matched, Columns) else matched
    columns = Columns(matched, user_named)
    if shape == "calls" and columns.named & {"origin_timezone", "destination_timezone"}:
        raise InputError(f"{sheet.file} has a row for each call, so its column of zones has the key timezone.")
    for key, name in list(columns.items()):
        if key not in _KEPT_IF_BLANK and sheet.blank(name).all():
            del columns[key]
    _add_date_parts(sheet, columns)
    _rekey_by_content(sheet, shape, columns)
    if "weekdays" not in columns.named:
        _add_flags(sheet, columns)
    _drop_unclear_guesses(sheet, shape, columns)
    return columns


def holds_dates(sheet: Sheet, name: str) -> bool:
    """Whether most of a column's texts are dates, with the day or the month first."""
    dates = [date_part(text) for text in sample(sheet, name)]
    return mostly(ordinal(date, True) > 0 or ordinal(date, False) > 0 for date in dates)


def date_part(text: str) -> str:
    """Strip from a date's text any weekday before it and any time after it.

    A time with a UTC offset is kept, unless it is midnight, because the offset may put it on another day.
    """
    text = re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", "", text)
    return re.sub(r"[ t,]+(?:\d\d?:\d\d[\d:.]*(?: ?[ap]m)?|00:00[0:.]* ?(?:z|utc|[+-][\d:]+))$", "", text)


def holds_weekdays(sheet: Sheet, name: str) -> bool:
    """Whether most of a column's texts are days of the week.

    Plain numbers count only if they could hardly be anything else, as with 135 and 1234567.
    """
    texts = sample(sheet, name)
    readable = [text for text, days in zip(texts, read_week(texts).days, strict=True) if days is not None]
    if 2 * len(readable) <= len(texts) or holds_dates(sheet, name):
        return False
    if not all(re.fullmatch(r"[+-]?\d+(?:\.\d+)?", text) for text in readable):
        return True
    in_order = all(re.fullmatch(_ORDERED_DIGITS, text) for text in readable)
    return in_order and any(len(text) > 2 for text in readable)


def flag_of(text: str, name: str) -> float:
    """Read a cell of the column `name` as 1 for yes, 0 for no, or else NaN.

    In a column named after a weekday, that day's name or initial also means yes, as `Mon` or `M` does under `Monday`.
    """
    if match := _FLAG.fullmatch(text):
        return float(match["no"] is None)
    days = days_named_by(name)
    if days and (weekdays_of(text) == days or text == name[:1].lower()):
        return 1.0
    return float("nan")


def days_named_by(name: str) -> int | None:
    """The weekdays that a column's name stands for, as with `Mon`, `runs_on_monday` or `day1`, or None."""
    if name.isdigit():
        return None
    word = name.lower().replace("_", "")
    word = re.sub(r"^(?:train)?(?:runs?|operates|op|is)?(?:on)?|^day(?=[1-7]$)", "", word, count=1)
    word = re.sub(r"^day ?(?=[1-7]$)", "", word)
    return weekdays_of(word)


def flag_columns(sheet: Sheet, column: Mapping[str, str]) -> dict[int, str]:
    """Find the yes/no columns that are named after weekdays, and map each one's weekdays, as bits, to its name.

    Columns that are already in use, as values of `column`, are left out.
    """
    flags = {}
    for name in sheet.cells:
        if name in column.values():
            continue
        days = days_named_by(name)
        if not days:
            continue
        texts = sample(sheet, name) or [""]
        if mostly(flag_of(text, name) >= 0 for text in texts):
            flags[days] = name
    return flags


def _add_flags(sheet: Sheet, columns: Columns) -> None:
    """Add to `columns` the yes/no columns named after weekdays, if together they cover each day of the week once.

    They then replace any single column of weekdays.
    """
    other_columns = {key: name for key, name in columns.items() if key != "weekdays"}
    flags = flag_columns(sheet, other_columns)
    if len(flags) > 1 and sum(flags) == EVERY_DAY and sum(days.bit_count() for days in flags) == 7:
        columns.pop("weekdays", None)
        columns.update({f"{FLAG_PREFIX}{days}": name for days, name in flags.items()})


def _add_date_parts(sheet: Sheet, columns: Columns) -> None:
    """Add to `columns` the table's columns for year, month and day, if it has all three and no other date."""
    taken = {columns.get(key) for key in columns.named}
    free = {plain_name(name): name for name in sheet.cells if name not in taken}
    parts = {key: next((free[name] for name in names if name in free), "") for key, names in DATE_PARTS.items()}
    if not (parts["month"] and parts["day_of_month"]):
        return
    if columns.get("day") == parts["day_of_month"]:
        del columns["day"]
    if parts["year"] and _is_open(columns, "date"):
        columns.update(parts)


def _rekey_by_content(sheet: Sheet, shape: Shape, columns: Columns) -> None:
    """Reassign guessed columns of days and dates to the keys that their cells fit, changing `columns` in place.

    For example, a column named `day` that holds dates gets the key `date`.
    """
    guessed = columns.keys() - columns.named
    if "weekdays" in guessed:
        name = columns["weekdays"]
        if plain_name(name) in _VAGUE_NAMES and not holds_weekdays(sheet, name):
            del columns["weekdays"]
    if shape == "calls" and "arrival_day" in guessed and not plain_name(columns["arrival_day"]).startswith("arr"):
        _move(columns, "arrival_day", "day")
    for key in ("date", "day"):
        if key in guessed and holds_weekdays(sheet, columns[key]):
            _move(columns, key, "weekdays")
    for key, date_key in (("day", "date"), ("arrival_day", "arrival_date")):
        if key in guessed and key in columns and holds_dates(sheet, columns[key]):
            _move(columns, key, date_key)
    for key, time_key, date_key in (("valid_from", "departure", "date"), ("valid_to", "arrival", "arrival_date")):
        if key not in guessed:
            continue
        # Beside start_time, start_date is the day of that time.
        beside_its_time = plain_name(columns[key]).replace("date", "time") == plain_name(columns.get(time_key, ""))
        if beside_its_time and "weekdays" not in columns and not flag_columns(sheet, columns):
            _move(columns, key, date_key)


def _move(columns: Columns, old_key: str, new_key: str) -> None:
    """Move the column of `old_key` to `new_key`. It is left unused if `new_key` has a column or the user named it."""
    name = columns.pop(old_key)
    if _is_open(columns, new_key):
        columns[new_key] = name


def _is_open(columns: Columns, key: str) -> bool:
    """Whether a key may still be given a column: it has none, and the user did not say that it has none."""
    return key not in columns and key not in columns.named


def _drop_unclear_guesses(sheet: Sheet, shape: Shape, columns: Columns) -> None:
    """Remove from `columns` the guessed columns whose meaning is unclear.

    `doubt_unused_columns` reports them later, with the other unused columns.
    """
    guessed = columns.keys() - columns.named
    if shape == "calls" and "duration" in guessed:  # It may be a hop's, a halt's or the whole trip's.
        del columns["duration"]
    if shape == "hops" and "day" in guessed and "arrival_day" not in columns:
        del columns["day"]
    if "weekdays" in guessed:
        week = read_week(sample(sheet, columns["weekdays"]))
        if not mostly(days is not None for days in week.days):
            del columns["weekdays"]

"""Settles the columns whose names do not tell what they hold. `day` may be a date, a weekday or a day of the trip."""

import re
from collections.abc import Mapping

from linegraph.model.errors import InputError
from linegraph.readers.cells import ordinal
from linegraph.readers.layout import Columns, Shape, mostly, sample
from linegraph.readers.sheet import Sheet, plain_name
from linegraph.readers.tables.weekdays import EVERY_DAY, read_week, weekdays_of

DATE_PARTS = {"year": ("year",), "month": ("month",), "day_of_month": ("dayofmonth", "day")}
_VAGUE = ("days", "frequency", "freq", "day", "date")
_ALWAYS_READ = ("trip", "station", "origin", "destination", "departure", "arrival", "sequence", "name", "route", "mode")
_ORDERED_DIGITS = "[01]{7}|0?1?2?3?4?5?6?7?|[10]?[20]?[30][40][50][60][70]"
_FLAG = re.compile(
    r"y|yes|true|t|x|1(\.0+)?|[✓✔✅●•]\ufe0f?|ja|oui|s[ií]|是|(?P<no>n|no|false|f|0(\.0+)?|-*|\.|[✗✘×✕❌]|nein|non|否)"
)


def settled(sheet: Sheet, shape: Shape, found: dict[str, str]) -> Columns:
    """Besides the user's keys, the result may have those of `DATE_PARTS`, and `on 31` for a column of flags."""
    column = Columns(found, found.named if isinstance(found, Columns) else found)
    for key in ("origin_timezone", "destination_timezone"):
        if shape == "calls" and key in column.named:
            raise InputError(f"{sheet.file} has a row for each call, so its column of zones has the key timezone.")
    for key in [key for key in column if key not in (*_ALWAYS_READ, "lat", "lon")]:
        if sheet.blank(column[key]).all():
            del column[key]
    _find_date_parts(sheet, column)
    _sort_by_content(sheet, shape, column)
    if "weekdays" not in column.named:
        _find_flags(sheet, column)
    _leave_what_is_unclear(sheet, shape, column)
    return column


def holds_dates(sheet: Sheet, name: str) -> bool:
    days = [date_part(text) for text in sample(sheet, name)]
    return mostly(ordinal(day, True) > 0 or ordinal(day, False) > 0 for day in days)


def date_part(text: str) -> str:
    """Without a weekday before it or a time after it. A time with an offset stays, as it may be another day's."""
    text = re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", "", text)
    return re.sub(r"[ t,]+(?:\d\d?:\d\d[\d:.]*(?: ?[ap]m)?|00:00[0:.]* ?(?:z|utc|[+-][\d:]+))$", "", text)


def holds_weekdays(sheet: Sheet, name: str) -> bool:
    """Plain numbers count only if they could hardly be anything else, as with 135 and 1234567."""
    texts = sample(sheet, name)
    read = [text for text, days in zip(texts, read_week(texts).days, strict=True) if days is not None]
    if 2 * len(read) <= len(texts) or holds_dates(sheet, name):
        return False
    if all(re.fullmatch(r"[+-]?\d+(?:\.\d+)?", text) for text in read):
        return all(re.fullmatch(_ORDERED_DIGITS, text) for text in read) and any(len(text) > 2 for text in read)
    return True


def flag_of(text: str, name: str) -> float:
    """1 for a mark that says yes, which the column's own day does too, 0 for no, and else NaN."""
    if found := _FLAG.fullmatch(text):
        return float(found["no"] is None)
    days = days_named_by(name)
    return 1.0 if days and (weekdays_of(text) == days or text == name[:1].lower()) else float("nan")


def days_named_by(name: str) -> int | None:
    """The days of a column such as `Mon`, `runs_on_monday` or `day1`."""
    word = re.sub(
        r"^(?:train)?(?:runs?|operates|op|is)?(?:on)?|^day(?=[1-7]$)", "", name.lower().replace("_", ""), count=1
    )
    word = re.sub(r"^day ?(?=[1-7]$)", "", word)
    return weekdays_of(word) if not name.isdigit() else None


def flag_columns(sheet: Sheet, column: Mapping[str, str]) -> dict[int, str]:
    return {
        days: name
        for name in sheet.cells
        if name not in column.values()
        and (days := days_named_by(name))
        and mostly([*(flag_of(text, name) >= 0 for text in sample(sheet, name) or [""])])
    }


def _find_flags(sheet: Sheet, column: Columns) -> None:
    """Columns of flags are read if together they make up the week."""
    flags = flag_columns(sheet, {key: name for key, name in column.items() if key != "weekdays"})
    if len(flags) > 1 and sum(flags) == EVERY_DAY and sum(days.bit_count() for days in flags) == 7:
        column.pop("weekdays", None)
        column |= {f"on {days}": name for days, name in flags.items()}


def _find_date_parts(sheet: Sheet, column: Columns) -> None:
    free = {plain_name(name): name for name in sheet.cells if name not in {column.get(key) for key in column.named}}
    parts = {key: next((free[name] for name in names if name in free), "") for key, names in DATE_PARTS.items()}
    if parts["month"] and parts["day_of_month"]:
        if column.get("day") == parts["day_of_month"]:
            del column["day"]
        if parts["year"] and "date" not in column.keys() | column.named:
            column |= parts


def _sort_by_content(sheet: Sheet, shape: Shape, column: Columns) -> None:
    def move(key: str, to: str) -> None:
        name = column.pop(key)
        if to not in column.keys() | column.named:
            column[to] = name

    guessed = column.keys() - column.named
    if "weekdays" in guessed and plain_name(name := column["weekdays"]) in _VAGUE and not holds_weekdays(sheet, name):
        del column["weekdays"]
    if shape == "calls" and "arrival_day" in guessed and not plain_name(column["arrival_day"]).startswith("arr"):
        move("arrival_day", "day")
    for key in ("date", "day"):
        if key in guessed and holds_weekdays(sheet, column[key]):
            move(key, "weekdays")
    for key, to in (("day", "date"), ("arrival_day", "arrival_date")):
        if key in guessed & column.keys() and holds_dates(sheet, column[key]):
            move(key, to)
    for key in guessed & {"valid_from", "valid_to"}:
        time, to = ("departure", "date") if key == "valid_from" else ("arrival", "arrival_date")
        # Beside start_time, start_date is the day of that time.
        if plain_name(column[key]).replace("date", "time") == plain_name(column.get(time, "")) and not (
            "weekdays" in column or flag_columns(sheet, column)
        ):
            move(key, to)


def _leave_what_is_unclear(sheet: Sheet, shape: Shape, column: Columns) -> None:
    """These are doubted later, as columns that are not used."""
    guessed = column.keys() - column.named
    if shape == "calls" and "duration" in guessed:  # It may be a hop's, a halt's or the whole trip's.
        del column["duration"]
    if shape == "hops" and "day" in guessed and "arrival_day" not in column:
        del column["day"]
    if "weekdays" in guessed and not mostly(
        day is not None for day in read_week(sample(sheet, column["weekdays"])).days
    ):
        del column["weekdays"]

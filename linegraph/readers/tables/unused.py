"""Doubts each column that is not used, and looks as if it could change what the table means."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from linegraph.model.timetable import DAY
from linegraph.readers.cells import numbers, parsed
from linegraph.readers.layout import SCHEDULED, TIMETABLE, is_scheduled, mostly, sample
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.calls import Calls
from linegraph.readers.tables.columns import flag_columns, holds_dates, holds_weekdays
from linegraph.readers.tables.durations import duration_seconds
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.trips import shared_among

_IDS = ("trip", "station", "origin", "destination")
_OTHER_MEANINGS = ("service", "source", "tail", "head", "u", "v", "dst")
_BOOKKEEPING = "creat|updat|modif|scrap|crawl|book|search|delay"
_ZONE = r"(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us)/[a-z_/-]+"


def doubt_unused_columns(calls: Calls, zoned: bool) -> None:
    """Naming a key, as a column or as none, settles it."""
    rows = calls.rows
    spare = [name for name in rows.sheet.cells if name not in rows.column.values()]
    flags = flag_columns(rows.sheet, rows.column) if len(spare) > 1 and "weekdays" not in rows.column.named else {}
    if len(flags) > 1 and any(rows.sheet[name].nunique() > 1 for name in flags.values()):
        advice = "Give all seven days a column, or ignore them with --column weekdays="
        rows.sheet.report.add(
            rows.sheet.file,
            f"column for a weekday that is not used. {advice}",
            "doubted",
            len(flags),
            map(repr, flags.values()),
        )
    for name in spare:
        if name in flags.values() or rows.sheet.blank(name).all():
            continue
        if key := _rival_for(rows, name):
            used = rows.name(key)
            advice = f"Choose with --column {key}={used} or --column {key}={name}"
            rows.doubt_column(name, f"column that fits {key} as well as {used!r} does, and is not used. {advice}")
        elif (keys := _meaning(calls, name, zoned)) and not rows.column.named & set(keys):
            uses = " or ".join(f"--column {key}={name}" for key in keys)
            advice = f"If that is what it holds, say {uses}. If not, say --column {keys[0]}="
            if keys == ("date",):
                advice = _advice_on_dates(rows, name) or advice
            rows.doubt_column(name, f"column that looks like {' or '.join(keys)}, and is not used. {advice}")


def _rival_for(rows: Rows, name: str) -> str | None:
    """The key whose column this one could replace, to some effect."""
    if plain_name(name) in _OTHER_MEANINGS:
        return None
    for key in (*_IDS, *SCHEDULED, "date", "weekdays", "arrival_date", "arrival_day", "day", "valid_from", "valid_to"):
        if key not in rows.column.keys() - rows.column.named or plain_name(name) not in TIMETABLE[key].split():
            continue
        used, other = rows.sheet[rows.name(key)], rows.sheet[name]
        if key in SCHEDULED:
            actual = is_scheduled(key, rows.name(key)) and not is_scheduled(key, name)
            in_utc = plain_name(name).endswith("utc")
            if not (actual or in_utc or used.equals(other)) and mostly(
                re.search(r"\d", text) for text in sample(rows.sheet, name)
            ):
                return key
        elif _tells_more(used, other) and (key != "weekdays" or holds_weekdays(rows.sheet, name)):
            return key
    return None


def _tells_more(used: pd.Series, other: pd.Series) -> bool:
    """Whether two columns differ by more than the names that they give to the same things."""
    return len(pd.DataFrame({"used": used, "other": other}).drop_duplicates()) > min(used.nunique(), other.nunique())


def _meaning(calls: Calls, name: str, zoned: bool) -> tuple[str, ...]:
    """The keys that the column may be meant for."""
    rows, sheet, plain = calls.rows, calls.rows.sheet, plain_name(name)
    if re.search(_BOOKKEEPING, plain):
        return ()
    texts = sample(sheet, name)
    hops, varies = rows.shape == "hops", len(texts) > 1 or bool(sheet.blank(name).any())
    dated, days_known = "date" in rows, bool(np.isfinite(calls.day).any() or "duration" in rows)

    def called(pattern: str) -> bool:
        return bool(re.search(pattern, plain))

    tests: list[tuple[tuple[str, ...], Callable[[], bool]]] = [
        (
            ("origin_timezone", "destination_timezone", "timezone") if hops else ("timezone",),
            lambda: (
                not zoned
                and varies
                and (
                    called("timezone|^tz|tz$|(utc|gmt)(offset|diff|var)")
                    or mostly(re.fullmatch(_ZONE, text) for text in texts)
                )
            ),
        ),
        (
            ("arrival_date", "arrival_day"),
            lambda: (
                not days_known and varies and called("(arr|end|land).*(date|day)|(date|day).*arr|nextday|overnight")
            ),
        ),
        (
            ("valid_from", "valid_to"),
            lambda: (
                "valid_to" not in rows.column
                and called("valid|effective|expir|until|period|season")
                and bool(re.search(r"\d", "".join(texts)))
                and not (dated and varies and sheet[rows.name("date")].nunique() > 1)
            ),
        ),
        (
            ("date",),
            lambda: (
                not dated
                and (varies or zoned)
                and (holds_dates(sheet, name) or (varies and called("date$|^date|^month$|dayofmonth")))
            ),
        ),
        (
            ("weekdays",),
            lambda: (
                not dated and "weekdays" not in rows and "written" not in rows and _like_weekdays(rows, name, varies)
            ),
        ),
        (
            ("weekdays", "day", "arrival_day"),
            lambda: (
                not dated
                and varies
                and called("^day|days?$")
                and not called("holiday|ofyear|today")
                and "written" not in rows
            ),
        ),
        (
            ("day", "arrival_day"),
            lambda: (
                not days_known and varies and called("^days?$|daycount|dayoffset") and not _repeats_the_date(rows, name)
            ),
        ),
        (("duration",), lambda: not days_known and _like_long_durations(rows, name)),
        (
            ("carrier",),
            lambda: (
                called("carrier|airline|operator|company|agency")
                and "carrier" not in rows.column
                and bool(shared_among(calls.names, sheet[name]).any())
            ),
        ),
        (
            ("trip",),
            lambda: (
                "trip" not in rows.column
                and called("^(flight|flt|train|trip|vol|vuelo|flug)(n[a-z]*|id|iata|icao|code|$)|^number$")
            ),
        ),
        (
            ("cancelled",),
            lambda: "cancelled" not in rows.column and called("status") and any("cancel" in text for text in texts),
        ),
    ]
    return next((keys for keys, test in tests if test()), ())


def _like_weekdays(rows: Rows, name: str, varies: bool) -> bool:
    plain, texts = plain_name(name), sample(rows.sheet, name)
    if plain in TIMETABLE["weekdays"].split() or re.search("weekday|daysof|dayofweek|daytype|calendar", plain):
        return varies or holds_weekdays(rows.sheet, name)
    return (
        any(len(text) > 2 for text in texts)
        and holds_weekdays(rows.sheet, name)
        and set(texts) - {"all", "daily"} != set()
    )


def _repeats_the_date(rows: Rows, name: str) -> bool:
    return "date" in rows and bool((rows.sheet[name].groupby(rows["date"]).nunique() == 1).all())


def _like_long_durations(rows: Rows, name: str) -> bool:
    """Among calls only a duration of a day or more could say something that the clocks do not."""
    if rows.shape == "hops":
        return bool(re.search("duration|elapsed|(travel|journey|trip|block|total|run|running)time", plain_name(name)))
    if plain_name(name) not in TIMETABLE["duration"].split():
        return False
    return bool((np.fmax(parsed(rows.sheet[name], duration_seconds), numbers(rows.sheet, name) * 60) >= DAY).any())


def _advice_on_dates(rows: Rows, name: str) -> str:
    if re.search("^month$|dayofmonth", plain_name(name)):
        return "A date in several columns needs year, month and day. To fold all dates into one, say --column date="
    if rows.sheet[name].nunique() == 1 and plain_name(name) in TIMETABLE["date"].split():
        return "Its day and month cannot be told apart. Say which comes first with --day-first or --month-first"
    return ""

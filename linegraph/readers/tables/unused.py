"""Doubts each column that is not used, and looks as if it could change what the table means."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.model.timetable import DAY
from linegraph.readers.cells import numbers, parsed
from linegraph.readers.layout import SCHEDULED, TIMETABLE, is_scheduled, mostly, sample
from linegraph.readers.sheet import plain_name
from linegraph.readers.tables.calls import Calls
from linegraph.readers.tables.columns import days_named_by, flag_columns, holds_dates, holds_weekdays
from linegraph.readers.tables.durations import duration_seconds
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.trips import shared_among
from linegraph.readers.tables.weekdays import EVERY_DAY, limits_days, read_week

_IDS = ("trip", "station", "origin", "destination")
_DAYS = ("date", "weekdays", "arrival_date", "arrival_day", "day", "valid_from", "valid_to")
_OTHER_MEANINGS = ("service", "source", "tail", "head", "u", "v", "dst")
_BOOKKEEPING = "creat|updat|modif|scrap|crawl|book|search|delay|holiday|daysleft"
_DAYS_OFF = "except|exclu|not(?:on|run|op)|no(?:n)?(?:run|op|service)|off(?:day|$)|^off|closed"
_REMARKS = "remark|note|comment|restriction|condition|bemerkung|hinweis|observa|备注"
_ZONE = r"(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us)/[a-z_/-]+"


def doubt_unused_columns(calls: Calls, zoned: bool) -> None:
    """Naming a key, as a column or as none, settles it."""
    rows = calls.rows
    flags = list(flag_columns(rows.sheet, rows.column).values())
    named_as_days = [name for name in rows.sheet.cells if name not in rows.column.values() and days_named_by(name)]
    flags = named_as_days if len(named_as_days) >= 5 else flags
    if len(flags) > 1 and "weekdays" not in rows.column.named:
        advice = "Give all seven days a column of Y and N, or ignore them with --column weekdays="
        kind = f"column for a weekday that is not used. {advice}"
        rows.sheet.report.add(rows.sheet.file, kind, "doubted", len(flags), map(repr, flags))
    for name in rows.sheet.cells:
        if name in (*rows.column.values(), *flags) or rows.sheet.blank(name).all():
            continue
        if key := _rival_for(rows, name):
            used = rows.name(key)
            advice = f"Choose with --column {key}={used} or --column {key}={name}"
            rows.doubt_column(name, f"column that fits {key} as well as {used!r} does, and is not used. {advice}")
        elif "weekdays" not in rows.column.named and (advice := _days_in_other_words(rows, name)):
            ignore = f"--column weekdays={rows.name('weekdays')}"
            rows.doubt_column(name, f"column that limits the running days, and is not used. {advice}, or say {ignore}")
        elif (keys := _Spare(calls, name, zoned).keys()) and not rows.column.named & set(keys):
            advice = _advice(rows, name, keys)
            rows.doubt_column(name, f"column that looks like {' or '.join(keys)}, and is not used. {advice}")


def _days_in_other_words(rows: Rows, name: str) -> str:
    """Advice for a column of days off or of remarks, which cannot serve as the running days as it is."""
    if re.search(_DAYS_OFF, plain_name(name)) and holds_weekdays(rows.sheet, name):
        return "Write its days as in `except Sun` in a column named weekdays"
    if re.search(_REMARKS, plain_name(name)) and any(map(limits_days, rows.sheet[name].unique()[:5000].tolist())):
        return "Put what it says into columns named weekdays, valid_from and valid_to"
    return ""


def _rival_for(rows: Rows, name: str) -> str | None:
    """The key whose column this one could replace, to some effect."""
    plain = plain_name(name)
    for key in (*_IDS, *SCHEDULED, *_DAYS):
        guessed = key in rows.column and key not in rows.column.named
        if not guessed or plain in _OTHER_MEANINGS or plain not in TIMETABLE[key].split():
            continue
        used, other = rows.sheet[rows.name(key)], rows.sheet[name]
        if key in SCHEDULED:
            actual = is_scheduled(key, rows.name(key)) and not is_scheduled(key, name)
            times = mostly(re.search(r"\d", text) for text in sample(rows.sheet, name))
            if times and not (actual or plain.endswith("utc") or used.equals(other) or holds_dates(rows.sheet, name)):
                return key
        elif _tells_more(used, other) and (key != "weekdays" or holds_weekdays(rows.sheet, name)):
            return key
    return None


def _tells_more(used: pd.Series, other: pd.Series) -> bool:
    """Whether two columns differ by more than the names that they give to the same things."""
    return len(pd.DataFrame({"used": used, "other": other}).drop_duplicates()) > min(used.nunique(), other.nunique())


def _advice(rows: Rows, name: str, keys: tuple[str, ...]) -> str:
    if keys == ("date",) and re.search("^month$|^day$|dayofmonth", plain_name(name)):
        return "A date in several columns needs year, month and day. To fold all dates into one, say --column date="
    if keys == ("date",) and "unclear_date" in rows:
        return "Write it as 2026-03-08, or say which part comes first with --day-first or --month-first"
    if keys == ("valid_from", "valid_to") and not holds_dates(rows.sheet, name):
        return "A period needs two columns of dates, valid_from and valid_to. If it is none, say --column valid_from="
    uses = " or ".join(f"--column {key}={name}" for key in keys)
    return f"If that is what it holds, say {uses}. If not, say --column {keys[0]}="


@dataclass(frozen=True)
class _Spare:
    """A column that is not used. It is judged by its name and its cells, and by what the table says without it."""

    calls: Calls
    name: str
    zoned: bool

    def keys(self) -> tuple[str, ...]:
        """Those that it may be meant for."""
        if self.called(_BOOKKEEPING):
            return ()
        zones = ("origin_timezone", "destination_timezone", "timezone") if self.rows.shape == "hops" else ("timezone",)
        tests = {
            zones: self.like_zones,
            ("arrival_date", "arrival_day"): self.like_days_of_arrival,
            ("valid_from", "valid_to"): self.like_a_period,
            ("date",): self.like_dates,
            ("weekdays",): self.like_weekdays,
            ("weekdays", "day", "arrival_day"): self.like_days,
            ("duration",): self.like_durations,
            ("carrier",): self.like_carriers,
            ("trip",): self.like_trips,
            ("cancelled",): self.like_cancellations,
        }
        return next((keys for keys, test in tests.items() if test()), ())

    @property
    def rows(self) -> Rows:
        return self.calls.rows

    @cached_property
    def texts(self) -> list[str]:
        return sample(self.rows.sheet, self.name)

    @cached_property
    def varies(self) -> bool:
        return len(self.texts) > 1 or bool(self.rows.sheet.blank(self.name).any())

    @cached_property
    def days_are_known(self) -> bool:
        return "duration" in self.rows or bool(np.isfinite(self.calls.day).any())

    @cached_property
    def part_of_a_date(self) -> bool:
        return self.called("^day(ofmonth)?$") and "month" in map(plain_name, self.rows.sheet.cells)

    def called(self, pattern: str) -> bool:
        return bool(re.search(pattern, plain_name(self.name)))

    def repeats(self, key: str) -> bool:
        return key in self.rows and bool((self.rows.sheet[self.name].groupby(self.rows[key]).nunique() == 1).all())

    def like_zones(self) -> bool:
        named = self.called("timezone|^tz|tz$|(utc|gmt)(offset|diff|var)")
        return not self.zoned and self.varies and (named or mostly(re.fullmatch(_ZONE, text) for text in self.texts))

    def like_days_of_arrival(self) -> bool:
        named = self.called("^(arr|end|land).*(date|day)|(date|day).*arr|nextday|overnight")
        return named and not self.days_are_known and (self.varies or "date" in self.rows)

    def like_a_period(self) -> bool:
        if not self.called("valid|effective|expir|until|period|season") or "valid_to" in self.rows.column:
            return False
        return holds_dates(self.rows.sheet, self.name) or self.varies

    def like_dates(self) -> bool:
        if "date" in self.rows or not (self.varies or self.zoned):
            return False
        named = self.called("date$|^date|^month$|ofmonth") or self.part_of_a_date
        return holds_dates(self.rows.sheet, self.name) or (self.varies and named)

    def like_weekdays(self) -> bool:
        named = plain_name(self.name) in TIMETABLE["weekdays"].split() or self.called("weekday|daysof|daytype|calendar")
        written = any(re.fullmatch(r".{7}|.*[^\W\d]{3}.*", text) for text in self.texts)
        if not (named or written) or self.repeats("written"):
            return False
        if not holds_weekdays(self.rows.sheet, self.name):
            return named and self.varies and not self.repeats("date")
        days = set(read_week(self.texts).days) - {None, EVERY_DAY}
        return bool(days) and (any(each and each.bit_count() > 1 for each in days) or not self.repeats("date"))

    def like_days(self) -> bool:
        named = self.called("^day|days?$") and not self.part_of_a_date
        return named and self.varies and not (self.repeats("date") or self.repeats("written"))

    def like_durations(self) -> bool:
        """Among calls, only a duration of a day or more could say something that the clocks do not."""
        sheet = self.rows.sheet
        if self.days_are_known:
            return False
        if self.rows.shape == "hops":
            return self.called("duration|elapsed|(travel|journey|trip|block|total|run|running)time")
        if plain_name(self.name) not in TIMETABLE["duration"].split():
            return False
        return bool((np.fmax(parsed(sheet[self.name], duration_seconds), numbers(sheet, self.name) * 60) >= DAY).any())

    def like_carriers(self) -> bool:
        named = self.called("carrier|airline|operator|company|agency") and "carrier" not in self.rows.column
        return named and bool(shared_among(self.calls.names, self.rows.sheet[self.name]).any())

    def like_trips(self) -> bool:
        named = self.called("^(flight|flt|train|trip|vol|vuelo|flug)(n[a-z]*|id|iata|icao|code|$)|^number$")
        return named and "trip" not in self.rows.column

    def like_cancellations(self) -> bool:
        return self.called("status") and any("cancel" in text for text in self.texts)

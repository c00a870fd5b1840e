"""Doubts each column that is not used, and looks as if it could alter what the table means."""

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
from linegraph.readers.tables.trips import shared_by_carriers
from linegraph.readers.tables.weekdays import EVERY_DAY, limits_days, read_week
from linegraph.readers.tables.zones import ZONE_KEYS

_ID_KEYS = ("trip", "station", "origin", "destination")
_DAY_KEYS = ("date", "weekdays", "arrival_date", "arrival_day", "day", "valid_from", "valid_to")
_NAMES_WITH_OTHER_MEANINGS = ("service", "source", "tail", "head", "u", "v", "dst")
_BOOKKEEPING = "creat|updat|modif|scrap|crawl|book|search|delay|holiday|daysleft"
_DAYS_OFF = "except|exclu|not(?:on|run|op)|no(?:n)?(?:run|op|service)|off(?:day|$)|^off|closed"
_REMARKS = "remark|note|comment|restriction|condition|bemerkung|hinweis|observa|备注"
_ZONE = r"(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us)/[a-z_/-]+"


def doubt_unused_columns(calls: Calls, zoned: bool) -> None:
    """Report each unused column that looks as if it should have been read.

    The user can silence such a report by naming a column for the key in question, or by saying that the key has none.
    """
    rows = calls.rows
    weekday_columns = _unused_weekday_columns(rows)
    if len(weekday_columns) > 1 and not rows.user_named("weekdays"):
        advice = "Give all seven days a column of Y and N, or ignore them with --column weekdays="
        kind = f"column for a weekday that is not used. {advice}"
        rows.sheet.report.add(rows.sheet.file, kind, "doubted", len(weekday_columns), map(repr, weekday_columns))
    for name in rows.sheet.cells:
        if name in rows.columns.values() or name in weekday_columns or rows.sheet.blank(name).all():
            continue
        if doubt := _doubt_about(calls, name, zoned):
            rows.doubt_column(name, doubt)


def _unused_weekday_columns(rows: Rows) -> list[str]:
    """The unused columns that are named after weekdays. If there are fewer than five, only yes/no columns count."""
    named_as_days = [name for name in rows.sheet.cells if name not in rows.columns.values() and days_named_by(name)]
    if len(named_as_days) >= 5:
        return named_as_days
    return list(flag_columns(rows.sheet, rows.columns).values())


def _doubt_about(calls: Calls, name: str, zoned: bool) -> str:
    """What to tell the user about one unused column, or "" if it looks harmless."""
    rows = calls.rows
    if key := _key_it_rivals(rows, name):
        used = rows.name(key)
        advice = f"Choose with --column {key}={used} or --column {key}={name}"
        return f"column that fits {key} as well as {used!r} does, and is not used. {advice}"
    if advice := _advice_on_limited_days(rows, name):
        ignore = f"--column weekdays={rows.name('weekdays')}"
        return f"column that limits the running days, and is not used. {advice}, or say {ignore}"
    keys = _UnusedColumn(calls, name, zoned).likely_keys()
    if keys and not any(rows.user_named(key) for key in keys):
        return f"column that looks like {' or '.join(keys)}, and is not used. {_advice_on_keys(rows, name, keys)}"
    return ""


def _key_it_rivals(rows: Rows, name: str) -> str | None:
    """The key, such as `trip`, for which the unused column `name` could replace the guessed column, or None.

    A column that would give the same result as the guessed column does not count.
    """
    plain = plain_name(name)
    if plain in _NAMES_WITH_OTHER_MEANINGS:
        return None
    for key in (*_ID_KEYS, *SCHEDULED, *_DAY_KEYS):
        if not rows.is_guessed(key) or plain not in TIMETABLE[key].split():
            continue
        if key in SCHEDULED:
            if _holds_rival_times(rows, key, name):
                return key
        elif _tells_more(rows.text(key), rows.sheet[name]) and (key != "weekdays" or holds_weekdays(rows.sheet, name)):
            return key
    return None


def _holds_rival_times(rows: Rows, key: str, name: str) -> bool:
    """Whether the column `name` holds times that differ from the times read for `key`, and might be meant instead.

    Actual times beside scheduled times do not count, and nor do times in UTC.
    """
    actual_beside_scheduled = is_scheduled(key, rows.name(key)) and not is_scheduled(key, name)
    if actual_beside_scheduled or plain_name(name).endswith("utc") or rows.text(key).equals(rows.sheet[name]):
        return False
    has_digits = mostly(re.search(r"\d", text) for text in sample(rows.sheet, name))
    return has_digits and not holds_dates(rows.sheet, name)


def _tells_more(used: pd.Series, other: pd.Series) -> bool:
    """Whether two columns group the rows differently, rather than just giving other names to the same things."""
    distinct_pairs = pd.DataFrame({"used": used, "other": other}).drop_duplicates()
    return len(distinct_pairs) > min(used.nunique(), other.nunique())


def _advice_on_limited_days(rows: Rows, name: str) -> str:
    """Advice for the user if the unused column `name` limits when trips run, and otherwise "".

    Such a column holds days off, or remarks about days, and cannot be read as the running days as it stands.
    """
    if rows.user_named("weekdays"):
        return ""
    if re.search(_DAYS_OFF, plain_name(name)) and holds_weekdays(rows.sheet, name):
        return "Write its days as in `except Sun` in a column named weekdays"
    if re.search(_REMARKS, plain_name(name)) and any(map(limits_days, rows.sheet[name].unique()[:5000].tolist())):
        return "Put what it says into columns named weekdays, valid_from and valid_to"
    return ""


def _advice_on_keys(rows: Rows, name: str, keys: tuple[str, ...]) -> str:
    """Advice on how to have the unused column `name` read as one of `keys`, or to confirm that it is none of them."""
    if keys == ("date",) and re.search("^month$|^day$|dayofmonth", plain_name(name)):
        return "A date in several columns needs year, month and day. To fold all dates into one, say --column date="
    if keys == ("date",) and "unclear_date" in rows:
        return "Write it as 2026-03-08, or say which part comes first with --day-first or --month-first"
    if keys == ("valid_from", "valid_to") and not holds_dates(rows.sheet, name):
        return "A period needs two columns of dates, valid_from and valid_to. If it is none, say --column valid_from="
    options = " or ".join(f"--column {key}={name}" for key in keys)
    return f"If that is what it holds, say {options}. If not, say --column {keys[0]}="


@dataclass(frozen=True)
class _UnusedColumn:
    """An unused column of a timetable, with tests of what it may hold, by its name, its cells and the other columns."""

    calls: Calls
    name: str
    zoned: bool
    """Whether the timetable has zones without this column."""

    def likely_keys(self) -> tuple[str, ...]:
        """The keys, such as `date`, that the column may be meant for. The tuple is empty if it looks harmless."""
        if self.name_matches(_BOOKKEEPING):
            return ()
        zone_keys = ZONE_KEYS if self.rows.shape == "hops" else ("timezone",)
        tests = {
            zone_keys: self.like_zones,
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
        """A sample of the column's distinct texts."""
        return sample(self.rows.sheet, self.name)

    @cached_property
    def varies(self) -> bool:
        """Whether the column's cells are not all the same."""
        return len(self.texts) > 1 or bool(self.rows.sheet.blank(self.name).any())

    @cached_property
    def arrival_days_are_known(self) -> bool:
        """Whether the columns that are used tell the day of each arrival."""
        return "duration" in self.rows or bool(np.isfinite(self.calls.day).any())

    @cached_property
    def is_day_of_month(self) -> bool:
        """Whether the column is named `day` or `day of month`, in a table that also has a column `month`."""
        return self.name_matches("^day(ofmonth)?$") and "month" in map(plain_name, self.rows.sheet.cells)

    def name_matches(self, pattern: str) -> bool:
        """Whether the column's name, without case or punctuation, contains a pattern."""
        return bool(re.search(pattern, plain_name(self.name)))

    def follows_from(self, key: str) -> bool:
        """Whether the column adds nothing to `key`: rows with the same value for `key` have the same text in it."""
        if key not in self.rows:
            return False
        return bool((self.rows.sheet[self.name].groupby(self.rows[key]).nunique() == 1).all())

    def like_zones(self) -> bool:
        """Whether the column seems to hold differing time zones, in a table that was read without any."""
        if self.zoned or not self.varies:
            return False
        named_so = self.name_matches("timezone|^tz|tz$|(utc|gmt)(offset|diff|var)")
        return named_so or mostly(re.fullmatch(_ZONE, text) for text in self.texts)

    def like_days_of_arrival(self) -> bool:
        """Whether the column seems to give the day of each arrival, in a table whose used columns do not."""
        named_so = self.name_matches("^(arr|end|land).*(date|day)|(date|day).*arr|nextday|overnight")
        return named_so and not self.arrival_days_are_known and (self.varies or "date" in self.rows)

    def like_a_period(self) -> bool:
        """Whether the column seems to say when rows are valid, in a table that was read without `valid_to`."""
        if not self.name_matches("valid|effective|expir|until|period|season") or "valid_to" in self.rows.columns:
            return False
        return holds_dates(self.rows.sheet, self.name) or self.varies

    def like_dates(self) -> bool:
        """Whether the column seems to hold dates that matter, in a table that was read without any."""
        if "date" in self.rows or not (self.varies or self.zoned):
            return False
        named_so = self.name_matches("date$|^date|^month$|ofmonth") or self.is_day_of_month
        return holds_dates(self.rows.sheet, self.name) or (self.varies and named_so)

    def like_weekdays(self) -> bool:
        """Whether the column seems to hold running days that neither the weekdays nor the dates in use give."""
        usual_name = plain_name(self.name) in TIMETABLE["weekdays"].split()
        named_so = usual_name or self.name_matches("weekday|daysof|daytype|calendar")
        seven_marks_or_words = any(re.fullmatch(r".{7}|.*[^\W\d]{3}.*", text) for text in self.texts)
        if not (named_so or seven_marks_or_words) or self.follows_from("written_days"):
            return False
        if not holds_weekdays(self.rows.sheet, self.name):
            return named_so and self.varies and not self.follows_from("date")
        not_daily = [days for days in read_week(self.texts).days if days is not None and days != EVERY_DAY]
        if not not_daily:
            return False
        return any(days.bit_count() > 1 for days in not_daily) or not self.follows_from("date")

    def like_days(self) -> bool:
        """Whether the column is named as days of some kind, and says what the dates and weekdays in use do not."""
        named_so = self.name_matches("^day|days?$") and not self.is_day_of_month
        return named_so and self.varies and not (self.follows_from("date") or self.follows_from("written_days"))

    def like_durations(self) -> bool:
        """Whether the column seems to hold durations that could tell the day of an arrival.

        Among calls, only a duration of a day or more could say something that the clocks do not.
        """
        if self.arrival_days_are_known:
            return False
        if self.rows.shape == "hops":
            return self.name_matches("duration|elapsed|(travel|journey|trip|block|total|run|running)time")
        if plain_name(self.name) not in TIMETABLE["duration"].split():
            return False
        sheet = self.rows.sheet
        seconds = np.fmax(parsed(sheet[self.name], duration_seconds), numbers(sheet, self.name) * 60)
        return bool((seconds >= DAY).any())

    def like_carriers(self) -> bool:
        """Whether the column seems to hold carriers, several of which use one trip id."""
        if not self.name_matches("carrier|airline|operator|company|agency") or "carrier" in self.rows.columns:
            return False
        return bool(shared_by_carriers(self.calls.trip_names, self.rows.sheet[self.name]).any())

    def like_trips(self) -> bool:
        """Whether the column is named as trip ids, in a table that was read without any."""
        named_so = self.name_matches("^(flight|flt|train|trip|vol|vuelo|flug)(n[a-z]*|id|iata|icao|code|$)|^number$")
        return named_so and "trip" not in self.rows.columns

    def like_cancellations(self) -> bool:
        """Whether the column is a status that says of some trips that they were cancelled."""
        return self.name_matches("status") and any("cancel" in text for text in self.texts)

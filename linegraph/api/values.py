"""Durations, numbers, dates and moments, as people write them."""

import math
import re
from datetime import date, datetime, time, timedelta
from numbers import Real
from typing import Any

from linegraph.model.durations import seconds_of
from linegraph.model.errors import LinegraphError, QueryError
from linegraph.model.graph import Header
from linegraph.model.timetable import DAY
from linegraph.model.zones import zone_named

Duration = float | timedelta | str
Moment = datetime | time | str

LONGEST = 10**9

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def seconds_in(value: Duration, option: str, error: type[LinegraphError]) -> float:
    seconds: Any = value
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif isinstance(value, str):
        seconds = seconds_of(value)
    if not _within(seconds, 0, LONGEST):
        raise error(
            f"{option}={value!r} is no duration. Give seconds from 0 to {LONGEST:,}, or text such as '20m' or '1h30m'."
        )
    return float(seconds)


def number_in(
    value: Any, option: str, error: type[LinegraphError], low: float, high: float, whole: bool = False
) -> float:
    if not _within(value, low, high) or (whole and value != int(value)):
        raise error(f"{option} must be a {'whole ' * whole}number from {low:,} to {high:,}, not {value!r}.")
    return float(value)


def choice_in(value: Any, option: str, error: type[LinegraphError], *choices: str) -> Any:
    if not isinstance(value, str) or value not in choices:
        raise error(f"{option} must be {' or '.join(map(repr, choices))}, not {value!r}.")
    return value


def day_in(value: date | str, error: type[LinegraphError]) -> int:
    try:
        day = value if isinstance(value, date) else date.fromisoformat(str(value).strip())
        if 1800 < day.year < 9000:
            return day.toordinal()
    except ValueError:
        pass
    raise error(f"date={value!r} is no date. Write it as 2026-03-08.")


def moment_in(value: Moment, option: str, header: Header, zone: str) -> int:
    """Seconds from the window's start or, in a daily timetable, into the day.

    A bare time is on the window's first day. With no offset, a moment is in `zone`.
    """
    first_day = datetime.fromordinal(header.settings.date or 1)
    try:
        if isinstance(value, str) and (clock := _CLOCK.fullmatch(value.strip())):
            hours, minutes, seconds = (int(part or 0) for part in clock.groups())
            moment = first_day + timedelta(hours=hours, minutes=minutes, seconds=seconds)
        elif isinstance(value, time):
            moment = datetime.combine(first_day, value)
        else:
            moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value.strip())
        # A fraction of a second is rounded so that no journey breaks the moment asked for.
        rounded = math.floor if option in ("arrive_by", "end") else math.ceil
        if header.timezone is None:
            if option == "end" and moment == first_day + timedelta(days=1):
                return DAY  # A range may end at 24:00.
            return rounded(moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6) % DAY
        if not 1800 < moment.year < 9000:
            raise ValueError
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone_named(zone), fold=getattr(value, "fold", 0))
        return rounded(moment.timestamp()) - header.window_start
    except (AttributeError, OverflowError, ValueError):
        raise QueryError(f"{option}={value!r} is no moment. Write it as '08:00' or '2026-03-08T08:00'.") from None


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high

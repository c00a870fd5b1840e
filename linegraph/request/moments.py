"""Moments, as people write them."""

import math
import re
from datetime import date, datetime, time, timedelta, tzinfo

from linegraph.model.errors import QueryError
from linegraph.model.values import day_in

Moment = datetime | time | str

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])(?:[:.]([0-5]\d))? ?([ap])\.?m\.?")
_DAY_AND_TIME = re.compile(r"(today|tomorrow|yesterday|\d{4}-\d\d-\d\d)(?:(?: at | |t)(.+))?")
_DAYS = {"yesterday": -1, "today": 0, "tomorrow": 1}
SOME_DAY = datetime(2000, 1, 1)


class Now(datetime):
    """The time that "now" stood for when a question was asked, with this machine's UTC offset."""


def fixed(value: Moment) -> Moment:
    """A moment, with "now" turned into the present time, so that all the searches of one question agree on it."""
    is_now = isinstance(value, str) and value.strip().lower() == "now"
    return Now.fromisoformat(datetime.now().astimezone().isoformat(timespec="seconds")) if is_now else value


def has_date(value: Moment, option: str) -> bool:
    """Whether a moment says which day it is on, and is not just a time of day. `option` names it in errors."""
    return moment_in(value, option) == moment_in(value, option, datetime.fromordinal(1))


def on_date(value: Moment, option: str, day: date | str) -> Moment:
    """Put a time of day on `day`, the value of the option `date`. Raises `QueryError` if it has a date already."""
    if isinstance(day, str) and day.strip().lower() in _DAYS and _clock(str(value)) is not None:
        return f"{day} {value}"
    start = datetime.fromordinal(day_in(day, QueryError))
    if has_date(value, option):
        raise QueryError(f"{option}={value} has a date already, so leave out date.")
    return moment_in(value, option, start)


def moment_in(value: Moment, option: str, first_day: datetime = SOME_DAY, zone: tzinfo | None = None) -> datetime:
    """Read a moment as a `datetime`, which has a UTC offset if the moment does. `option` names it in errors.

    A time with no date is on `first_day`, or after it if its hours pass 24. "today" is the present date in `zone`, or
    else on this machine.
    """
    try:
        value = fixed(value)
        if isinstance(value, str):
            if (clock := _clock(value)) is not None:
                return first_day + clock
            parts = _DAY_AND_TIME.fullmatch(value.strip().lower())
            if parts and (clock := _clock(parts[2] or "0:00")) is not None:
                if parts[1] in _DAYS:
                    return datetime.fromordinal(datetime.now(zone).toordinal() + _DAYS[parts[1]]) + clock
                value = datetime.fromisoformat(parts[1]) + clock
        if isinstance(value, time):
            return datetime.combine(first_day, value)
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value.strip())
        if 1800 < moment.year < 9000:
            return moment.replace(fold=getattr(value, "fold", 0))
    except (AttributeError, OverflowError, ValueError):
        pass
    raise QueryError(
        f"{option}={value!r} is no moment. Write it as '08:00' or '2026-03-08T08:00', or as 'tomorrow 8am' or 'now'."
    )


def _clock(text: str) -> timedelta | None:
    """The time since midnight that a text such as 08:00 or 8am gives, or None if it is no bare time."""
    text = text.strip().lower()
    if found := _HALF_DAY.fullmatch(text):
        half_day = 12 if found[3] == "p" else 0
        return timedelta(hours=half_day + int(found[1]) % 12, minutes=int(found[2] or 0))
    if found := _CLOCK.fullmatch(text):
        return timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=int(found[3] or 0))
    return None


def whole_seconds(seconds: float, option: str) -> int:
    """Round a time to a whole second: down for the options `arrive_by` and `end`, and up for all others.

    That way no journey leaves earlier, or arrives later, than was asked.
    """
    return math.floor(seconds) if option in ("arrive_by", "end") else math.ceil(seconds)

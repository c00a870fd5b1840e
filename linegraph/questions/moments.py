"""Moments, as people write them."""

import math
import re
from datetime import date, datetime, time, timedelta

from linegraph.model.errors import QueryError

Moment = datetime | time | str

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
SOME_DAY = datetime(2000, 1, 1)


def moment_in(value: Moment, option: str, first_day: datetime = SOME_DAY) -> datetime:
    """A bare time is on `first_day`, or after it if its hours pass 24. The result has an offset if the value does."""
    try:
        if isinstance(value, str) and (clock := _CLOCK.fullmatch(value.strip())):
            hours, minutes, seconds = (int(part or 0) for part in clock.groups())
            return first_day + timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if isinstance(value, time):
            return datetime.combine(first_day, value)
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value.strip())
        if 1800 < moment.year < 9000:
            return moment.replace(fold=getattr(value, "fold", 0))
    except (AttributeError, OverflowError, ValueError):
        pass
    raise QueryError(f"{option}={value!r} is no moment. Write it as '08:00' or '2026-03-08T08:00'.")


def whole_seconds(seconds: float, option: str) -> int:
    """A fraction of a second is rounded so that no journey breaks the moment asked for."""
    return math.floor(seconds) if option in ("arrive_by", "end") else math.ceil(seconds)

"""Time zones, and the instants that their clocks stand for.

A zone is an IANA name such as `Europe/Paris`, or a fixed offset such as `+05:30`. A *reading* is what a clock shows, as
`date.toordinal() * DAY + seconds`. An *instant* is Unix seconds.
"""

import re
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from linegraph.model.timetable import DAY

UNIX_EPOCH = date(1970, 1, 1).toordinal() * DAY


@cache
def zone_named(name: str) -> tzinfo:
    """Raises ValueError if there is no such zone."""
    if offset := re.fullmatch(r"([+-])([01]\d):([0-5]\d)", name):
        return timezone(timedelta(hours=int(offset[2]), minutes=int(offset[3])) * int(f"{offset[1]}1"))
    try:
        return ZoneInfo(name)
    except (KeyError, OSError) as error:
        raise ValueError(f"no time zone {name!r}") from error


def instant_of(reading: int, zone: str) -> int:
    """A reading that a clock shows twice is its first. One that it skips is read by the clock before the change."""
    return int((datetime.min + timedelta(seconds=reading - DAY)).replace(tzinfo=zone_named(zone)).timestamp())


def instants_of(readings: np.ndarray, zone: np.ndarray, names: list[str]) -> np.ndarray:
    """`instant_of` for many readings, each in the zone `names[zone]`."""
    readings = readings.astype(np.int64)
    days, day = np.unique(readings // DAY * len(names) + zone, return_inverse=True)
    behind = np.array(
        [
            [instant_of(edge, names[each % len(names)]) - edge for edge in (start, start + DAY - 1)]
            for each in days.tolist()
            for start in [each // len(names) * DAY]
        ],
        np.int64,
    ).reshape(-1, 2)
    instants = readings + behind[day, 0]
    changing = np.flatnonzero((behind[:, 0] != behind[:, 1])[day])
    instants[changing] = [instant_of(int(readings[each]), names[zone[each]]) for each in changing.tolist()]
    return instants


def local_time(instant: int, zone: str) -> datetime:
    return datetime.fromtimestamp(instant, zone_named(zone))

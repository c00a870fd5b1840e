"""How far clocks are ahead of UTC, and so how much a rider's watch gains on a hop between two zones."""

from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY
from linegraph.model.zones import UNIX_EPOCH, instants_of, local_time
from linegraph.readers.tables.calls import Calls
from linegraph.readers.tables.durations import SLACK, off_whole_days

YEAR = 371
"""The days of a year in whole weeks, within which summer time always starts and ends."""
_WEDNESDAY = 3
"""The remainder that a Wednesday's ordinal leaves when it is divided by 7."""


class Gains(NamedTuple):
    """For each hop, the least and the most seconds by which the time zone at its end is ahead of that at its start."""

    least: np.ndarray
    most: np.ndarray
    """The largest gain. It exceeds `least` where only one of the two clocks is reset in the trip's period."""


class Period(NamedTuple):
    """For each call, the first and the last date, as ordinals, of a period in which its trip runs."""

    since: np.ndarray
    until: np.ndarray


def period_of(calls: Calls) -> Period:
    """For each call, the period over which to look up UTC offsets for its trip.

    For a dated trip that is its date. For any other it is at most a year of the trip's validity, as near today as
    possible.
    """
    rows = calls.rows
    trip_start = calls.first[calls.trip]
    if rows.is_dated:
        day = np.clip(rows["date"][trip_start], ALWAYS_SINCE, ALWAYS_UNTIL).astype(np.int64)
        return Period(day, day)
    since = np.nan_to_num(rows["valid_from"][trip_start], nan=ALWAYS_SINCE).astype(np.int64)
    until = np.nan_to_num(rows["valid_to"][trip_start], nan=ALWAYS_UNTIL).astype(np.int64)
    since = np.maximum(since, np.minimum(date.today().toordinal(), until - YEAR))
    return Period(since, np.minimum(until, since + YEAR))


@cache
def offset_on(zone: str, day: int) -> int:
    """The seconds by which a zone is ahead of UTC on a date, at noon in UTC."""
    offset = local_time(day * DAY + DAY // 2 - UNIX_EPOCH, zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def offsets_at(readings: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """The seconds by which each zone is ahead of UTC when its clocks show a reading (`ordinal * DAY + seconds`)."""
    codes, names = pd.factorize(zones)
    readings = np.clip(readings, ALWAYS_SINCE * DAY, ALWAYS_UNTIL * DAY).astype(np.int64)
    return readings - UNIX_EPOCH - instants_of(readings, codes, names.tolist())


def gains_of(calls: Calls, zones: np.ndarray) -> Gains:
    """For each hop, the least and the most seconds by which its end's time zone is ahead of its start's.

    `zones` has each stop's zone. The difference is 0 if either zone is blank.
    """
    period = period_of(calls)
    zone_of_stop, zone_names = pd.factorize(zones)
    hops = pd.DataFrame(
        {
            "start": zone_of_stop[calls.stop[calls.hop_start]],
            "end": zone_of_stop[calls.stop[calls.hop_end]],
            "since": period.since[calls.hop_start],
            "until": period.until[calls.hop_start],
        }
    )
    group_of_hop = hops.groupby(list(hops), sort=False).ngroup().to_numpy()
    group_ranges = [
        _gain_range(zone_names[start], zone_names[end], since, until)
        for start, end, since, until in hops.drop_duplicates().to_numpy().tolist()
    ]
    least, most = np.array(group_ranges, np.int64).reshape(-1, 2)[group_of_hop].T
    return Gains(least, most)


def duration_fits(calls: Calls, gains: Gains) -> tuple[np.ndarray, np.ndarray]:
    """Two masks of the hops whose duration fits their times: if those are local times, and if they are in one zone."""
    excess = calls.hop_seconds_by_clock() - calls.duration[calls.hop_end]
    local_error = np.minimum(off_whole_days(excess - gains.least), off_whole_days(excess - gains.most))
    return local_error < SLACK, off_whole_days(excess) < SLACK


def fixed_zone(offset: float) -> str:
    """The name of the zone that is always `offset` seconds ahead of UTC, such as +05:30."""
    minutes = int(abs(offset)) // 60
    if not minutes:
        return "UTC"
    sign = "-" if offset < 0 else "+"
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}"


def _gain_range(start_zone: str, end_zone: str, since: int, until: int) -> tuple[int, int]:
    """The least and the most seconds by which `end_zone` is ahead of `start_zone` between two dates."""
    if start_zone == end_zone or not (start_zone and end_zone):
        return 0, 0
    first_wednesday = since + (_WEDNESDAY - since) % 7  # All periods try the same weekday, and so share the cache.
    days = [since, *range(first_wednesday, until, 7), until]
    gains = [offset_on(end_zone, day) - offset_on(start_zone, day) for day in days]
    return min(gains), max(gains)

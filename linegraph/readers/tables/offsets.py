"""How far clocks are ahead of UTC, and so how much a rider's watch gains on a hop between two zones."""

from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, DAY
from linegraph.model.zones import UNIX_EPOCH, instants_of, local_time
from linegraph.readers.tables.calls import Calls

YEAR = 371
"""Days. Whole weeks, in which every change of the clocks comes round."""


class Gains(NamedTuple):
    """For each hop, the seconds by which the clock at its end is ahead of the one at its start."""

    least: np.ndarray
    most: np.ndarray
    """More than `least` where only one of the two clocks changes while the trip runs."""


def period_of(calls: Calls) -> tuple[np.ndarray, np.ndarray]:
    """For each call, the first and last of the dates that stand for all on which its trip runs."""
    rows, start = calls.rows, calls.first[calls.trip]
    if "date" in rows and "weekdays" not in rows:
        day = np.clip(rows["date"][start], ALWAYS_SINCE, ALWAYS_UNTIL).astype(np.int64)
        return day, day
    since = np.nan_to_num(rows["valid_from"][start], nan=ALWAYS_SINCE).astype(np.int64)
    until = np.nan_to_num(rows["valid_to"][start], nan=ALWAYS_UNTIL).astype(np.int64)
    since = np.maximum(since, np.minimum(date.today().toordinal(), until - YEAR))
    return since, np.minimum(until, since + YEAR)


@cache
def offset_on(zone: str, day: int) -> int:
    """At noon in UTC."""
    offset = local_time(day * DAY + DAY // 2 - UNIX_EPOCH, zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def offsets_at(readings: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """At the moments when the clocks of `zones` show `readings`."""
    codes, names = pd.factorize(zones)
    readings = np.clip(readings, ALWAYS_SINCE * DAY, ALWAYS_UNTIL * DAY).astype(np.int64)
    return readings - UNIX_EPOCH - instants_of(readings, codes, names.tolist())


def gains_of(calls: Calls, zones: np.ndarray) -> Gains:
    """`zones` has each stop's. A hop gains nothing if the zone of either end is blank."""
    since, until = (each[calls.leaving] for each in period_of(calls))
    code, names = pd.factorize(zones)
    hops = pd.DataFrame(
        {
            "start": code[calls.stop[calls.leaving]],
            "end": code[calls.stop[calls.leaving + 1]],
            "since": since,
            "until": until,
        }
    )
    kind = hops.groupby(list(hops), sort=False).ngroup().to_numpy()
    ranges = [
        _gain(names[start], names[end], *period) for start, end, *period in hops.drop_duplicates().to_numpy().tolist()
    ]
    return Gains(*np.array(ranges, np.int64).reshape(-1, 2)[kind].T)


def fixed_zone(offset: float) -> str:
    minutes = int(abs(offset)) // 60
    return f"{'-' if offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"


def _gain(start: str, end: str, since: int, until: int) -> tuple[int, int]:
    if start == end or not (start and end):
        return 0, 0
    days = [since, *range(since + -(since - 3) % 7, until, 7), until]  # Wednesdays, so that periods share them.
    gains = [offset_on(end, day) - offset_on(start, day) for day in days]
    return min(gains), max(gains)

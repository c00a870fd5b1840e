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
    """The time zone with a name or a fixed offset. It raises ValueError if there is no such zone."""
    if offset := re.fullmatch(r"([+-])([01]\d):([0-5]\d)", name):
        sign, hours, minutes = offset.groups()
        size = timedelta(hours=int(hours), minutes=int(minutes))
        return timezone(-size if sign == "-" else size)
    try:
        return ZoneInfo(name)
    except (KeyError, OSError) as error:
        raise ValueError(f"no time zone {name!r}") from error


def instant_of(reading: int, zone: str) -> int:
    """The Unix time at which the clocks of a zone show `reading`, which is `date.toordinal() * DAY + seconds`.

    A reading that occurs twice gives its first instant. A reading that the clocks skip is taken at the offset that held
    before they moved.
    """
    on_the_clock = datetime.min + timedelta(seconds=reading - DAY)
    return int(on_the_clock.replace(tzinfo=zone_named(zone)).timestamp())


def instants_of(readings: np.ndarray, zone: np.ndarray, names: list[str]) -> np.ndarray:
    """The Unix time of each local clock reading, in the zone `names[zone]`. This is `instant_of` for arrays."""
    readings = readings.astype(np.int64)
    # Offsets are looked up once for each day in each zone, and reading by reading only on days when the clocks move.
    zone_days, zone_day = np.unique(readings // DAY * len(names) + zone, return_inverse=True)
    at_day_start = np.zeros(len(zone_days), np.int64)
    clocks_move = np.zeros(len(zone_days), bool)
    for row, key in enumerate(zone_days.tolist()):
        day, number = divmod(key, len(names))
        offset = _to_instant(day * DAY, names[number])
        at_day_start[row] = offset
        clocks_move[row] = _to_instant((day + 1) * DAY - 1, names[number]) != offset

    instants = readings + at_day_start[zone_day]
    for row in np.flatnonzero(clocks_move[zone_day]).tolist():
        instants[row] = instant_of(int(readings[row]), names[zone[row]])
    return instants


def local_time(instant: int, zone: str) -> datetime:
    """An instant as the date and time that it is in a zone."""
    return datetime.fromtimestamp(instant, zone_named(zone))


def _to_instant(reading: int, zone: str) -> int:
    """The seconds to add to a local clock reading in a zone to get its Unix time."""
    return instant_of(reading, zone) - reading

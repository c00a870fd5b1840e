"""The calendar of a table's trips."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from linegraph.model.tables import table
from linegraph.model.text import TEXT
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, EXCEPTIONS, SERVICES, Timetable
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.running_days import rotated
from linegraph.readers.tables.weekdays import EVERY_DAY


def runs_daily(trips: Rows) -> bool:
    """`trips` has the row of each trip's first call."""
    return "weekdays" not in trips and len(np.unique(trips["date"])) < 2


def with_services(timetable: Timetable, trips: Rows, late: np.ndarray) -> Timetable:
    """Each trip leaves `late` days after the days that its row gives."""
    late = late.astype(np.int64)
    if "weekdays" in trips:
        since, until = (
            np.where(trips[key] == bound, bound, np.clip(trips[key] + late, ALWAYS_SINCE, ALWAYS_UNTIL))
            for key, bound in (("valid_from", ALWAYS_SINCE), ("valid_to", ALWAYS_UNTIL))
        )
        weekly = (trips["weekdays"] != EVERY_DAY).any()
        timetable = replace(timetable, usual_days=7) if weekly else timetable
        return _by_weekdays(timetable, np.stack([rotated(trips["weekdays"], late), since, until], axis=1))
    if not runs_daily(trips):
        days, service = np.unique(trips["date"] + late, return_inverse=True)
        trips.refuse(
            ((days < ALWAYS_SINCE) | (days > ALWAYS_UNTIL))[service], "this date is out of range", "date", "departure"
        )
        trips.decided.append(f"{len(days):,} dates from {_iso(days[0])} to {_iso(days[-1])}")
        return replace(
            timetable,
            trips=timetable.trips.assign(service=service.astype(np.int32)),
            services=table(SERVICES, service_id=[str(number) for number in range(len(days))]),
            exceptions=table(EXCEPTIONS, service=np.arange(len(days)), date=days),
            timezone=timetable.timezone or "UTC",
        )
    usual = int(np.clip(trips["date"][0], ALWAYS_SINCE, ALWAYS_UNTIL)) if "date" in trips else None
    trips.decided.append("running every day" + (f" as on {_iso(usual)}" if usual else ""))
    if not timetable.zoned:
        return timetable
    always = np.tile([EVERY_DAY, ALWAYS_SINCE, ALWAYS_UNTIL], (len(trips), 1))
    return _by_weekdays(replace(timetable, usual_date=usual), always)


def unique_ids(names: pd.Series, trips: Rows) -> pd.Series:
    """Runs that share a name are told apart by their dates, or else by numbers."""
    if not (shared := names.duplicated(keep=False)).any():
        return names
    trips.decided.append("a trip for each run of an id")
    if "weekdays" not in trips:
        codes, days = pd.factorize(trips["date"])
        names = names.mask(shared, names + "@" + pd.array([*map(_iso, days)], TEXT).take(codes))
    turn = names.groupby(names.to_numpy()).cumcount() + 1
    return names.mask(names.duplicated(keep=False), names + "#" + turn.astype(TEXT))


def _by_weekdays(timetable: Timetable, running: np.ndarray) -> Timetable:
    """`running` has each trip's weekdays, first date and last date."""
    kinds, service = np.unique(running, axis=0, return_inverse=True)
    ids = [str(number) for number in range(len(kinds))]
    return replace(
        timetable,
        trips=timetable.trips.assign(service=service.ravel().astype(np.int32)),
        services=table(SERVICES, service_id=ids, weekdays=kinds[:, 0], start=kinds[:, 1], end=kinds[:, 2]),
        timezone=timetable.timezone or "UTC",
    )


def _iso(day: float) -> str:
    return date.fromordinal(int(np.clip(day, ALWAYS_SINCE, ALWAYS_UNTIL))).isoformat()

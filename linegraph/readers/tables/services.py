"""Makes the calendar of a table's trips. Here `trips` always has the row of each trip's first call."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from linegraph.model.tables import table
from linegraph.model.text import TEXT
from linegraph.model.timetable import ALWAYS_SINCE, ALWAYS_UNTIL, EXCEPTIONS, SERVICES, Timetable
from linegraph.readers.tables.rows import Rows
from linegraph.readers.tables.weekdays import EVERY_DAY, days_after


def runs_daily(trips: Rows) -> bool:
    """Whether all trips run every day, since they have no weekdays and at most one date among them."""
    return "weekdays" not in trips and len(np.unique(trips["date"])) < 2


def with_services(timetable: Timetable, trips: Rows, days_late: np.ndarray) -> Timetable:
    """Give a timetable its calendar. Each trip leaves `days_late` days after the days that its row gives."""
    days_late = days_late.astype(np.int64)
    if "weekdays" in trips:
        return _running_by_weekdays(timetable, trips, days_late)
    if runs_daily(trips):
        return _running_daily(timetable, trips)
    return _running_by_dates(timetable, trips, days_late)


def unique_ids(names: pd.Series, trips: Rows) -> pd.Series:
    """A unique id for each trip: its name, with `@date` or `#number` added where several trips share that name."""
    shared = names.duplicated(keep=False)
    if not shared.any():
        return names
    trips.decisions.append("a trip for each run of an id")
    if "weekdays" not in trips:
        codes, days = pd.factorize(trips["date"])
        dates = pd.array([_iso_date(day) for day in days], TEXT).take(codes)
        names = names.mask(shared, names + "@" + dates)
    run_number = names.groupby(names.to_numpy()).cumcount() + 1
    return names.mask(names.duplicated(keep=False), names + "#" + run_number.astype(TEXT))


def _running_by_weekdays(timetable: Timetable, trips: Rows, days_late: np.ndarray) -> Timetable:
    """The timetable with each trip running on its weekdays, within its period."""

    def moved(dates: np.ndarray, open_end: int) -> np.ndarray:
        """Move each trip's date on by its `days_late`, unless the date is `open_end`, which means no limit."""
        return np.where(dates == open_end, open_end, np.clip(dates + days_late, ALWAYS_SINCE, ALWAYS_UNTIL))

    weekdays = days_after(trips["weekdays"], days_late)
    since = moved(trips["valid_from"], open_end=ALWAYS_SINCE)
    until = moved(trips["valid_to"], open_end=ALWAYS_UNTIL)
    if (trips["weekdays"] != EVERY_DAY).any():
        timetable = replace(timetable, usual_days=7)
    return _with_weekly_services(timetable, np.stack([weekdays, since, until], axis=1))


def _running_by_dates(timetable: Timetable, trips: Rows, days_late: np.ndarray) -> Timetable:
    """The timetable with each trip running on its one date."""
    dates, service = np.unique(trips["date"] + days_late, return_inverse=True)
    out_of_range = (dates < ALWAYS_SINCE) | (dates > ALWAYS_UNTIL)
    trips.refuse(out_of_range[service], "this date is out of range", "date", "departure")
    trips.decisions.append(f"{len(dates):,} dates from {_iso_date(dates[0])} to {_iso_date(dates[-1])}")
    timetable = replace(timetable, exceptions=table(EXCEPTIONS, service=np.arange(len(dates)), date=dates))
    return _with_service_table(timetable, service, len(dates))


def _running_daily(timetable: Timetable, trips: Rows) -> Timetable:
    """The timetable with every trip running every day. It gets a calendar only if it has time zones."""
    if "date" in trips:
        usual_date = int(np.clip(trips["date"][0], ALWAYS_SINCE, ALWAYS_UNTIL))
        trips.decisions.append(f"running every day as on {_iso_date(usual_date)}")
    else:
        usual_date = None
        trips.decisions.append("running every day")
    if not timetable.zoned:
        return timetable
    always = np.tile([EVERY_DAY, ALWAYS_SINCE, ALWAYS_UNTIL], (len(trips), 1))
    return _with_weekly_services(replace(timetable, usual_date=usual_date), always)


def _with_weekly_services(timetable: Timetable, running: np.ndarray) -> Timetable:
    """Make a service of each distinct row of `running`, which has each trip's weekdays, first date and last date."""
    distinct, service = np.unique(running, axis=0, return_inverse=True)
    weekdays, start, end = distinct.T
    return _with_service_table(timetable, service.ravel(), len(distinct), weekdays=weekdays, start=start, end=end)


def _with_service_table(timetable: Timetable, service: np.ndarray, count: int, **columns: np.ndarray) -> Timetable:
    """Give a timetable a table of `count` numbered services, whose other fields are `columns`.

    `service` has the number of each trip's service.
    """
    return replace(
        timetable,
        trips=timetable.trips.assign(service=service.astype(np.int32)),
        services=table(SERVICES, service_id=[str(number) for number in range(count)], **columns),
        timezone=timetable.timezone or "UTC",
    )


def _iso_date(ordinal: float) -> str:
    return date.fromordinal(int(np.clip(ordinal, ALWAYS_SINCE, ALWAYS_UNTIL))).isoformat()

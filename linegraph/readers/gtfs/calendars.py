"""Reads when trips run: calendar.txt, calendar_dates.txt and frequencies.txt."""

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.model.tables import NONE, table
from linegraph.model.timetable import DAY, EXCEPTIONS, FREQUENCIES, SERVICES
from linegraph.readers.cells import clock_seconds, coded, dates, parsed, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids
from linegraph.readers.sheet import Sheet

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# The values of exception_type.
ADDED = 1
REMOVED = 2


def read_calendars(feed: Feed) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read calendar.txt and calendar_dates.txt. Returns the services, and the dates added to or removed from them."""
    if "calendar" not in feed.members and "calendar_dates" not in feed.members:
        raise InputError(f"{feed.source} has neither calendar.txt nor calendar_dates.txt, so its trips have no dates.")
    weekly = _weekly_services(feed)

    sheet = feed.optional("calendar_dates", "service_id date exception_type")
    sheet = with_ids(sheet, weekly["service_id"], "service_id")
    day = dates(sheet, "date")
    exception_type = whole_numbers(sheet, "exception_type", ADDED, REMOVED)
    sound = np.isfinite(day) & np.isfinite(exception_type) & ~sheet.blank("service_id")
    sheet = sheet.skip(~sound, "row with no service, date or exception_type to be read", *sheet.cells)
    not_weekly = sheet["service_id"][sheet.positions("service_id", weekly["service_id"]) == NONE].unique()
    services = pd.concat([weekly, table(SERVICES, service_id=not_weekly)], ignore_index=True)
    service = sheet.positions("service_id", services["service_id"])
    exceptions = table(EXCEPTIONS, service=service, date=day[sound], runs=exception_type[sound] == ADDED)
    return services, _one_for_each_date(exceptions, sheet)


def _weekly_services(feed: Feed) -> pd.DataFrame:
    """Read the services of calendar.txt, which run on some weekdays between two dates."""
    sheet = feed.optional("calendar", f"service_id start_date end_date {' '.join(WEEKDAYS)}").unique("service_id")
    start = dates(sheet, "start_date")
    end = dates(sheet, "end_date")
    sound = start <= end
    sheet = sheet.skip(~sound, "service with unreadable or reversed dates", "service_id", "start_date", "end_date")
    has_blank = np.any([sheet.blank(day) for day in WEEKDAYS], axis=0)
    sheet.note(has_blank, "blank weekday, taken as 0", "repaired", "service_id")
    weekdays = sum(coded(sheet, day, high=1, default=0) << bit for bit, day in enumerate(WEEKDAYS))
    return table(SERVICES, service_id=sheet["service_id"], weekdays=weekdays, start=start[sound], end=end[sound])


def _one_for_each_date(exceptions: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Sort calendar exceptions, and keep one for each service and date. A removal beats an addition.

    `sheet` has the row of calendar_dates.txt for each exception, for the report.
    """
    repeated = exceptions.duplicated().to_numpy()
    sheet.note(repeated, "repeat of an earlier row", "skipped", "service_id", "date")
    exceptions = exceptions.set_axis(sheet.cells.index)[~repeated]
    conflicts = exceptions[exceptions.duplicated(["service", "date"], keep=False)].groupby(["service", "date"])
    examples = (
        f"rows {rows.index[0]} and {rows.index[1]}: service_id {sheet['service_id'][rows.index[0]]!r}, "
        f"date {sheet['date'][rows.index[0]]!r}"
        for _, rows in conflicts
    )
    kind = "service both added and removed on a date, taken as removed"
    sheet.report.add(sheet.file, kind, "repaired", conflicts.ngroups, examples)
    removals_first = exceptions.sort_values(["service", "date", "runs"])
    return removals_first.drop_duplicates(["service", "date"]).reset_index(drop=True)


def read_frequencies(feed: Feed, trips: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """Read the windows in which trips repeat at a headway, refusing a feed that would expand to too many calls."""
    sheet = feed.optional("frequencies", "trip_id start_time end_time headway_secs", "exact_times")
    sheet = with_ids(sheet, trips["trip_id"], "trip_id")
    sheet = sheet.skip(sheet.cells.duplicated().to_numpy(), "repeat of an earlier row", "trip_id", "start_time")
    unknown = sheet.positions("trip_id", trips["trip_id"]) == NONE
    sheet = sheet.skip(unknown, "row for an unknown or skipped trip", "trip_id")
    start = parsed(sheet["start_time"], clock_seconds)
    end = parsed(sheet["end_time"], clock_seconds)
    overnight = start - end > DAY / 2
    sheet.note(overnight, "window that ends after midnight, moved past 24:00", "repaired", "start_time", "end_time")
    end[overnight] += DAY
    headway = whole_numbers(sheet, "headway_secs", 1, limits.TRIP_DAYS * DAY)
    sound = (start < end) & (end <= limits.TRIP_DAYS * DAY) & np.isfinite(headway)
    shown = ("trip_id", "start_time", "end_time", "headway_secs")
    sheet.note(~sound, "window that is empty or unreadable", "skipped", *shown)
    # Such a window is kept, with no runs. Without any, its trip would run at the times that are meant as offsets.
    frequencies = table(
        FREQUENCIES,
        trip=sheet.positions("trip_id", trips["trip_id"]),
        start=np.where(sound, start, 0),
        end=np.where(sound, end, 0),
        headway=np.where(sound, headway, 1),
        exact=(coded(sheet, "exact_times", high=1, default=0) == 1) | ~sound,
    )
    runs = np.ceil((frequencies["end"] - frequencies["start"]) / frequencies["headway"])
    calls_per_run = np.bincount(calls["trip"], minlength=len(trips))[frequencies["trip"]]
    call_count = (runs * calls_per_run).sum()
    limits.enforce(call_count, limits.FREQUENCY_CALLS, "frequencies.txt expands to {} calls", "Check its headway_secs.")
    return frequencies.sort_values("trip", kind="stable", ignore_index=True)

"""When trips run: calendar.txt, calendar_dates.txt and frequencies.txt."""

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.model.tables import NONE, table
from linegraph.model.timetable import DAY, EXCEPTIONS, FREQUENCIES, SERVICES
from linegraph.readers.cells import clock_seconds, coded, dates, parsed, whole_numbers
from linegraph.readers.gtfs.feed import Feed
from linegraph.readers.gtfs.ids import with_ids

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ADDED, REMOVED = 1, 2


def read_calendars(feed: Feed) -> tuple[pd.DataFrame, pd.DataFrame]:
    if not feed.members.keys() & {"calendar", "calendar_dates"}:
        raise InputError(f"{feed.source} has neither calendar.txt nor calendar_dates.txt, so its trips have no dates.")
    sheet = feed.optional("calendar", f"service_id start_date end_date {' '.join(WEEKDAYS)}").unique("service_id")
    start, end = dates(sheet, "start_date"), dates(sheet, "end_date")
    sound = start <= end
    sheet = sheet.skip(~sound, "service with unreadable or reversed dates", "service_id", "start_date", "end_date")
    blank = np.any([sheet.blank(day) for day in WEEKDAYS], axis=0)
    sheet.note(blank, "blank weekday, taken as 0", "repaired", "service_id")
    weekdays = sum(coded(sheet, day, 1, 0) << bit for bit, day in enumerate(WEEKDAYS))
    regular = table(SERVICES, service_id=sheet["service_id"], weekdays=weekdays, start=start[sound], end=end[sound])

    sheet = feed.optional("calendar_dates", "service_id date exception_type")
    sheet = with_ids(sheet, regular["service_id"], "service_id")
    day, kind = dates(sheet, "date"), whole_numbers(sheet, "exception_type", ADDED, REMOVED)
    sound = np.isfinite(day + kind) & ~sheet.blank("service_id")
    sheet = sheet.skip(~sound, "row with no service, date or exception_type to be read", *sheet.cells)
    others = sheet["service_id"][sheet.positions("service_id", regular["service_id"]) == NONE].unique()
    services = pd.concat([regular, table(SERVICES, service_id=others)], ignore_index=True)
    service = sheet.positions("service_id", services["service_id"])
    exceptions = table(EXCEPTIONS, service=service, date=day[sound], runs=kind[sound] == ADDED)

    repeated = exceptions.duplicated().to_numpy()
    sheet.note(repeated, "repeat of an earlier row", "skipped", "service_id", "date")
    exceptions = exceptions.set_axis(sheet.cells.index)[~repeated]
    torn = exceptions[exceptions.duplicated(["service", "date"], keep=False)].groupby(["service", "date"])
    examples = (
        f"rows {rows.index[0]} and {rows.index[1]}: service_id {sheet['service_id'][rows.index[0]]!r}, "
        f"date {sheet['date'][rows.index[0]]!r}"
        for _, rows in torn
    )
    sheet.report.add(
        sheet.file, "service both added and removed on a date, taken as removed", "repaired", torn.ngroups, examples
    )
    exceptions = exceptions.sort_values(["service", "date", "runs"]).drop_duplicates(["service", "date"])
    return services, exceptions.reset_index(drop=True)


def read_frequencies(feed: Feed, trips: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    sheet = feed.optional("frequencies", "trip_id start_time end_time headway_secs", "exact_times")
    sheet = with_ids(sheet, trips["trip_id"], "trip_id")
    sheet = sheet.skip(sheet.cells.duplicated().to_numpy(), "repeat of an earlier row", "trip_id", "start_time")
    sheet = sheet.skip(
        sheet.positions("trip_id", trips["trip_id"]) == NONE, "row for an unknown or skipped trip", "trip_id"
    )
    start, end = (parsed(sheet[column], clock_seconds) for column in ("start_time", "end_time"))
    overnight = start - end > DAY / 2
    sheet.note(overnight, "window that ends after midnight, moved past 24:00", "repaired", "start_time", "end_time")
    end[overnight] += DAY
    headway = whole_numbers(sheet, "headway_secs", 1, limits.TRIP_DAYS * DAY)
    # A trip whose only window is empty must not run at the times that its stop_times give as offsets.
    sound = (start < end) & (end <= limits.TRIP_DAYS * DAY) & np.isfinite(headway)
    sheet.note(
        ~sound, "window that is empty or unreadable", "skipped", "trip_id", "start_time", "end_time", "headway_secs"
    )
    frequencies = table(
        FREQUENCIES,
        trip=sheet.positions("trip_id", trips["trip_id"]),
        start=np.where(sound, start, 0),
        end=np.where(sound, end, 0),
        headway=np.where(sound, headway, 1),
        exact=(coded(sheet, "exact_times", 1, 0) == 1) | ~sound,
    )
    runs = np.ceil((frequencies["end"] - frequencies["start"]) / frequencies["headway"])
    size = (runs * np.bincount(calls["trip"], minlength=len(trips))[frequencies["trip"]]).sum()
    limits.enforce(size, limits.FREQUENCY_CALLS, "frequencies.txt expands to {} calls", "Check its headway_secs.")
    return frequencies.sort_values("trip", kind="stable", ignore_index=True)

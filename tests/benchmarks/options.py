"""What an option, or the kind of a timetable, adds to a question."""

import tempfile
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import linegraph
from linegraph.readers import read_source
from tests.benchmarks.common import CHINA, QUERIES, clock, medians, moments, seconds_of, within
from tests.benchmarks.doors import DAY, FEEDS, GRID, HOUR, STREETS, write_stop_times

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def as_gtfs(table, folder):
    """Write a daily table's trips as a feed that runs every day of 2026."""
    timetable = read_source(table)
    files = {
        "agency": {"agency_name": ["Daily"], "agency_timezone": "UTC"},
        "routes": {"route_id": ["all"], "route_type": 2},
        "calendar": {"service_id": ["all"], **dict.fromkeys(WEEKDAYS, 1), "start_date": 20260101, "end_date": 20261231},
        "stops": {"stop_id": timetable.stops.stop_id},
        "trips": {"trip_id": timetable.trips.trip_id, "route_id": "all", "service_id": "all"},
    }
    for name, columns in files.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.txt", index=False)
    write_stop_times(timetable, folder)
    return folder


def daily_ranges(_):
    daily = linegraph.read(CHINA)
    with tempfile.TemporaryDirectory() as folder:
        dated = linegraph.read(as_gtfs(CHINA, Path(folder)), date="2026-06-01")
    origins = np.random.default_rng(0).choice(daily.stations().station, QUERIES).tolist()
    queries = list(zip(origins, moments(QUERIES), strict=True))

    def over_an_hour(network):
        return lambda query: network.reach(query[0], depart=clock(query[1]), until=clock(query[1] + 3600))

    assert all(over_an_hour(daily)(query).equals(over_an_hour(dated)(query)) for query in queries)
    took = medians(queries, daily=over_an_hour(daily), dated=over_an_hour(dated))
    within("China, the median over 60 minutes, from its daily table", took["daily"], "as GTFS", took["dated"], 2)


def walking_rules(_):
    """Each first time is on a network that has just been read, and has answered only plain routes."""
    grid = pd.read_csv(GRID)
    points = list(zip(grid.lat, grid.lon, strict=True))
    pairs = [[points[row] for row in rows] for rows in np.random.default_rng(0).choice(len(points), (QUERIES, 2))]
    source = read_source(FEEDS)
    rules = {"max_walk": (120 + number for number in count()), "min_transfer": count(300), "wheelchair": None}
    for option, values in rules.items():
        first_times = []
        for _ in range(1 if values else 5):  # There is only one value of wheelchair.
            network = linegraph.read(source, streets=STREETS, date=DAY)

            def route(pair, network=network, **options):
                return network.route(*pair, depart=f"{HOUR}:00", **options)

            plain = medians(pairs, plain=route)["plain"]
            for pair in pairs if values else pairs[len(first_times) :][:1]:
                chosen = {option: next(values) if values else True}
                first_times.append(seconds_of(lambda pair=pair, chosen=chosen: route(pair, **chosen)))
        took = medians(pairs, plain=route, again=lambda pair, chosen=chosen: route(pair, **chosen))
        within(f"Porto Alegre, a route with a new `{option}`", median(first_times), "plain", plain, 5)
        within("The same, asked again", took["again"], "plain", took["plain"], 1.2)

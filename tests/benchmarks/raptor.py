"""Textbook RAPTOR in Numba, for earliest arrivals on a feed whose trips run daily and never overtake.

It reads the feed's own files, and shares nothing with linegraph. It is tuned: flat int32 arrays, a trip's times in a
row, unsigned indices, one label for each stop, and no allocation between rounds.
"""

import numpy as np
import pandas as pd
from numba import njit
from scipy.spatial import KDTree

DAY, NEVER, EARTH = 86_400, 2**30, 6_371_000.0
ONE = np.uint64(1)


class Raptor:
    def __init__(self, folder, min_transfer=120, radius=250):
        stops = pd.read_csv(folder / "stops.txt")
        calls = pd.read_csv(
            folder / "stop_times.txt", usecols=["trip_id", "stop_id", "departure_time"], dtype="category"
        )
        self.ids = stops.stop_id.to_numpy(str)
        clock = np.array([text.split(":") for text in calls.departure_time.cat.categories], int) @ [3600, 60, 1]
        time = clock[calls.departure_time.cat.codes].astype(np.int32)
        stop = pd.Index(stops.stop_id).get_indexer(calls.stop_id.cat.categories)[calls.stop_id.cat.codes]
        first = np.flatnonzero(np.diff(calls.trip_id.cat.codes, prepend=-1, append=-1))
        route = pd.read_csv(folder / "trips.txt").set_index("trip_id").route_id[calls.trip_id.iloc[first[:-1]]]
        patterns = {}
        for line, low, end in zip(route, first, first[1:], strict=False):
            patterns.setdefault((line, stop[low:end].tobytes()), []).append(time[low:end])
        lists = [np.frombuffer(stops_of, stop.dtype) for _, stops_of in patterns]
        tables = [np.array(rows) for rows in patterns.values()]
        assert all((np.diff(table, axis=0) >= 0).all() for table in tables), "a trip overtakes another"
        tables = [np.concatenate([table, table + DAY]) for table in tables]
        owner = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        called = np.concatenate(lists)
        order = np.argsort(called, kind="stable")
        here, there, walk = _walks(stops, radius)
        self.arrays = tuple(
            np.ascontiguousarray(values, dtype)
            for values, dtype in (
                (np.cumsum([0, *map(len, lists)]), np.uint32),
                (called, np.uint32),
                (np.cumsum([0, *(table.size for table in tables)]), np.uint32),
                (np.concatenate([table.ravel() for table in tables]), np.int32),
                (np.searchsorted(called[order], np.arange(len(stops) + 1)), np.uint32),
                (np.column_stack([owner[order], order]), np.uint32),
                (np.searchsorted(here, np.arange(len(stops) + 1)), np.uint32),
                (there, np.uint32),
                (walk, np.int32),
                (np.maximum(walk, min_transfer), np.int32),
            )
        )

    def seconds(self, stop, moment, within=NEVER):
        """By stop, or NEVER."""
        return _search(*self.arrays, stop, np.array([moment]), within)[0]

    def median(self, stop, moments):
        """The nearest rank. The searches run latest first, and keep their labels."""
        seconds = _search(*self.arrays, stop, np.array(moments[::-1]), NEVER).T.copy()
        seconds.sort(axis=1)
        return seconds[:, (len(moments) + 1) // 2 - 1]


def _walks(stops, radius):
    """Sorted by origin, with each stop's walk to itself."""
    lat, lon = np.radians(stops[["stop_lat", "stop_lon"]].to_numpy().T)
    points = EARTH * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    near = KDTree(points).query_ball_point(points, radius)
    here, there = np.repeat(np.arange(len(near)), list(map(len, near))), np.concatenate(near)
    half = np.sin((lat[there] - lat[here]) / 2) ** 2
    half += np.cos(lat[here]) * np.cos(lat[there]) * np.sin((lon[there] - lon[here]) / 2) ** 2
    return here, there, np.ceil(2 * EARTH * np.arcsin(np.sqrt(half)) / 1.25)


@njit(nogil=True)
def _search(
    first_call, called, first_time, times, first_visit, visits, first_walk, to, walk, need, origin, moments, within
):
    stops, patterns = len(first_walk) - 1, len(first_call) - 1
    ready, arrival, final = (
        np.full(stops, NEVER, np.int32),
        np.full(stops, NEVER, np.int32),
        np.full(stops, NEVER, np.int32),
    )
    marked, improved, start = np.zeros(stops, np.bool_), np.zeros(stops, np.bool_), np.full(patterns, NEVER, np.uint32)
    seconds = np.empty((len(moments), stops), np.int32)
    for number, moment in enumerate(moments):
        limit, any_marked = min(NEVER - 1, moment + within), True
        for way in range(first_walk[origin], first_walk[origin + 1]):
            ready[to[way]], marked[to[way]] = min(ready[to[way]], moment + walk[way]), True
            final[to[way]] = min(final[to[way]], moment + walk[way])
        while any_marked:
            for stop in range(np.uint64(stops)):
                if marked[stop]:
                    for visit in range(first_visit[stop], first_visit[stop + ONE]):
                        start[visits[visit, 0]] = min(start[visits[visit, 0]], visits[visit, 1])
            for pattern in range(np.uint64(patterns)):
                if start[pattern] == NEVER:
                    continue
                low, end = np.uint64(first_call[pattern]), np.uint64(first_call[pattern + ONE])
                top, none, width = np.uint64(first_time[pattern]), np.uint64(first_time[pattern + ONE]), end - low
                row = none
                for call in range(np.uint64(start[pattern]), end):
                    stop, column = called[call], call - low
                    if row != none and times[row + column] < arrival[stop] and times[row + column] <= limit:
                        arrival[stop], improved[stop] = times[row + column], True
                    if marked[stop] and row > top and times[row - width + column] >= ready[stop]:
                        size, row = (row - top) // width, top
                        while size > ONE:
                            half = size >> ONE
                            row += half * width * np.uint64(times[row + (half - ONE) * width + column] < ready[stop])
                            size -= half
                start[pattern] = NEVER
            marked[:], any_marked = False, False
            for stop in range(np.uint64(stops)):
                if improved[stop]:
                    improved[stop] = False
                    for way in range(first_walk[stop], first_walk[stop + ONE]):
                        there = to[way]
                        final[there] = min(final[there], arrival[stop] + walk[way])
                        if arrival[stop] + need[way] < ready[there]:
                            ready[there], marked[there], any_marked = arrival[stop] + need[way], True, True
        for stop in range(stops):
            seconds[number, stop] = final[stop] - moment if final[stop] <= limit else NEVER
    return seconds

"""Door to door in Porto Alegre, beside ferrobus's matrix and Valhalla's walks. It needs the extra `benchmark`."""

import os
import sys
import tempfile
import zipfile
from contextlib import suppress
from datetime import date
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import linegraph
from linegraph.model.earth import metres_between
from linegraph.readers import read_source
from tests.benchmarks.common import DATA, connected, faster, in_a_new_process, medians, megabytes, row, within
from tests.benchmarks.valhalla_routes import routes_on

FEEDS = {"bus": DATA / "gtfs" / "porto_alegre.zip", "rail": DATA / "gtfs" / "porto_alegre_rail.zip"}
STREETS, GRID, LANDMARKS = (
    DATA / "streets" / f"porto_alegre{end}" for end in (".osm.pbf", "_grid.csv", "_landmarks.csv")
)
DAY, HOUR = date(2019, 5, 13), 14


def filled_in(feed, folder):
    """The feed as ferrobus needs it: unzipped, with a time at every call. They are the ones that we interpolate."""
    zipfile.ZipFile(feed).extractall(folder)
    write_stop_times(read_source(feed), folder)
    return str(folder)


def write_stop_times(timetable, folder):
    calls = timetable.calls

    def clock(seconds):
        return [f"{each // 3600:02}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds.tolist()]

    columns = {
        "trip_id": timetable.trips.trip_id.array.take(calls.trip),
        "arrival_time": clock(calls.arrival),
        "departure_time": clock(calls.departure),
        "stop_id": timetable.stops.stop_id.array.take(calls.stop),
        "stop_sequence": calls.groupby("trip").cumcount(),
    }
    pd.DataFrame(columns).to_csv(folder / "stop_times.txt", index=False)


def ferrobus_matrix(grid, folder):
    """Its points are tied to their stops beforehand, untimed. It keeps ten for each, and allows three transfers."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    import ferrobus

    model = ferrobus.create_transit_model(
        str(STREETS), [filled_in(feed, folder / name) for name, feed in FEEDS.items()], DAY
    )
    points = []
    for point in grid.itertuples():
        with suppress(ValueError):  # It refuses the few that are far from its streets.
            points.append(ferrobus.create_transit_point(point.lat, point.lon, model))
    print(f"ferrobus places {len(points):,} of the points.", file=sys.stderr)
    return lambda _: ferrobus.travel_time_matrix(model, points, HOUR * 3600, 3)


def matrices(server):
    grid = pd.read_csv(GRID)
    with connected(server) as (db, _), tempfile.TemporaryDirectory() as folder:
        network = db.load(FEEDS, "doors", replace=True, streets=STREETS, date=DAY, days=0)

        def ours(**options):
            return lambda _: network.matrix(grid, grid, depart=f"{HOUR}:00", **{"workers": 1} | options)

        assert ours()(0).equals(ours(workers=2)(0))
        took = medians(
            range(15),
            theirs=ferrobus_matrix(grid, Path(folder)),
            one=ours(),
            alike=ours(max_walk="20m", max_transfers=3),
            two=ours(workers=2),
            hour=ours(until=f"{HOUR + 1}:00"),
        )
        size = f"{len(grid):,} × {len(grid):,} points"
        faster(f"Porto Alegre, {size}, one departure", took["one"], "ferrobus", took["theirs"], 1)
        faster(
            "The same with its limits: 20 minutes on foot, 3 transfers", took["alike"], "ferrobus", took["theirs"], 1
        )
        within("The median over 60 minutes", took["hour"], "one departure", took["one"], 8)
        faster("One departure on two cores", took["two"], "one core", took["one"], 1.6)

        code = f"""
import pandas as pd
grid = pd.read_csv({str(GRID)!r})
origins = pd.concat([grid] * {{}}, ignore_index=True)[["lat", "lon"]]
db.network("doors").matrix(origins, grid, depart="{HOUR}:00", output={str(Path(folder, "m.parquet"))!r})
"""
        few, many = (in_a_new_process(code.format(times), server)[1] for times in (1, 10))
        within("Ten times the origins to Parquet, peak memory", many, "the grid", few, 1.2, megabytes)


def walks(_):
    """Valhalla leaves out the way from each landmark to its street, so that is added as a straight line."""
    network, differences = linegraph.read(FEEDS, streets=STREETS, date=DAY), {}
    pairs = list(combinations(pd.read_csv(LANDMARKS).itertuples(), 2))
    shortest = {"costing": "pedestrian", "costing_options": {"pedestrian": {"shortest": True}}}
    requests = [{"locations": [{"lat": end.lat, "lon": end.lon} for end in ends], **shortest} for ends in pairs]
    for ends, theirs in zip(pairs, routes_on(STREETS, requests), strict=True):
        positions = np.array([(end.lat, end.lon) for end in ends])
        ours = network.route(*positions, modes="walk").legs.metres.sum()
        gaps = metres_between(positions, np.array(theirs["line"])[[0, -1], ::-1]).sum()
        differences[" to ".join(end.id for end in ends)] = ours / (theirs["metres"] + np.array([gaps, 0])) - 1
    table = pd.DataFrame(differences, index=["Valhalla", "Valhalla, from street to street"]).abs()
    for rival, each in table.iterrows():
        work, worst = f"Walks between {len(pairs)} pairs of landmarks, median difference", f"worst {each.max():.1%}"
        row(work, f"{each.median():.2%}", rival, f"{worst}, {each.idxmax()}", "at most 2%", each.median() <= 0.02)

"""Points and places as people give them, and the tables, areas and files that they get back."""

import io
import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import linegraph
from linegraph.model.earth import written
from linegraph.views.shapes import stretch_of
from tests.cluster import two_workers
from tests.feeds import told
from tests.towns import at, riverside

HOME, WORK, NEXT_DOOR = at(0, 99), at(4000, 99), at(499, 0)
POINTS = pd.DataFrame(
    [(7, *HOME, 0), (8, *NEXT_DOOR, 10), (9, *WORK, 500)], columns=["id", "lat", "lon", "jobs"], index=[5, 3, 1]
)


@pytest.fixture(scope="module")
def town(db, tmp_path_factory):
    feed, streets = riverside(tmp_path_factory.mktemp("riverside"))
    return db.load(feed, "riverside", streets=streets, date="2026-06-01", replace=True)


def typed(point):
    return written(np.array(point))


@pytest.mark.parametrize(
    "form",
    [tuple, list, np.array, typed, lambda point: f"({point[0]}, {point[1]})", lambda point: shapely.Point(point[::-1])],
)
def test_a_point_in_each_of_its_forms(town, form):
    journey = town.route(form(HOME), form(WORK), depart="07:55")
    assert (
        told(journey)
        == f"walk {typed(HOME)} 07:58:40 W 08:00 | T1 W 08:00 E 08:10 | walk E 08:10 {typed(WORK)} 08:11:20"
    )
    assert journey.legs.metres[[0, 2]].tolist() == [99, 99]


def test_walking_all_the_way_competes_with_riding(town):
    def kinds(**options):
        return town.route(at(0, 0), at(2000, 0), **options).legs.kind.tolist()

    assert (kinds(depart="08:00"), kinds(depart="09:00")) == (["walk", "ride", "walk"], ["walk"])
    assert kinds(depart="09:00", max_walk="20m") == ["walk", "ride", "walk"]
    assert [each.legs.kind.tolist() for each in town.departures(at(0, 0), at(2000, 0), "07:00", "08:10")] == [
        ["walk"],
        ["walk", "ride", "walk"],
    ]
    assert town.route(HOME, HOME).legs.empty


def test_a_point_that_cannot_be_placed_gets_its_cause(town):
    causes = {
        HOME[::-1]: f"swapped. Latitude comes first: {typed(HOME)}",
        at(0, -70_000): "far from everything: the nearest station, 'West' at -30,20, is 70 km away",
        (95.0, 10.0): "no position on the earth",
    }
    for point, cause in causes.items():
        with pytest.raises(linegraph.QueryError, match=cause):
            town.route(point, point)
        astray = pd.concat([POINTS, pd.DataFrame([(1, *point, 4)], columns=POINTS.columns)])
        with pytest.warns(linegraph.LinegraphWarning, match=f"Left out of the origins: 1 point.*\n  1 .*{cause}"):
            assert town.matrix(astray, astray, depart="07:55").equals(town.matrix(POINTS, POINTS, depart="07:55"))
    with pytest.warns(linegraph.LinegraphWarning):
        assert town.accessibility(astray, astray, "jobs", within="20m", depart="07:55").jobs.isna().tolist() == [
            0,
            0,
            0,
            1,
        ]
    with pytest.warns(linegraph.LinegraphWarning, match="No street is within 500 m|No stop is within max_walk") as said:
        assert town.route(at(0, -3000), WORK, depart="07:00") is None
    assert len(said) == 2


def test_stops_of_one_name_that_lie_together_are_one_place(town):
    assert told(town.route("Market", "East", depart="08:00")) == "T1 M1 08:05 E 08:10"
    assert told(town.route("market", "West", depart="08:00")) == "B1 M2 08:35 W 08:40"
    assert town.route("East", "West", depart="08:00", via="Market").legs.trip.tolist() == ["B1"]
    assert town.route("West", "East", depart="08:00", avoid_stations=at(2000, 30)) is None
    for algorithm in ("auto", "extended"):
        both_ways = town.matrix(["West", "East", at(2000, 59)], "Market", depart="08:00", algorithm=algorithm)
        assert both_ways[["destination", "seconds"]].to_numpy().tolist() == [
            ["Market", each] for each in (300, 2100, 32)
        ]
    with pytest.raises(linegraph.QueryError) as refused:
        town.route("School", "East")
    assert str(refused.value).splitlines()[1:] == [
        f"  'S1' at {typed(at(1000, 0))}, on 5",
        f"  'S2' at {typed(at(3000, 0))}, on 5",
    ]


def test_finding_stations_and_routes(town, run):
    assert town.stations(search="ARK").station.tolist() == ["M1", "M2"]
    nearest = town.stations(near=at(2900, 0), search="school")
    assert nearest[["station", "routes", "metres"]].to_numpy().tolist() == [["S2", "5", 100], ["S1", "5", 1900]]
    assert town.routes().to_numpy().tolist() == [["R", "5", "Riverside", "bus", "#E87722", 3]]
    assert (
        json.loads(run("stations", "riverside", "--near", typed(WORK), "--limit", 1, "--json").out)[0]["name"] == "East"
    )
    assert "Riverside" in run("routes", "riverside").out


def test_tables_of_points_in_any_form(town, tmp_path):
    wanted = town.matrix(POINTS, POINTS, depart="07:55")
    assert wanted[wanted.origin == 7].to_numpy().tolist() == [[7, 7, 0, 0], [7, 8, 0, 479], [7, 9, 0, 980]]
    frame = geopandas.GeoDataFrame(POINTS[["id"]], geometry=geopandas.points_from_xy(POINTS.lon, POINTS.lat), crs=4326)
    projected = frame.to_crs(32734)
    projected.to_file(tmp_path / "points.gpkg")
    projected.to_parquet(tmp_path / "points.parquet")
    POINTS.rename(columns={"lat": "Latitude"}).to_csv(tmp_path / "points.csv", sep=";", decimal=",", index=False)
    areas = projected.set_index("id").buffer(50)
    for points in (frame, projected, areas, *(tmp_path / f"points.{end}" for end in ("gpkg", "parquet", "csv"))):
        assert town.matrix(points, points, depart="07:55").astype(int).equals(wanted)
    assert town.matrix(POINTS, POINTS, depart="07:55", output=tmp_path / "m.parquet") is None
    assert pd.read_parquet(tmp_path / "m.parquet").equals(wanted)
    assert town.matrix(town.stations(), town.stations(), depart="07:55").equals(town.matrix(depart="07:55"))
    assert town.reach(frame, depart="07:55").equals(town.reach([HOME, NEXT_DOOR, WORK], depart="07:55"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,lat,lon,jobs\na,-30,20,1\na,-30,20,1", "row 3: an earlier row has the id 'a'"),
        ("id,lat,lon,jobs\na,-30,east,1", "row 2: lon 'east' is no number"),
        ("id,lat,lon,jobs\na,-30,20,many", "row 2: jobs 'many' is no number"),
        ("id,x,y,jobs\na,403549,6680793,1", "y and x are not in degrees"),
        ("id,lat,jobs\na,-30,1", "needs the columns id, lat and lon"),
        ("id,lat,lon\na,-30,20", "there is no column 'jobs'"),
    ],
)
def test_a_bad_table_of_points_is_refused_with_its_row(town, tmp_path, text, message):
    (file := tmp_path / "points.csv").write_text(text)
    with pytest.raises(linegraph.InputError, match=f"points.csv.*{message}"):
        town.accessibility(file, file, "jobs", within="20m")


def test_accessibility_adds_up_what_the_matrix_has_in_time(town):
    for moment in ({"depart": "07:55"}, {"arrive_by": "08:12"}, {"depart": "07:50", "until": "08:20"}):
        matrix = town.matrix(POINTS, POINTS, **moment).merge(POINTS, left_on="destination", right_on="id")
        for limit in (979, 980, 1500):
            wanted = matrix[matrix.seconds <= limit].groupby("origin", as_index=False).jobs.sum()
            assert town.accessibility(POINTS, POINTS, "jobs", within=limit, **moment).equals(wanted)
    with pytest.warns(linegraph.LinegraphWarning, match="jobs is blank in 1 of the rows"):
        blank = POINTS.assign(jobs=[0.5, np.nan, 2])
        assert town.accessibility(HOME, blank, "jobs", within="20m", depart="07:55").jobs.tolist() == [2.5]


@pytest.mark.long
def test_a_cluster_gives_the_same_tables(town):
    many = pd.concat([POINTS] * 30, ignore_index=True).drop(columns="id")
    asked = {"depart": "07:50", "until": "08:00", "wheelchair": True}
    with two_workers() as client:
        assert town.matrix(many, many, client=client, **asked).equals(town.matrix(many, many, workers=1, **asked))
        sums = [town.accessibility(many, many, "jobs", within="20m", client=each, **asked) for each in (client, None)]
    assert sums[0].equals(sums[1])


@pytest.mark.parametrize("moment", [{"depart": "07:55"}, {"depart": "07:50", "until": "08:10"}, {"arrive_by": "08:45"}])
def test_isochrones_hold_the_points_that_are_in_time(town, moment):
    areas = geopandas.GeoDataFrame.from_features(town.isochrones(HOME, ["20m", "10m"], **moment), crs=4326)
    assert areas.seconds.tolist() == [600, 1200] and areas.is_valid.all()
    points = [at(east, 15) for east in range(-50, 4100, 37)]
    sides = (points, [HOME]) if "arrive_by" in moment else ([HOME], points)
    seconds = town.matrix(*sides, **moment).set_index("origin" if "arrive_by" in moment else "destination").seconds
    for area in areas.itertuples():
        for point in points:
            if abs((took := seconds[typed(point)]) - area.seconds) > 30:
                assert area.geometry.contains(shapely.Point(point[::-1])) == (took < area.seconds)


def test_a_ride_is_drawn_along_its_shape_and_a_walk_along_its_streets(town):
    walk, ride, *_ = town.route(at(-100, 199), "Market", depart="07:50").to_geojson()["features"]
    lines = [np.array(each["geometry"]["coordinates"])[:, ::-1] for each in (walk, ride)]
    for line, corner in zip(lines, [(0, 199), (1500, 150)], strict=True):
        assert np.isclose(line, at(*corner), rtol=0, atol=1e-6).all(axis=1).any()
    assert (lines[1][:, 1].max(), ride["properties"]["route_color"]) == (at(2000, 0)[1], "#E87722")


def test_a_shape_that_passes_a_stop_twice_is_cut_by_the_order_of_the_stops():
    there_and_back = np.array([at(0, 0), at(1000, 0), at(1000, 10), at(0, 10)])

    def east(*stops):
        line = stretch_of(there_and_back, np.array([at(*each) for each in stops]))
        return round(np.abs(np.diff(line[:, 1])).sum() / (at(1, 0)[1] - 20) / 100)

    assert east((800, 6), (200, 6)) == east((200, 4), (800, 4)) == 6
    assert east((200, 0), (1000, 0), (300, 0)) == 15
    assert len(stretch_of(there_and_back, np.array([at(0, 0), at(0, 5000)]))) == 2


def test_the_shell_has_it_all(town, run, tmp_path):
    POINTS.to_csv(grid := tmp_path / "grid.csv", index=False)
    feed, streets = riverside(tmp_path)
    loading = ["--load", f"bus={feed}", "--streets", streets, "--date", "2026-06-01", "--replace"]
    jobs = run("accessibility", "shell", grid, grid, "jobs", "--within", "20m", "--depart", "07:55", *loading)
    assert pd.read_csv(io.StringIO(jobs.out)).jobs.tolist() == [510, 510, 500]
    journey = run("route", "shell", typed(WORK), "bus:E", "--or-from", "bus:W", "--depart", "07:55")
    assert "walk 99 m" in journey.out and f"\n{typed(WORK)} →" in f"\n{journey.out}"
    matrix = run("matrix", "shell", "--from", grid, "--to", typed(WORK), "--depart", "07:55")
    assert pd.read_csv(io.StringIO(matrix.out)).seconds[0] == 980
    areas = run("isochrones", "shell", typed(HOME), "--within", "10m,20m", "--depart", "07:55")
    assert json.loads(areas.out) == town.isochrones(typed(HOME), ["10m", "20m"], depart="07:55")
    assert run("accessibility", "shell", grid, grid, "jobs", "--within", "20m", "--streets", streets).code == 2


def test_points_need_no_streets_and_in_a_plain_graph_stand_for_nodes(tmp_path):
    network = linegraph.read(riverside(tmp_path)[0], date="2026-06-01")
    assert network.route(at(-300, -399.9), "East", depart="07:50").legs.seconds.tolist() == [400, 600]
    (folder := tmp_path / "gmns").mkdir()
    (folder / "node.csv").write_text(
        "node_id,x_coord,y_coord\n" + "".join(f"{n},{at(n, 0)[1]},-30\n" for n in (0, 900))
    )
    (folder / "link.csv").write_text("link_id,from_node_id,to_node_id,length\na,0,900,900")
    assert linegraph.read(folder).route(at(10, 10), at(800, 0)).nodes == ["0", "900"]

import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import linegraph
from linegraph.model.text import TEXT
from tests.cluster import matrix_despite_a_killed_worker, two_workers
from tests.store.timetables import version


@pytest.fixture(scope="module")
def network(db):
    return db.load(version(1), "matrix")


@pytest.mark.parametrize("options", [{}, {"depart": "01:00"}, {"transfer_penalty": "5m"}])
def test_a_matrix_is_its_reaches_in_every_format(network, tmp_path, options):
    origins = network.stations().station.tolist() * 3
    reaches = [network.reach(origin, **options).drop(columns="name").assign(origin=origin) for origin in origins]
    matrix = network.matrix(origins, **options)
    wanted = pd.concat(reaches, ignore_index=True).rename(columns={"station": "destination"})[matrix.columns]
    assert matrix.equals(wanted.astype({"origin": TEXT}))
    for name, read in (("m.csv", pd.read_csv), ("m.parquet", pd.read_parquet)):
        assert network.matrix(origins, to=tmp_path / name, workers=1, **options) is None
        assert read(tmp_path / name).to_dict("split") == matrix.to_dict("split")
    kept = pd.read_parquet(tmp_path / "m.parquet").dtypes  # A CSV file holds no types.
    assert [each.kind for each in kept] == [each.kind for each in matrix.dtypes]


def test_destinations_keep_their_order_and_pairs_with_no_way_have_no_row(network):
    assert network.matrix("S2", ["S4", "S0", "S3"]).destination.tolist() == ["S4", "S3"]
    assert network.matrix([]).columns.tolist() == ["origin", "destination", "transfers", "seconds"]


def test_a_matrix_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "m.csv").write_text("old")
    with pytest.raises(linegraph.QueryError):
        linegraph.read(version(1)).matrix(["S0", "nowhere"], to=tmp_path / "m.csv")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_matrix_even_if_a_worker_is_killed(network):
    origins = network.stations().station.tolist() * 30
    with two_workers() as client:
        assert network.matrix(origins, client=client).equals(network.matrix(origins))
        assert matrix_despite_a_killed_worker(network, client, origins).equals(network.matrix(origins))


def test_a_task_survives_a_profiler_that_holds_its_frames(network):
    frames = []

    class Profiled(ThreadPoolExecutor):
        """Runs tasks as a Dask worker would if it sampled every call."""

        def nthreads(self):
            return {}

        def submit(self, task, *arguments, pure):
            return super().submit(task, *arguments)

    with Profiled(1, initializer=sys.setprofile, initargs=[lambda frame, *_: frames.append(frame)]) as client:
        assert network.matrix(client=client).equals(network.matrix())
    assert frames

"""A write that is killed leaves the old network or the new one, whole."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

import neo4j
import pytest

import linegraph
from linegraph.store.catalogue import LOCK_PATIENCE
from linegraph.store.connection import Transaction
from tests.conftest import kill
from tests.seeds import seeds
from tests.store.formats import FOLDER, restore
from tests.store.timetables import leftovers, state, version

OLD = (1, 120)
OUTCOMES = {"load": (None, (2, 120)), "replace": (OLD, (2, 120)), "materialise": (OLD, (1, 60)), "drop": (OLD, None)}
STATEMENTS = {"load": 32, "replace": 42, "materialise": 42, "drop": 17}
"""Each operation runs at least this many."""


def paused_writer(endpoint, operation, name, stop_at):
    environment = os.environ | {"NEO4J_URI": endpoint.uri, "NEO4J_PASSWORD": endpoint.password}
    command = [sys.executable, "-m", "tests.store.writer", operation, name, str(stop_at)]
    writer = subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    assert writer.stdout.readline() == "paused\n", writer.communicate()
    return writer


@pytest.mark.parametrize("seed", seeds(1, 20, long=8))  # Eight meet each operation with each death.
def test_a_killed_write(own_server, seed):
    random, operation, endpoint = Random(seed), list(OUTCOMES)[seed % 4], own_server.start()
    name, auth, server_dies = f"killed {seed}", (endpoint.user, endpoint.password), seed // 4 % 2
    with (
        linegraph.connect(endpoint.uri, auth) as db,
        neo4j.GraphDatabase.driver(endpoint.uri, auth=auth, telemetry_disabled=True) as driver,
    ):
        if operation != "load":
            db.load(version(1), name)
        writer = paused_writer(endpoint, operation, name, random.randint(3, STATEMENTS[operation]))
        if random.random() < 0.5:  # Not at the statement itself, but within whatever follows it.
            print(file=writer.stdin, flush=True)
            time.sleep(random.random() / 30)
        if server_dies:
            kill(own_server)
            assert "Traceback" not in writer.communicate("\n")[1]
            assert own_server.start().uri == endpoint.uri
        else:
            writer.kill()
            writer.communicate()
        assert state(db, name) in OUTCOMES[operation]
        db.load(version(3), name, replace=True)
        assert leftovers(lambda statement: driver.execute_query(statement).records) == 0


@pytest.mark.parametrize(
    ("stop_at", "left"),
    [
        pytest.param("catalogue/publish", (1, 120), marks=pytest.mark.long),
        pytest.param("write/ties", (1, 120), marks=pytest.mark.long),
        ("write/hops", (1, 120)),
        pytest.param("catalogue/readers", (2, 60), marks=pytest.mark.long),
        pytest.param("catalogue/retire", (2, 60), marks=pytest.mark.long),
    ],
)
def test_a_killed_move_from_format_1_loses_nothing(db, cypher, neo4j_server, stop_at, left):
    db.load(version(1, trains=1), "beside", replace=True)
    names = restore(cypher, FOLDER / "more_format_1.jsonl")
    writer = paused_writer(neo4j_server, "materialise", "kept type 2", stop_at)
    writer.kill()
    writer.communicate()
    assert state(db, "kept type 2") == (1, left[1])
    assert db.networks().set_index("name").format["kept type 2"] == left[0]
    moved = db.materialise("kept type 2", min_transfer=120)
    assert moved.matrix().equals(linegraph.read(version(1, trains=2)).matrix())
    for name in names:
        db.drop(name)
    assert leftovers(cypher) == 0


@pytest.mark.long
def test_a_slow_server_is_not_taken_for_a_running_load(db, cypher, neo4j_server, monkeypatch):
    db.load(version(1, trains=1), "beside", replace=True)
    writer = paused_writer(neo4j_server, "load", "died", "write/hops")
    writer.kill()
    writer.communicate()
    run = Transaction.run

    def slowly(transaction, file, **parameters):
        records = run(transaction, file, **parameters)
        time.sleep(3 * LOCK_PATIENCE * (file == "catalogue/hold"))
        return records

    monkeypatch.setattr(Transaction, "run", slowly)
    assert leftovers(cypher) > 0
    db.drop("beside")
    assert leftovers(cypher) == 0


def test_a_load_that_died_under_format_1_is_cleared(db, cypher):
    db.load(version(1, trains=1), "beside", replace=True)
    cypher("""
        MATCH (c:LineGraph:Catalogue) SET c.generations = c.generations + 1
        CREATE (:LineGraph:Generation {key: -c.generations, name: 'dead', state: 'loading', format: 1}),
               (:LineGraph:Arc:Wait {key: c.generations * 10000000000})
    """)
    assert leftovers(cypher) == 2
    db.drop("beside")
    assert leftovers(cypher) == 0


@pytest.mark.long
def test_a_load_publishes_while_another_writer_waits_for_its_lease(db, cypher, neo4j_server, monkeypatch):
    writer = paused_writer(neo4j_server, "load", "awaited", "write/hops")
    monkeypatch.setattr("linegraph.store.catalogue.LOCK_PATIENCE", 60)
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(db.load, version(1, trains=1), "beside", replace=True)
        while not (cypher("SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked'") or other.done()):
            time.sleep(0.02)
        assert not other.done()
        assert writer.communicate("\n")[0] == "done\n"
        other.result()
    assert (state(db, "awaited"), leftovers(cypher)) == ((2, 120), 0)


@pytest.mark.long
def test_a_running_load_is_not_taken_for_a_leftover(db, cypher, neo4j_server):
    writer = paused_writer(neo4j_server, "load", "slow", "write/hops")
    db.load(version(1), "meanwhile")
    db.drop("meanwhile")
    assert leftovers(cypher) > 0
    assert writer.communicate("\n")[0] == "done\n"
    assert (state(db, "slow"), leftovers(cypher)) == ((2, 120), 0)


def test_a_load_that_lost_the_race_for_a_name_changes_nothing(db, cypher, neo4j_server):
    writer = paused_writer(neo4j_server, "load", "raced", "write/hops")
    db.load(version(1), "raced")
    assert "already a network named 'raced'" in writer.communicate("\n")[1]
    writer = paused_writer(neo4j_server, "materialise", "raced", "write/hops")
    db.load(version(3), "raced", replace=True)
    assert "replaced or dropped in the meantime" in writer.communicate("\n")[1]
    assert (state(db, "raced"), leftovers(cypher)) == ((3, 120), 0)

"""A container is stopped, killed and started again on its volume, and nothing is lost."""

import pytest

import linegraph
from linegraph.changes import Delay
from tests.store.test_kills import paused_writer
from tests.store.timetables import leftovers, state, version

pytestmark = pytest.mark.container


@pytest.mark.parametrize(("end", "start"), [("shut_down", "start_anew"), ("kill", "start_again")])
def test_between_questions(neo4j_server, db, end, start):
    """The container ends right after a load and an update were acknowledged. The same client then goes on."""
    name = f"between, {end}"
    network = db.load(version(1), name)
    on_time = network.route("S0", "S1", depart="00:00").seconds
    db.update(name, Delay("T0-0", "5m"))

    getattr(neo4j_server, end)()
    try:
        with pytest.raises(linegraph.StoreError, match="Cannot reach Neo4j"):
            network.route("S0", "S1", depart="00:00")
    finally:
        getattr(neo4j_server, start)()

    assert (on_time, network.route("S0", "S1", depart="00:00").seconds) == (60, 360)
    wanted = linegraph.read(version(1)).changed(Delay("T0-0", "5m"))
    assert db.network(name).matrix(depart="00:00").equals(wanted.matrix(depart="00:00"))
    assert db.network(name).verify().problems == []


@pytest.mark.parametrize(("end", "start"), [("shut_down", "start_again"), ("kill", "start_anew")])
def test_during_a_load(neo4j_server, db, cypher, end, start):
    """One load replaces a network, and another makes a new one. Both have written arcs when the container ends."""
    replaced, new = f"replaced, {end}", f"new, {end}"
    db.load(version(1), replaced)
    writers = [
        paused_writer(neo4j_server, "replace", replaced, "write/hops"),
        paused_writer(neo4j_server, "load", new, "write/hops"),
    ]

    getattr(neo4j_server, end)()
    try:
        said = [writer.communicate("\n")[1] for writer in writers]
    finally:
        getattr(neo4j_server, start)()

    assert [each.splitlines()[-1].startswith("refused: ") for each in said] == [True, True], said
    assert (state(db, replaced), state(db, new)) == ((1, 120), None)
    assert leftovers(cypher) > 0
    db.load(version(3), new)
    assert (state(db, replaced), state(db, new), leftovers(cypher)) == ((1, 120), (3, 120), 0)

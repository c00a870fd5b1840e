import socket
from contextlib import contextmanager

import neo4j
import pytest

import linegraph
from linegraph.server import ManagedServer
from linegraph.store.connection import Connection
from tests.feeds import gtfs, told
from tests.store.test_kills import kill
from tests.store.timetables import version

SECRET = "hunter2-hunter2"


@contextmanager
def refused(cause):
    with pytest.raises(linegraph.StoreError, match=cause) as caught:
        yield
    assert SECRET not in str(caught.value)


def test_wrong_settings_name_their_cause_and_never_fall_back(neo4j_server, connect, monkeypatch):
    with refused("refused the user name or password"):
        linegraph.connect(neo4j_server.uri, ("nobody", SECRET))
    with refused("no database named 'elsewhere'"):
        connect(database="elsewhere")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("NEO4J_PASSWORD", SECRET)
        for uri, cause in (
            (f"bolt://{address}", f"Cannot reach Neo4j at bolt://{address}"),
            (f"neo4j://{address}", f"Cannot reach Neo4j at neo4j://{address}"),
            (f"http://{address}", "scheme"),
            (f"bolt://neo4j:{SECRET}@{address}", f"out of the address bolt://{address}"),
            ("bolt://127.0.0.1:port", "127.0.0.1:port"),
        ):
            monkeypatch.setenv("NEO4J_URI", uri)
            with refused(cause):
                linegraph.connect()
    assert ManagedServer().status() is None


def test_the_http_port_is_not_bolt(own_server):
    with refused("Cannot reach Neo4j.*HTTP"):
        linegraph.connect(
            own_server.start().browser_url.replace("http", "bolt").removesuffix("/browser/"), ("neo4j", SECRET)
        )


def test_every_query_runs_in_read_only_sessions_with_routing(db, neo4j_server, monkeypatch, tmp_path):
    db.load(version(1), "read only")
    db.load(gtfs(tmp_path, "T: A 08:00, B 09:00"), "read only, dated", date="2026-06-01")
    session = Connection._session
    monkeypatch.setattr(Connection, "_session", lambda self, access: session(self, neo4j.READ_ACCESS))
    monkeypatch.setattr(Connection, "write", lambda *_: pytest.fail("a query asked for a write transaction"))
    with linegraph.connect(
        neo4j_server.uri.replace("bolt", "neo4j"), (neo4j_server.user, neo4j_server.password)
    ) as reader:
        network = reader.network("read only")
        assert network.route("S0", "S3").seconds == network.compare("S0", "S3").extended.seconds == 180
        assert [len(network.alternatives("S0", "S3")), len(network.departures("S0", "S3", "00:00", "00:10"))] == [1, 2]
        assert len(network.reach("S0")) == len(network.matrix("S0")) == network.info()["stations"]
        assert (
            network.verify().ok
            and len(network.experiment(sources=1)) == 7
            and "read only" in set(reader.networks().name)
        )
        assert reader.network("read only, dated").route("A", "B", depart="2026-11-01T08:00").seconds == 3600
        assert reader._connection.bookmarks
    with refused("connection is closed"):
        network.route("S0", "S3")


def test_a_restart_during_a_search(own_server):
    """The server is killed between two reads. It comes back with its data, on its ports."""
    endpoint = own_server.start()
    with linegraph.connect(endpoint.uri, (endpoint.user, endpoint.password), cache_bytes=500) as db:
        network = db.load(version(1), "restarted")
        cache = network._backing.ask(lambda snapshot, _: snapshot.held)
        read = cache.read

        def read_then_kill(*arguments):
            cache.read, batch = read, read(*arguments)
            kill(own_server)
            return batch

        cache.read = read_then_kill
        try:
            with refused("Cannot reach Neo4j"):
                network.route("S0", "S12", depart="00:00")
        finally:
            assert own_server.start().uri == endpoint.uri
        assert told(network.route("S0", "S12", depart="00:00")) == told(
            linegraph.read(version(1)).route("S0", "S12", depart="00:00")
        )

import select
import socket
import socketserver
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import neo4j
import pytest

import linegraph
from linegraph.server import ManagedServer
from linegraph.store import connection
from linegraph.store.connection import Connection
from tests.conftest import kill
from tests.feeds import gtfs, told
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


@pytest.mark.long
def test_a_restart_during_a_search(own_server):
    """The server is killed between two reads. It comes back with its data, on its ports."""
    endpoint = own_server.start()
    with linegraph.connect(endpoint.uri, (endpoint.user, endpoint.password), cache_bytes=500) as db:
        network = db.load(version(1), "restarted")
        cache = network._backing.ask(lambda snapshot, _: snapshot.contents.window.held)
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


def test_the_drivers_own_errors_keep_their_text_and_cause(neo4j_server):
    auth = neo4j_server.user, neo4j_server.password
    with refused(r"(?i)Cannot reach Neo4j.*(SSL|encrypt)"):
        linegraph.connect(neo4j_server.uri.replace("bolt", "bolt+s"), auth)
    with refused("(?i)routing"):
        linegraph.connect(neo4j_server.uri + "?region=eu", auth)


def test_a_connection_that_was_dropped_while_idle_is_not_waited_for(db, neo4j_server, monkeypatch):
    """The relay passes bytes to the real server, until it forgets its connections and tells neither end."""
    monkeypatch.setattr(connection, "LIFETIME_SECONDS", 0.2)
    db.load(version(1, trains=1), "idle", replace=True)
    address, forgotten, ended = urlsplit(neo4j_server.uri), [], threading.Event()

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            age = len(forgotten)
            with socket.create_connection((address.hostname, address.port)) as server, suppress(OSError):
                other = {server: self.request, self.request: server}
                while not ended.is_set():
                    for end in select.select(list(other), [], [], 0.05)[0]:
                        if not (data := end.recv(2**16)):
                            return
                        other[end].sendall(data * (age == len(forgotten)))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever, args=(0.02,)).start()
        try:
            uri = f"bolt://127.0.0.1:{relay.server_address[1]}"
            with linegraph.connect(uri, (neo4j_server.user, neo4j_server.password)) as through:
                network = through.network("idle")
                forgotten.append(True)
                time.sleep(0.25)
                asking = ThreadPoolExecutor(1).submit(network.route, "S0", "S1")
                assert asking.result(60).seconds == 60
        finally:
            ended.set()
            relay.shutdown()

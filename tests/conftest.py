import os
import secrets
import shutil
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import neo4j
import pytest
from hypothesis import HealthCheck, settings

import linegraph
from linegraph.cli import main
from linegraph.server import ManagedServer

IMAGES = {"lts": "neo4j:5.26.30-community", "current": "neo4j:2026.08.1-community"}
RELEASE = os.environ.get("LINEGRAPH_TEST_RELEASE", "lts")
SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time of its making, and every worker must give a test the same name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_servers(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("LINEGRAPH_HOME", str(tmp_path_factory.mktemp("default home")))
        patch.setenv("LINEGRAPH_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1")  # Test servers are too short-lived for more.
        yield
        ManagedServer().stop()


@contextmanager
def managed(home):
    server = ManagedServer(home, release=RELEASE)
    try:
        server.start()
        yield server
    finally:
        server.stop()
        shutil.rmtree(home)


def engine_answers():
    """One on another host does not count, as its loopback cannot be reached from here."""
    import docker

    if urlsplit(os.environ.get("DOCKER_HOST", "")).hostname not in (None, "localhost", "127.0.0.1"):
        return False
    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


@pytest.fixture(scope="session")
def own_server(tmp_path_factory):
    """A managed server, for tests that stop or kill it. They leave it running, on the same ports."""
    with managed(tmp_path_factory.mktemp("Zoë's café 家")) as server:
        yield server


@pytest.fixture(scope="session")
def neo4j_server(request):
    """A real Neo4j: in a container where an engine answers, else the managed one in a temporary home."""
    if not engine_answers():
        yield request.getfixturevalue("own_server").start()
        return
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.core.config import testcontainers_config

    container = Neo4jContainer(IMAGES[RELEASE], username="neo4j", password=secrets.token_hex(8))
    # with_bind_ports cannot name an interface, and the reaper's container would listen on every one.
    container.ports = dict.fromkeys(container.ports, ("127.0.0.1", None))
    testcontainers_config.ryuk_disabled = True
    container.with_env("NEO4J_dbms_usage__report_enabled", "false").with_env("NEO4J_server_memory_heap_max__size", "2g")
    if RELEASE == "current":
        container.with_env("NEO4J_db_query_default__language", "CYPHER_25")
        container.with_env("NEO4J_dbms_fleet__manager_enabled", "false")
        container.with_env("NEO4J_server_fleet__discovery_enabled", "false")
    with container:
        yield SimpleNamespace(uri=container.get_connection_url(), user="neo4j", password=container.password)


@pytest.fixture(scope="session")
def connect(neo4j_server):
    return lambda **options: linegraph.connect(neo4j_server.uri, (neo4j_server.user, neo4j_server.password), **options)


@pytest.fixture(scope="session")
def db(connect):
    with connect() as database:
        yield database


@pytest.fixture(scope="session")
def cypher(neo4j_server):
    """Runs a statement with a plain driver, as a user would, and returns its rows as dicts."""
    auth = neo4j_server.user, neo4j_server.password
    with neo4j.GraphDatabase.driver(
        neo4j_server.uri, auth=auth, telemetry_disabled=True, notifications_min_severity="OFF"
    ) as driver:
        yield lambda statement, /, **parameters: [
            dict(row) for row in driver.execute_query(statement, parameters).records
        ]


@pytest.fixture
def neo4j_env(neo4j_server, monkeypatch):
    """Points `linegraph.connect()`, here and in child processes, at the test server."""
    monkeypatch.setenv("NEO4J_URI", neo4j_server.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", neo4j_server.password)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data sets are not in ../shared, beside the checkout")
    return SHARED


@pytest.fixture
def run(neo4j_env, capsys):
    """Runs the command line in this process, against the test server."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        out, err = capsys.readouterr()
        assert "Traceback" not in err or "--debug" in arguments
        return SimpleNamespace(code=stopped.value.code, out=out, err=err)

    return run

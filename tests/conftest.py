import gc
import os
import shutil
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import neo4j
import psutil
import pytest
from hypothesis import HealthCheck, settings

import linegraph
from linegraph.cli import main
from linegraph.server import ManagedServer, java
from tests.compiling import SHARES
from tests.seeds import EXHAUSTIVE

RELEASE = os.environ.get("LINEGRAPH_TEST_RELEASE", "lts")
QUICK_JAVA = "-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
"""Test servers are too short-lived to gain from Java's second compiler, and their jars have just been checked."""
SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


gc.set_threshold(50_000)  # With so many libraries loaded, each full collection takes a tenth of a second.


def pytest_addoption(parser):
    parser.addoption("--image", help="run only the tests that need Neo4j, on one in a container of this image")


def pytest_collection_modifyitems(config, items):
    """Keep the tests that suit this run's kind of server."""

    def suits(item):
        if config.getoption("image"):
            return "neo4j_server" in item.fixturenames and "own_server" not in item.fixturenames
        return not item.get_closest_marker("container")

    config.hook.pytest_deselected(items=[item for item in items if not suits(item)])
    items[:] = filter(suits, items)


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time of its making, and every worker must give a test the same name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_servers(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("LINEGRAPH_HOME", str(tmp_path_factory.mktemp("default home")))
        patch.setenv("LINEGRAPH_JAVA_OPTIONS", QUICK_JAVA)
        if not EXHAUSTIVE:
            # As the tests fill and empty the database, Neo4j would plan every statement again each ten seconds.
            patch.setitem(java.SETTINGS, "dbms.cypher.min_replan_interval", "5m")
        yield
        ManagedServer().stop()


@pytest.fixture(scope="session", autouse=True)
def _kernels_compiled_once(_away_from_the_users_servers):
    for compile_some in SHARES.get(os.environ.get("PYTEST_XDIST_WORKER"), ()):
        compile_some()


def kill(server):
    """End a managed server at once, and wait until it has gone."""
    process = psutil.Process(server.status().pid)
    process.kill()
    with suppress(psutil.NoSuchProcess):
        process.wait(30)


@pytest.fixture(scope="session")
def own_server(tmp_path_factory):
    """A managed server, for tests that stop or kill it. They leave it running, on the same ports."""
    server = ManagedServer(tmp_path_factory.mktemp("Zoë's café 家"), release=RELEASE)
    try:
        server.start()
        yield server
        kill(server)  # Its data is thrown away, and stopping in good order takes ten seconds.
    finally:
        server.stop()
        shutil.rmtree(server.home)


@pytest.fixture(scope="session")
def neo4j_server(request):
    """A real Neo4j: in a container under `make test-containers`, and otherwise the managed one in a temporary home."""
    if image := request.config.getoption("image"):
        from tests.containers.server import container_server

        with container_server(image, RELEASE) as server:
            yield server
    else:
        yield request.getfixturevalue("own_server").start()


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

"""Where the container listens, and what `make test-containers` says when it cannot run."""

import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import docker
from linegraph.server import ManagedServer
from tests.conftest import RELEASE
from tests.containers import engine
from tests.containers.server import own_container

ROOT = Path(__file__).resolve().parents[2]
FROM_INSIDE = """
import sys, psutil, linegraph
from tests.containers.server import container_server
with container_server(*sys.argv[1:]) as server, linegraph.connect(server.uri, (server.user, server.password)) as db:
    listening = {each.laddr.ip.removeprefix("::ffff:") for each in psutil.net_connections() if each.status == "LISTEN"}
    print(len(db.networks()), listening, server.get_wrapped_container().attrs["HostConfig"]["PortBindings"] or None)
"""


@pytest.mark.container
def test_it_is_a_container_on_loopback_with_reporting_off(neo4j_server, cypher):
    container = neo4j_server.get_wrapped_container()
    container.reload()
    published = [binding["HostIp"] for bindings in container.ports.values() for binding in bindings or ()]
    assert published == ([] if own_container(container.client) else ["127.0.0.1"])
    settings = {row["name"]: row["value"] for row in cypher("SHOW SETTINGS")}
    assert (settings["server.directories.data"], settings["dbms.usage_report.enabled"]) == ("/data", "false")
    assert ManagedServer().status() is None


@pytest.mark.container
def test_the_fixture_works_inside_a_container_that_is_given_the_engines_socket(pytestconfig):
    """This Python and the checkout are mounted in a container, which then starts Neo4j beside itself."""
    address, image = os.environ["DOCKER_HOST"], pytestconfig.getoption("image")
    with closing(docker.from_env()) as client:
        if sys.platform != "linux" or not address.startswith("unix://") or own_container(client):
            pytest.skip("this Python can be mounted only from a Linux machine that runs the engine")
        folders = {str(ROOT), sys.prefix, sys.base_prefix, "/usr/lib", "/lib"}
        volumes = {folder: {"bind": folder, "mode": "ro"} for folder in folders}
        volumes[address.removeprefix("unix://")] = {"bind": "/engine.sock", "mode": "rw"}
        tests = client.containers.create(
            image,
            entrypoint=[sys.executable, "-c", FROM_INSIDE, image, RELEASE],
            environment={"DOCKER_HOST": "unix:///engine.sock", "HOME": "/tmp"},
            volumes=volumes,
            working_dir=str(ROOT),
        )
        try:
            tests.start()
            tests.wait()
            assert tests.logs().decode().strip() == "0 {'127.0.0.1'} None"
        finally:
            tests.remove(force=True, v=True)


def test_a_machine_with_no_engine_is_told_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(engine.CannotRunError, match=r"apt-get install podman crun|Install Docker or Podman"):
        engine.check_private_podman()


def test_an_engine_that_was_named_and_does_not_answer_runs_no_test(tmp_path):
    environment = os.environ | {"DOCKER_HOST": f"unix://{tmp_path / 'none.sock'}"}
    command = [sys.executable, "-m", "tests.containers"]
    done = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("No engine answers at DOCKER_HOST.")

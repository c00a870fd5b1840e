"""Neo4j in a container, through testcontainers."""

import re
import secrets
import socket
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import neo4j
from testcontainers.community.neo4j import Neo4jContainer
from testcontainers.core.config import testcontainers_config

import docker
from linegraph.server import java
from linegraph.server.java import LOOPBACK

START_SECONDS = 180
STOP_SECONDS = 120


class ContainerServer(Neo4jContainer):
    """A Neo4j with its data in a volume. It keeps its address on loopback when it is started again."""

    user = "neo4j"

    def __init__(self, image: str, release: str, volume: str) -> None:
        testcontainers_config.ryuk_disabled = True  # That is an image to pull, and it would listen on every interface.
        super().__init__(image, _free_port(), secrets.token_hex(8), self.user)
        self.uri = f"bolt://{LOOPBACK}:{self.port}"
        self.with_volume_mapping(volume, "/data", "rw")
        settings = java.SETTINGS | java.RELEASES[release].settings
        settings["server.memory.heap.max_size"] = "2g"
        settings["server.memory.pagecache.size"] = "512m"
        settings["server.bolt.advertised_address"] = f"{LOOPBACK}:{self.port}"
        settings["server.http.enabled"] = "false"
        if sibling := own_container(self.get_docker_client().client):
            # The engine's loopback is not ours, so Neo4j joins our network namespace, and nothing is published.
            self.ports = {}
            self.with_kwargs(network=f"container:{sibling}")
            settings["server.bolt.listen_address"] = f"{LOOPBACK}:{self.port}"
        else:
            self.ports = {str(self.port): (LOOPBACK, self.port)}  # with_bind_ports cannot name an interface.
            settings["server.bolt.listen_address"] = f"0.0.0.0:{self.port}"  # The container's own interfaces.
        for name, value in settings.items():
            self.with_env("NEO4J_" + name.replace("_", "__").replace(".", "_"), value)

    def get_connection_url(self) -> str:
        """The address on loopback. Inside a container, testcontainers would give a gateway's, where nothing listens."""
        return self.uri

    def shut_down(self) -> None:
        """Stop the container as `docker stop` does, and keep it."""
        self.get_wrapped_container().stop(timeout=STOP_SECONDS)

    def kill(self) -> None:
        """End the container with SIGKILL, and keep it."""
        self.get_wrapped_container().kill()
        self.get_wrapped_container().wait()

    def start_again(self) -> None:
        """Start the container after `shut_down` or `kill`."""
        self.get_wrapped_container().start()
        self._connect()

    def start_anew(self) -> None:
        """Remove the container, and start another on its volume."""
        self.get_wrapped_container().remove(force=True)
        self.start()

    def _connect(self) -> None:
        """Wait until a query is answered. The log cannot tell, as it also holds the lines of earlier starts."""
        container = self.get_wrapped_container()
        deadline = time.monotonic() + START_SECONDS
        while not self._answers():
            container.reload()
            if container.status == "exited" or time.monotonic() > deadline:
                raise RuntimeError(f"Neo4j did not start in its container:\n{container.logs().decode()[-3000:]}")
            time.sleep(0.2)

    def _answers(self) -> bool:
        try:
            with self.get_driver(telemetry_disabled=True) as driver, driver.session(database="neo4j") as session:
                session.run("RETURN 1").consume()
        except (neo4j.exceptions.DriverError, neo4j.exceptions.TransientError):
            return False
        return True


@contextmanager
def container_server(image: str, release: str) -> Iterator[ContainerServer]:
    """A running Neo4j on a new volume. Both are removed afterwards."""
    with closing(docker.from_env()) as client:
        volume = client.volumes.create(f"linegraph-test-{secrets.token_hex(6)}")
        try:
            with ContainerServer(image, release, volume.name) as server:
                yield server
        finally:
            volume.remove(force=True)


def own_container(client: docker.DockerClient) -> str | None:
    """The id of the container that this process runs in, if it is one of this engine's."""
    mounts = Path("/proc/self/mountinfo")
    lines = mounts.read_text() if mounts.exists() else ""
    # Docker and Podman both mount these files from a folder that is named after the container.
    for candidate in re.findall(r"([0-9a-f]{64})\S* /etc/(?:hostname|hosts) ", lines):
        with suppress(docker.errors.NotFound):
            return client.containers.get(candidate).id
    return None


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return listener.getsockname()[1]

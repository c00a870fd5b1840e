"""Runs the tests that need Neo4j against one in a container. Its arguments are pytest's."""

import os
import subprocess
import sys
from contextlib import closing

import docker
from linegraph.server import download
from tests.conftest import RELEASE
from tests.containers.engine import CannotRunError, answering_engine, check_private_podman, run_beside_private_podman
from tests.containers.image import neo4j_image


def main(arguments: list[str]) -> int:
    """Run pytest on the engine that answers, or else start again beside a private Podman. Returns the exit code."""
    address = answering_engine()
    if address is None:
        check_private_podman()
        download.provide(download.pinned(RELEASE), print)  # Nothing can be fetched from inside its namespaces.
        print("No container engine answers, so Podman runs in namespaces and storage of its own.", flush=True)
        return run_beside_private_podman([sys.executable, "-m", __package__, *arguments])
    os.environ["DOCKER_HOST"] = address
    with closing(docker.from_env(timeout=300)) as client, neo4j_image(client, RELEASE) as (image, sentence):
        print(sentence, flush=True)
        code = subprocess.run([sys.executable, "-m", "pytest", f"--image={image}", *arguments]).returncode
        print(sentence)
        return code


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except CannotRunError as error:
        sys.exit(str(error))

"""Fetches Neo4j's jars into the user's cache. Neo4j is under the GPL, so it is never shipped with linegraph."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from http.client import responses
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock
from platformdirs import user_cache_path

from linegraph.model.errors import StoreError
from linegraph.model.folders import own_folder

LISTS = Path(__file__).parent / "jars"
THREADS = 4
TRIES = 3


class Jar(NamedTuple):
    group: str
    artifact: str
    version: str
    classifier: str
    sha256: str

    @property
    def file(self) -> str:
        return "-".join(filter(None, self[:4])) + ".jar"

    def is_at(self, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256


def pinned(name: str) -> list[Jar]:
    return [Jar(*line.replace(" ", ":").split(":")) for line in (LISTS / f"{name}.txt").read_text().splitlines()]


def cache_folder() -> Path:
    return own_folder("LINEGRAPH_CACHE", user_cache_path, "cache")


def provide(jars: list[Jar], notify: Callable[[str], None]) -> Path:
    """A folder that holds these jars, each just checked. Only those that are missing or damaged are fetched."""
    folder = (
        cache_folder() / f"jars-{hashlib.sha256(repr(sorted(jar.sha256 for jar in jars)).encode()).hexdigest()[:12]}"
    )
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        missing = [jar for jar in jars if not jar.is_at(folder / jar.file)]
        if missing:
            notify(f"Fetching Neo4j into {folder}: {len(missing)} of {len(jars)} files. This is needed only once.")
            pool = ThreadPoolExecutor(THREADS)
            try:
                list(pool.map(lambda jar: _fetch(jar, folder), missing))
            finally:
                pool.shutdown(cancel_futures=True)
                shutil.rmtree(folder / "partial", ignore_errors=True)
    return folder


def _fetch(jar: Jar, folder: Path) -> None:
    from jgo.maven import MavenContext

    mirror, scratch = os.environ.get("LINEGRAPH_MAVEN_MIRROR"), folder / "partial" / jar.sha256[:12]
    for _ in range(TRIES):
        shutil.rmtree(scratch, ignore_errors=True)  # jgo would take a cut-off file for a whole one.
        remotes = {"mirror": mirror.rstrip("/")} if mirror else None
        context = MavenContext(repo_cache=scratch, local_repos=[], remote_repos=remotes, timeout=30)
        try:
            component = context.project(jar.group, jar.artifact).at_version(jar.version)
            path = component.artifact(classifier=jar.classifier).resolve()
        except Exception as error:
            # The error's own text may hold a mirror's address, password and all.
            cause = (
                _status(context.remote_repos.values(), jar) if isinstance(error, RuntimeError) else type(error).__name__
            )
            continue
        if jar.is_at(path):
            path.replace(folder / jar.file)
            return
        cause = "its SHA-256 is not the pinned one"
    raise StoreError(
        f"Cannot fetch {jar.file}: {cause}. Try again when online, set LINEGRAPH_MAVEN_MIRROR to a Maven mirror, "
        "or set NEO4J_URI to use a server of your own."
    )


def _status(repositories: Iterable[str], jar: Jar) -> str:
    """jgo says that a file was not found, whatever the repository answered."""
    import requests

    name = "-".join(filter(None, jar[1:4]))
    try:
        address = "/".join([next(iter(repositories)), *jar.group.split("."), jar.artifact, jar.version, f"{name}.jar"])
        with requests.get(address, stream=True, timeout=30) as reply:
            return f"the repository answered {reply.status_code} {responses.get(reply.status_code, '')}".strip()
    except requests.RequestException as error:
        return type(error).__name__

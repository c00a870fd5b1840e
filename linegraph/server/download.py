"""Fetches Neo4j's jars into the user's cache. Neo4j is under the GPL, so it is never shipped with linegraph."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable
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
BUSY_SECONDS = 5
"""The first pause after a repository has said that it is busy, and not for how long."""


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
            repository, pool = _repository(folder), ThreadPoolExecutor(THREADS)
            try:
                list(pool.map(lambda jar: _fetch(jar, repository, folder), missing))
            finally:
                pool.shutdown(cancel_futures=True)
                shutil.rmtree(folder / "partial", ignore_errors=True)
    return folder


def _repository(folder: Path) -> str:
    from jgo.maven import MavenContext

    # Unless it is given a folder, which it does not touch here, jgo looks for the user's home.
    return os.environ.get("LINEGRAPH_MAVEN_MIRROR") or MavenContext(repo_cache=folder).remote_repos["central"]


def _fetch(jar: Jar, repository: str, folder: Path) -> None:
    import requests

    scratch = folder / "partial" / jar.file
    scratch.parent.mkdir(exist_ok=True)
    name = "-".join(filter(None, jar[1:4])) + ".jar"
    address = "/".join([repository.rstrip("/"), *jar.group.split("."), jar.artifact, jar.version, name])
    pause = 0.0
    for _ in range(TRIES):
        time.sleep(pause)
        try:
            with requests.get(address, stream=True, timeout=30) as reply, scratch.open("wb") as file:
                file.writelines(reply.iter_content(2**16) if reply.ok else ())
        except requests.RequestException as error:
            cause = type(error).__name__  # Its own text may hold a mirror's address, password and all.
            continue
        if jar.is_at(scratch):
            scratch.replace(folder / jar.file)
            return
        status, asked = reply.status_code, reply.headers.get("Retry-After", "")
        cause = f"the repository answered {status} {responses.get(status, '')}".strip()
        cause = "its SHA-256 is not the pinned one" if reply.ok else cause
        pause = min(float(asked) if asked.isdecimal() else 2 * pause + BUSY_SECONDS, 60) * (status in (429, 503))
    raise StoreError(
        f"Cannot fetch {jar.file}: {cause}. Try again when online, set LINEGRAPH_MAVEN_MIRROR to a Maven mirror, "
        "or set NEO4J_URI to use a server of your own."
    )

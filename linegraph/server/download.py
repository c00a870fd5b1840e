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
"""The folder of the lists that pin each release's jars."""
THREADS = 4
TRIES = 3
BUSY_SECONDS = 5
"""The first pause after a repository has said that it is busy, but not for how long."""
LONGEST_PAUSE = 60
_BUSY_STATUSES = (429, 503)


class Jar(NamedTuple):
    """A jar's Maven coordinates, and the SHA-256 that it must have."""

    group: str
    artifact: str
    version: str
    classifier: str  # Empty for most.
    sha256: str

    @property
    def file(self) -> str:
        """The jar's file name in the cache. It starts with the Maven group, as all groups share one folder."""
        return f"{self.group}-{self._maven_file}"

    def address_in(self, repository: str) -> str:
        """The jar's URL in a Maven repository."""
        folders = [*self.group.split("."), self.artifact, self.version]
        return "/".join([repository.rstrip("/"), *folders, self._maven_file])

    def is_at(self, path: Path) -> bool:
        """Whether a file exists and has this jar's SHA-256."""
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256

    @property
    def _maven_file(self) -> str:
        suffix = f"-{self.classifier}" if self.classifier else ""
        return f"{self.artifact}-{self.version}{suffix}.jar"


def pinned(name: str) -> list[Jar]:
    """The jars on one of the pinned lists: "lts", "current" or "apoc"."""
    lines = (LISTS / f"{name}.txt").read_text().splitlines()
    return [Jar(*line.replace(" ", ":").split(":")) for line in lines]


def cache_folder() -> Path:
    """The folder in which linegraph keeps what it has fetched."""
    return own_folder("LINEGRAPH_CACHE", user_cache_path, "cache")


def provide(jars: list[Jar], notify: Callable[[str], None]) -> Path:
    """Return a cache folder that holds the given jars, each checked against its SHA-256.

    Only the jars that are missing or damaged are fetched.
    """
    checksums = repr(sorted(jar.sha256 for jar in jars))
    folder = cache_folder() / f"jars-{hashlib.sha256(checksums.encode()).hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        missing = [jar for jar in jars if not jar.is_at(folder / jar.file)]
        if missing:
            notify(f"Fetching Neo4j into {folder}: {len(missing)} of {len(jars)} files. This is needed only once.")
            _fetch_all(missing, folder)
    return folder


def _fetch_all(jars: list[Jar], folder: Path) -> None:
    """Download jars into a folder, several at once. After a failure, downloads that have not begun are cancelled."""
    repository = _repository(folder)
    pool = ThreadPoolExecutor(THREADS)
    try:
        list(pool.map(lambda jar: _fetch(jar, repository, folder), jars))
    finally:
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(folder / "partial", ignore_errors=True)


def _repository(folder: Path) -> str:
    """The URL of the user's Maven mirror, or else of Maven Central."""
    from jgo.maven import MavenContext

    # Unless it is given a folder, which it does not touch here, jgo looks for the user's home.
    return os.environ.get("LINEGRAPH_MAVEN_MIRROR") or MavenContext(repo_cache=folder).remote_repos["central"]


def _fetch(jar: Jar, repository: str, folder: Path) -> None:
    """Fetch one jar, in up to `TRIES` tries. It gets its place in the folder only once its SHA-256 is right."""
    import requests

    partial = folder / "partial" / jar.file
    partial.parent.mkdir(exist_ok=True)
    pause = 0.0
    for _ in range(TRIES):
        time.sleep(pause)
        try:
            with requests.get(jar.address_in(repository), stream=True, timeout=30) as reply, partial.open("wb") as file:
                if reply.ok:
                    file.writelines(reply.iter_content(2**16))
        except requests.RequestException as error:
            cause = type(error).__name__  # Its own text may hold a mirror's address, password and all.
            continue
        if jar.is_at(partial):
            partial.replace(folder / jar.file)
            return
        status = reply.status_code
        if reply.ok:
            cause = "its SHA-256 is not the pinned one"
        else:
            cause = f"the repository answered {status} {responses.get(status, '')}".strip()
        pause = _next_pause(status, reply.headers.get("Retry-After", ""), pause)
    raise StoreError(
        f"Cannot fetch {jar.file}: {cause}. Try again when online, set LINEGRAPH_MAVEN_MIRROR to a Maven mirror, "
        "or set NEO4J_URI to use a server of your own."
    )


def _next_pause(status: int, retry_after: str, last_pause: float) -> float:
    """The seconds to wait before retrying a download, which are 0 unless the HTTP `status` means "busy".

    A busy repository gets its Retry-After, or else a pause that grows with each try, up to LONGEST_PAUSE.
    """
    if status not in _BUSY_STATUSES:
        return 0.0
    seconds = float(retry_after) if retry_after.isdecimal() else 2 * last_pause + BUSY_SECONDS
    return min(seconds, LONGEST_PAUSE)

"""Starts, finds and stops the server of one home."""

import json
import os
import shutil
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from filelock import FileLock
from platformdirs import user_data_path

from linegraph.model.errors import StoreError
from linegraph.model.folders import named_folder, own_folder
from linegraph.server import download, java
from linegraph.server.java import LOOPBACK

START_SECONDS = 600
"""Recovery after a crash can take minutes."""
STOP_SECONDS = 120
TRIES = 3


@dataclass(frozen=True)
class Endpoint:
    uri: str
    user: str
    password: str = field(repr=False)
    browser_url: str
    pid: int


class ManagedServer:
    """`release` may be "current" in place of the long-term one. Only the benchmark asks for `apoc`."""

    def __init__(
        self,
        home: Path | None = None,
        *,
        release: str = "lts",
        notify: Callable[[str], None] | None = None,
        apoc: bool = False,
    ) -> None:
        self.home = named_folder(home, str(home)) if home else own_folder("LINEGRAPH_HOME", user_data_path, "home")
        self._folder = self.home / "neo4j"
        self.password_file = self._folder / "password"
        self._state_file, self._log = self._folder / "server.json", self._folder / "logs" / "console.log"
        self._release, self._apoc, self._notify = release, apoc, notify or (lambda message: None)

    def status(self) -> Endpoint | None:
        """Where the server is, if it is up."""
        state = self._state()
        if not self._is_ours(state.get("pid", 0)):
            return None
        try:
            password = self.password_file.read_text("utf-8").strip()
        except OSError as error:
            raise StoreError(
                f"Cannot read the local Neo4j's password from {self.password_file}: {error.strerror}."
            ) from error
        uri, browser = f"bolt://{LOOPBACK}:{state['bolt']}", f"http://{LOOPBACK}:{state['http']}/browser/"
        return Endpoint(uri, "neo4j", password, browser, state["pid"])

    def start(self) -> Endpoint:
        if endpoint := self.status():
            return endpoint
        with self._locked():
            if endpoint := self.status():
                return endpoint
            java.check(self.home, download.cache_folder())
            self._end_processes()  # One whose starter was killed before it was up.
            jars = [
                download.provide(download.pinned(name), self._notify)
                for name in (self._release, *["apoc"] * self._apoc)
            ]
            self._notify(f"Starting a local Neo4j in {self.home} …")
            if self.home.parent.name.startswith("linegraph-") and not os.environ.get("LINEGRAPH_HOME"):
                self._notify("That is temporary, as this user's home cannot be written. LINEGRAPH_HOME names another.")
            for _ in range(TRIES):
                if self._try_start(jars) and (endpoint := self.status()):
                    self._notify(f"Neo4j is at {endpoint.uri}, and stays up until `linegraph db stop`.")
                    return endpoint
                if "already in use" not in self._output():  # Another program can take a port after it was seen free.
                    break
            causes = [line for line in self._output().splitlines() if line.strip() and not line.startswith("\t")]
            raise StoreError(f"The local Neo4j did not start: {''.join(causes[-1:])[:400]} See {self._log}.")

    def stop(self) -> bool:
        """Stop the server, keeping its data. Returns whether it was running."""
        if not self._folder.is_dir():
            return False
        with self._locked():
            self._save(self._state() | {"pid": 0})
            return self._end_processes()

    def _try_start(self, jars: list[Path]) -> bool:
        state = self._state()
        bolt, http = _free_ports(state.get("bolt", 0), state.get("http", 0))
        java.configure(self._folder, self._release, bolt, http)
        for plugins in jars[1:]:
            shutil.copytree(plugins, self._folder / "plugins", dirs_exist_ok=True)
        if not self.password_file.exists():
            if (self._folder / "data" / "databases" / "system").exists():
                raise StoreError(
                    f"{self.password_file} is missing. Put it back, or set LINEGRAPH_HOME to start afresh."
                )
            java.set_password(self._folder, jars, self.password_file)
        process = java.launch(self._folder, self._release, jars, self._log)
        threading.Thread(target=process.wait, daemon=True).start()  # Reaps it, should it end before this process does.
        deadline = time.monotonic() + START_SECONDS
        while process.returncode is None and time.monotonic() < deadline:
            if " Started." in self._output():
                self._save({"bolt": bolt, "http": http, "pid": process.pid})
                return True
            time.sleep(0.1)
        self._end_processes()
        return False

    def _end_processes(self) -> bool:
        pids = [pid for pid in psutil.pids() if self._is_ours(pid)]
        for pid in pids:
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(pid)  # It checks that the pid has not been reused before each signal.
                process.terminate()
                deadline = time.monotonic() + STOP_SECONDS
                while process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1):
                    if time.monotonic() > deadline:
                        process.kill()
                    time.sleep(0.05)
        return bool(pids)

    def _is_ours(self, pid: int) -> bool:
        try:
            return pid > 0 and java.marker(self._folder) in psutil.Process(pid).cmdline()
        except (psutil.Error, OSError, OverflowError):
            return False

    def _state(self) -> dict[str, int]:
        try:
            state = json.loads(self._state_file.read_text("utf-8"))
            return {"bolt": int(state["bolt"]) % 2**16, "http": int(state["http"]) % 2**16, "pid": int(state["pid"])}
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def _save(self, state: dict[str, int]) -> None:
        java.write_private(self._state_file, json.dumps(state))

    def _output(self) -> str:
        return self._log.read_text("utf-8", errors="replace")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self._folder / "server.lock"):
                yield
        except OSError as error:
            raise StoreError(f"Cannot run a local Neo4j in {self.home}: {error}") from error


def _free_ports(*wanted: int) -> list[int]:
    """The wanted ports where they are free, and others where not. Zero is any."""
    with ExitStack() as held:
        ports = []
        for port in wanted:
            try:
                listener = socket.create_server((LOOPBACK, port))
            except OSError:
                listener = socket.create_server((LOOPBACK, 0))
            ports.append(held.enter_context(listener).getsockname()[1])
        return ports

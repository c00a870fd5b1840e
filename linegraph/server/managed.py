"""Starts, finds and stops the local Neo4j that keeps its data in one home folder."""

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
"""How long to wait for the server to start. Recovery after a crash can take minutes."""
STOP_SECONDS = 120
"""How long to wait for the server to stop, before killing it."""
TRIES = 3


@dataclass(frozen=True)
class Endpoint:
    """Where a running local Neo4j listens, and how to log in to it."""

    uri: str
    user: str
    password: str = field(repr=False)
    browser_url: str
    pid: int


class ManagedServer:
    """A local Neo4j that linegraph fetches, starts and stops. Every process that names the same `home` shares it.

    `release` is "lts" for the long-term release, or "current". `notify` is told what is going on during a start.
    `apoc` adds the APOC plugin, which only the benchmark asks for.
    """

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
        self._state_file = self._folder / "server.json"
        self._log = self._folder / "logs" / "console.log"
        self._release = release
        self._apoc = apoc
        self._notify = notify or (lambda message: None)

    def status(self) -> Endpoint | None:
        """Where the server listens, or None if it is not running."""
        state = self._state()
        if not self._is_ours(state.get("pid", 0)):
            return None
        try:
            password = self.password_file.read_text("utf-8").strip()
        except OSError as error:
            raise StoreError(
                f"Cannot read the local Neo4j's password from {self.password_file}: {error.strerror}."
            ) from error
        uri = f"bolt://{LOOPBACK}:{state['bolt']}"
        browser_url = f"http://{LOOPBACK}:{state['http']}/browser/"
        return Endpoint(uri, "neo4j", password, browser_url, state["pid"])

    def start(self) -> Endpoint:
        """Start the server unless it is running, and return where it listens. The first start fetches Neo4j."""
        if endpoint := self.status():
            return endpoint
        with self._locked():
            # Another process may have started it while this one waited for the lock.
            return self.status() or self._start_under_lock()

    def stop(self) -> bool:
        """Stop the server, keeping its data. Returns whether it was running."""
        if not self._folder.is_dir():
            return False
        with self._locked():
            self._save_state(self._state() | {"pid": 0})
            return self._end_processes()

    def _start_under_lock(self) -> Endpoint:
        """Fetch what the server needs and start it, trying again if one of its ports is taken meanwhile."""
        java.check(self.home, download.cache_folder())
        self._end_processes()  # A server is left over if its starter was killed before it was up.
        jars = self._provide_jars()
        self._notify(f"Starting a local Neo4j in {self.home} …")
        if self.home.parent.name.startswith("linegraph-") and not os.environ.get("LINEGRAPH_HOME"):
            self._notify("That is temporary, as this user's home cannot be written. LINEGRAPH_HOME names another.")
        for _ in range(TRIES):
            endpoint = self.status() if self._try_start(jars) else None
            if endpoint:
                self._notify(f"Neo4j is at {endpoint.uri}, and stays up until `linegraph db stop`.")
                return endpoint
            if "already in use" not in self._output():  # Another program can take a port after it was seen free.
                break
        raise StoreError(f"The local Neo4j did not start: {self._last_message()[:400]} See {self._log}.")

    def _provide_jars(self) -> list[Path]:
        """The folders of the server's jars, fetched if need be: first Neo4j's own, and then any plugin's."""
        lists = [self._release, "apoc"] if self._apoc else [self._release]
        return [download.provide(download.pinned(name), self._notify) for name in lists]

    def _try_start(self, jars: list[Path]) -> bool:
        """Launch the server once, on the ports that it last used if they are free, and return whether it came up."""
        state = self._state()
        bolt, http = _free_ports(state.get("bolt", 0), state.get("http", 0))
        java.configure(self._folder, self._release, bolt, http)
        for plugins in jars[1:]:
            shutil.copytree(plugins, self._folder / "plugins", dirs_exist_ok=True)
        self._ensure_password(jars)
        process = java.launch(self._folder, self._release, jars, self._log)
        threading.Thread(target=process.wait, daemon=True).start()  # Reaps it, should it end before this process does.
        deadline = time.monotonic() + START_SECONDS
        while process.returncode is None and time.monotonic() < deadline:
            if " Started." in self._output():
                self._save_state({"bolt": bolt, "http": http, "pid": process.pid})
                return True
            time.sleep(0.1)
        self._end_processes()
        return False

    def _ensure_password(self, jars: list[Path]) -> None:
        """Give a new server a password. Raises `StoreError` if the server has data but its password file is missing."""
        if self.password_file.exists():
            return
        if (self._folder / "data" / "databases" / "system").exists():
            raise StoreError(f"{self.password_file} is missing. Put it back, or set LINEGRAPH_HOME to start afresh.")
        java.set_password(self._folder, jars, self.password_file)

    def _end_processes(self) -> bool:
        """End every Neo4j process that uses this server's home folder, and return whether there were any."""
        pids = [pid for pid in psutil.pids() if self._is_ours(pid)]
        for pid in pids:
            _end_process(pid)
        return bool(pids)

    def _is_ours(self, pid: int) -> bool:
        """Whether the process `pid` is a Neo4j server that uses this server's home folder."""
        try:
            return pid > 0 and java.marker(self._folder) in psutil.Process(pid).cmdline()
        except (psutil.Error, OSError, OverflowError):
            return False

    def _state(self) -> dict[str, int]:
        """The server's last saved ports and process id. The dict is empty if the state file is missing or damaged."""
        try:
            state = json.loads(self._state_file.read_text("utf-8"))
            return {"bolt": int(state["bolt"]) % 2**16, "http": int(state["http"]) % 2**16, "pid": int(state["pid"])}
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def _save_state(self, state: dict[str, int]) -> None:
        java.write_private(self._state_file, json.dumps(state))

    def _output(self) -> str:
        """All that the server has printed since it was last launched."""
        return self._log.read_text("utf-8", errors="replace")

    def _last_message(self) -> str:
        """The last line that the server printed, leaving out the frames of stack traces."""
        messages = [line for line in self._output().splitlines() if line.strip() and not line.startswith("\t")]
        return messages[-1] if messages else ""

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Hold the file lock that keeps other processes from starting or stopping this server.

        An OSError in the block is raised as a `StoreError`.
        """
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self._folder / "server.lock"):
                yield
        except OSError as error:
            raise StoreError(f"Cannot run a local Neo4j in {self.home}: {error}") from error


def _end_process(pid: int) -> None:
    """Ask a process to end, and wait until it has. It is killed if that takes over `STOP_SECONDS`."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)  # It checks that the pid has not been reused before each signal.
        process.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        while _is_alive(process):
            if time.monotonic() > deadline:
                process.kill()
            time.sleep(0.05)


def _is_alive(process: psutil.Process) -> bool:
    """Whether any thread of a process still runs.

    The status alone cannot tell, as a process shows as a zombie as soon as its main thread has ended.
    """
    return process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1)


def _free_ports(*wanted: int) -> list[int]:
    """A distinct free loopback port for each `wanted` port: that port if it is free, and otherwise any other.

    A wanted port of 0 means any port.
    """
    with ExitStack() as listeners:
        ports = []
        for port in wanted:
            try:
                listener = socket.create_server((LOOPBACK, port))
            except OSError:
                listener = socket.create_server((LOOPBACK, 0))
            listeners.enter_context(listener)  # It stays open, so that its port is not chosen twice.
            ports.append(listener.getsockname()[1])
        return ports

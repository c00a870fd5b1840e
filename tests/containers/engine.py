"""Finds a container engine that answers, or runs a command beside a Podman of its own."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import docker

PACKAGES = "podman crun containernetworking-plugins iptables iproute2 busybox-static"
"""Debian's names for what a private Podman and the stand-in image need."""
PROGRAMS = ("podman", "crun", "iptables", "ip", "unshare", "busybox")
START_SECONDS = 60

CONTAINERS_CONF = """
[containers]
cgroups = "disabled"
default_ulimits = []
log_driver = "k8s-file"

[engine]
cgroup_manager = "cgroupfs"
events_logger = "file"
runtime = "crun"
tmp_dir = {temporary}

[network]
network_config_dir = {networks}
"""
SHARED_FOLDERS = ("/run", "/dev/shm", "/var/lib")
"""Podman and its network plugins keep locks, addresses and caches in these, whatever they are told."""


class CannotRunError(Exception):
    """Says why there can be no container here, and what to install."""


def answering_engine() -> str | None:
    """The address of a Docker or Podman on this machine that answers, if there is one."""
    return next(filter(_answers, _addresses()), None)


def _addresses() -> list[str]:
    """Where engines listen. One that the user has named is the only candidate."""
    if named := os.environ.get("DOCKER_HOST"):
        if urlsplit(named).hostname not in (None, "localhost", "127.0.0.1"):
            raise CannotRunError("DOCKER_HOST names another machine, whose loopback the tests cannot reach. Unset it.")
        if not _answers(named):
            raise CannotRunError("No engine answers at DOCKER_HOST. Start that engine, or unset the variable.")
        return [named]
    sockets = [Path("/var/run/docker.sock"), Path("/run/podman/podman.sock")]
    sockets.append(Path(os.path.expanduser("~/.docker/run/docker.sock")))
    if runtime := os.environ.get("XDG_RUNTIME_DIR"):
        sockets += [Path(runtime, "docker.sock"), Path(runtime, "podman", "podman.sock")]
    return [f"unix://{socket}" for socket in sockets if os.path.exists(socket)]


def _answers(address: str) -> bool:
    try:
        with closing(docker.from_env(timeout=5, environment=os.environ | {"DOCKER_HOST": address})) as client:
            return client.ping()
    except (docker.errors.DockerException, OSError):
        return False


def check_private_podman() -> None:
    """Raise an error that says what to install, unless a private Podman can be started here."""
    if sys.platform != "linux":
        raise CannotRunError("No container engine answers. Install Docker or Podman, and start it.")
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        raise CannotRunError(
            f"No container engine answers, and starting one needs {', '.join(missing)}. "
            f"Start Docker or Podman or, on Debian and Ubuntu, run: apt-get install {PACKAGES}"
        )
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        raise CannotRunError(
            "No container engine answers, and only root can make the namespaces for a private one. "
            "Run this as root, or start an engine: `systemctl --user start podman.socket` needs no root."
        )


def run_beside_private_podman(command: list[str]) -> int:
    """Run a command, with DOCKER_HOST naming a new Podman, and return its exit code.

    Both run in new network, mount and process namespaces, which have loopback only. However the command ends, the
    kernel ends every process in them, and their mounts and firewall rules go too. Podman's storage is then deleted.
    """
    namespaces = ["--net", "--mount", "--propagation", "private", "--pid", "--fork", "--mount-proc", "--kill-child"]
    with tempfile.TemporaryDirectory(prefix="linegraph-podman-") as folder:
        inside = [sys.executable, "-m", __name__, folder, *command]
        # The shell is process 1, which has to collect the orphans that a container leaves.
        with subprocess.Popen(["unshare", *namespaces, "sh", "-c", '"$@"; exit $?', "sh", *inside]) as unshare:
            signal.signal(signal.SIGTERM, lambda *_: unshare.kill())
            try:
                return unshare.wait()
            finally:
                unshare.kill()


def _start_podman(folder: Path) -> str:
    """Start Podman's service with all its files in a folder, and return its address. Call it in the new namespaces."""
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    for shared in SHARED_FOLDERS:
        subprocess.run(["mount", "-t", "tmpfs", "tmpfs", shared], check=True)
    if os.path.ismount("/sys/fs/cgroup/unified"):  # crun refuses a mixture of the two versions of cgroups.
        subprocess.run(["umount", "/sys/fs/cgroup/unified"], check=True)
    paths = {name: json.dumps(str(folder / name)) for name in ("temporary", "networks")}
    (folder / "containers.conf").write_text(CONTAINERS_CONF.format(**paths))

    address = f"unix://{folder / 'podman.sock'}"
    storage = ["--root", str(folder / "storage"), "--runroot", str(folder / "running")]
    environment = os.environ | {"CONTAINERS_CONF": str(folder / "containers.conf"), "TMPDIR": str(folder)}
    log = folder / "podman.log"
    with log.open("wb") as output:
        command = ["podman", *storage, "system", "service", "--time", "0", address]
        service = subprocess.Popen(command, env=environment, stdout=output, stderr=output, start_new_session=True)
    deadline = time.monotonic() + START_SECONDS
    while not _answers(address):
        if service.poll() is not None or time.monotonic() > deadline:
            sys.exit(f"Podman did not start: {log.read_text()[-1000:]}")
        time.sleep(0.1)
    return address


if __name__ == "__main__":
    os.environ["DOCKER_HOST"] = _start_podman(Path(sys.argv[1]))
    os.execv(sys.argv[2], sys.argv[2:])

import json
import os
import socket
import stat
import subprocess
import sys

import psutil
import pytest

import linegraph
from linegraph.server import ManagedServer, download
from tests.conftest import RELEASE

START = f"from linegraph.server import ManagedServer; print(ManagedServer(release={RELEASE!r}).start().pid)"


def test_it_is_private(own_server):
    endpoint = own_server.start()
    process = psutil.Process(endpoint.pid)
    listening = [each.laddr.ip for each in process.net_connections() if each.status == "LISTEN"]
    assert len(listening) == 2 and all(address.endswith("127.0.0.1") for address in listening)
    assert stat.S_IMODE(own_server.password_file.stat().st_mode) == 0o600
    logs = "".join(log.read_text(errors="replace") for log in own_server.home.glob("neo4j/logs/*.log"))
    assert endpoint.password not in repr(endpoint) + " ".join(process.cmdline()) + logs
    assert "dbms.usage_report.enabled=false" in (own_server.home / "neo4j" / "conf" / "neo4j.conf").read_text()


@pytest.mark.long
def test_two_first_starts_offline_with_a_taken_port_and_a_stale_pid(tmp_path, monkeypatch):
    download.provide(download.pinned(RELEASE), print)
    server = ManagedServer(tmp_path / "Zoë's home")
    (server.home / "neo4j").mkdir(parents=True)
    bystander = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    with socket.create_server(("127.0.0.1", 0)) as taken, socket.socket() as unreachable:
        unreachable.bind(("127.0.0.1", 0))
        stale = json.dumps({"pid": bystander.pid, "bolt": taken.getsockname()[1], "http": 0})
        (server.home / "neo4j" / "server.json").write_text(stale)
        assert (server.status(), server.stop()) == (None, False)
        (server.home / "neo4j" / "server.json").write_text(stale)
        monkeypatch.setenv("LINEGRAPH_HOME", str(server.home))
        monkeypatch.setenv("LINEGRAPH_MAVEN_MIRROR", f"http://127.0.0.1:{unreachable.getsockname()[1]}")
        try:
            starters = [
                subprocess.Popen(
                    [sys.executable, "-c", START], stdout=subprocess.PIPE, env=os.environ | {"LC_ALL": "C"}
                )
                for _ in "12"
            ]
            assert {int(starter.communicate()[0]) for starter in starters} == {server.status().pid}
            assert not server.status().uri.endswith(f":{taken.getsockname()[1]}")
            with linegraph.connect() as db:
                assert db.networks().empty
        finally:
            stopped = server.stop()
    assert (stopped, server.status(), bystander.poll()) == (True, None, None)
    bystander.communicate(b"\n")


def test_a_start_that_fails_says_why(tmp_path, monkeypatch):
    monkeypatch.setenv("LINEGRAPH_JAVA_OPTIONS", "-Xmxplenty")
    server = ManagedServer(tmp_path, release=RELEASE)
    server.password_file.parent.mkdir()
    server.password_file.write_text("not yet used")
    with pytest.raises(linegraph.StoreError, match=r"did not start: .*console\.log"):
        server.start()

"""Downloads, from a Maven mirror that the test runs on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import linegraph
from linegraph.server import download

CONTENT = b"a jar" * 1000
JARS = [download.Jar("org.example", "thing", "1.0", "", hashlib.sha256(CONTENT).hexdigest())]


@pytest.fixture
def replies(tmp_path, monkeypatch):
    """The bodies that the mirror will send for the jar, in turn. Each claims the full length."""
    bodies = []

    class Mirror(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path != "/org/example/thing/1.0/thing-1.0.jar" or not bodies:
                return self.send_error(404)
            if isinstance(bodies[0], int):
                return self.send_error(bodies[0])
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            return self.wfile.write(bodies.pop(0))

    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("LINEGRAPH_CACHE", str(tmp_path))
        monkeypatch.setenv("LINEGRAPH_MAVEN_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        yield bodies
        server.shutdown()


def held():
    return [jar.read_bytes() for jar in download.provide(JARS, print).rglob("*.jar")]


def test_a_cut_off_or_corrupt_download_is_fetched_again(replies):
    replies += [CONTENT[:100], CONTENT.upper(), CONTENT]
    assert (held(), replies) == ([CONTENT], [])


def test_a_jar_that_stays_wrong_is_never_kept(replies, tmp_path):
    replies += [CONTENT.upper()] * 3
    with pytest.raises(linegraph.StoreError, match=r"thing-1\.0\.jar: its SHA-256 is not the pinned one"):
        held()
    assert not list(tmp_path.rglob("*.jar"))


def test_the_cache_serves_offline_until_it_is_damaged(replies, tmp_path):
    replies.append(CONTENT)
    assert held() == held() == [CONTENT]
    next(tmp_path.rglob("*.jar")).write_bytes(b"rot")
    with pytest.raises(linegraph.StoreError, match="Try again when online"):
        held()
    replies.append(CONTENT)
    assert held() == [CONTENT]


@pytest.mark.parametrize("status", [401, 403, 404, 429, 503])
def test_a_mirrors_refusal_is_named(replies, status, monkeypatch):
    monkeypatch.setattr(download, "BUSY_SECONDS", 0)
    replies += [status] * 20
    with pytest.raises(linegraph.StoreError, match=f"the repository answered {status}"):
        held()

"""`follow`, against a server of our own on loopback."""

import json
import threading
import time
import warnings
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import linegraph
from tests.editing.snapshots import MONDAY, call, snapshot, update
from tests.feeds import gtfs

KEY = "s3cret-key"


def late(seconds):
    entity = update("T", call("B", seconds), start_date="20260601")
    return json.dumps(snapshot(entity, at=int(time.time()) - 100 + seconds)).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((time.monotonic(), self.headers.get("X-Key")))
        reply = self.server.replies.pop(0) if len(self.server.replies) > 1 else self.server.replies[0]
        if reply == "hang":
            return self.server.ended.wait()
        self.send_response(reply if isinstance(reply, int) else 200)
        self.send_header("Content-Length", len(reply) if isinstance(reply, bytes) else 1000)
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(reply if isinstance(reply, bytes) else KEY.encode())
            while reply == "drip" and not self.server.ended.wait(0.05):
                self.wfile.write(b" ")

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as made:
        made.asked, made.ended = [], threading.Event()
        made.url = f"http://127.0.0.1:{made.server_port}/{KEY}/feed?key={KEY}"
        threading.Thread(target=made.serve_forever, args=(0.02,)).start()
        yield made
        made.ended.set()
        made.shutdown()


@pytest.fixture(scope="module")
def loaded(db, tmp_path_factory):
    return db.load(gtfs(tmp_path_factory.mktemp("feed"), "T: A 08:00, B 08:10"), "followed", replace=True, date=MONDAY)


@pytest.fixture
def lateness(db, loaded):
    db.revert("followed")
    return lambda: loaded.route("A", "B", depart="08:00").seconds - 600


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ("hang", "did not answer in full within 0.5 s"),
        ("drip", "did not answer in full"),
        ("cut", "is cut off"),
        (503, "answered 503 Service Unavailable"),
        (401, "answered 401 Unauthorized"),
        (b"<html>" + KEY.encode(), "is no GTFS-Realtime message"),
        (b"", "is empty"),
        (b" " * 3000, "3,000 bytes"),
        (lambda: late(1), "older than the last one"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_the_last_good_snapshot_outlives_a_bad_reply(db, server, lateness, reply, said):
    server.replies = [late(60), reply() if callable(reply) else reply]
    with pytest.raises(linegraph.InputError, match=said) as refused:
        db.follow("followed", server.url, interval=0, timeout=0.5, max_bytes=2000, polls=2, headers={"X-Key": KEY})
    assert (lateness(), KEY in str(refused.value), server.asked[0][1]) == (60, False, KEY)


def test_it_backs_off_recovers_and_never_shows_the_key(run, server, lateness, cypher, monkeypatch):
    monkeypatch.setenv("FEED_KEY", KEY)
    server.replies = [late(60), 500, 500, 500, late(90)]
    done = run("follow", "followed", server.url, "--interval", "0.05", "--polls", 5, "--header-from", "X-Key=FEED_KEY")
    assert (done.code, lateness(), done.err.count("answered 500")) == (0, 90, 3)
    assert server.asked[4][0] - server.asked[3][0] >= 0.2
    assert KEY not in done.out + done.err + str(cypher("MATCH (c:Change) RETURN properties(c)"))


def test_a_stale_snapshot_is_dropped(db, server, lateness, loaded):
    server.replies = [late(60)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        db.follow("followed", server.url, interval=0.6, stale_after=0.5, polls=3)
    assert "Its snapshot is dropped" in " ".join(str(each.message) for each in caught)
    assert (lateness(), loaded.info()["changes"]) == (0, [])


def test_a_file_is_followed_until_it_is_told_to_stop(db, lateness, tmp_path):
    path, stop = tmp_path / "updates.json", threading.Event()
    path.write_bytes(late(30))
    options = {"interval": 0.05, "stop": stop}
    (follower := threading.Thread(target=db.follow, args=("followed", path), kwargs=options)).start()
    try:
        while lateness() != 30:
            assert follower.is_alive()
        (tmp_path / "next").write_bytes(late(45))
        (tmp_path / "next").replace(path)
        while lateness() != 45:
            assert follower.is_alive()
    finally:
        stop.set()
        follower.join()

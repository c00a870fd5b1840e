"""Changes from the shell, and on pages."""

import json

from tests.editing.snapshots import MONDAY, alert, snapshot
from tests.feeds import gtfs
from tests.interface.hostile import NAMES

ENDS = ("demo", "Alder Bay", "Glenport")


def test_every_question_takes_changes_and_stores_none(run, demo, tmp_path):
    (plan := tmp_path / "plan.toml").write_text('[[close]]\nstation = "Glenport"')
    for question in (("route", *ENDS), ("alternatives", *ENDS), ("departures", *ENDS, "--start=0:00", "--end=24:00")):
        assert (run(*question).code, run(*question, "--changes", plan).code) == (0, 1)
    for question in (("reach", *ENDS[:2]), ("matrix", "demo", "--from", ENDS[1])):
        assert ("Glenport" in run(*question).out, "Glenport" in run(*question, "--changes", plan).out) == (True, False)
    rows = json.loads(run("impact", "demo", "--changes", plan, "--from", ENDS[1], "--json").out)
    assert ([row["lost"] for row in rows], demo.info()["changes"]) == ([1], [])


def test_an_alert_stays_text(run, db, tmp_path):
    db.load(gtfs(tmp_path / "feed", "T: A 08:00, B 08:10"), "alerted", replace=True, date=MONDAY)
    (path := tmp_path / "alerts.json").write_text(json.dumps(snapshot(*(alert(n, {"route_id": "R"}) for n in NAMES))))
    assert run("update", "alerted", path).out == "alerted has 1 change.\n"
    shown = run("route", "alerted", "A", "B", "--depart", "08:00", "--html", tmp_path / "page.html").out
    assert (NAMES[0] in shown, "[bold]" in shown, "\x1b" in shown) == (True, True, False)
    page = (tmp_path / "page.html").read_text()
    assert (NAMES[0] in page, "&lt;script&gt;window.harmed" in page) == (False, True)
    assert "Realtime alerts.json" in run("info", "alerted").out

"""Pages and Neo4j Browser in headless Chromium, which may reach nothing but loopback."""

import json
import os
import re
import shutil
from itertools import combinations
from pathlib import Path
from urllib.parse import urlencode, urlparse

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import linegraph
from linegraph.cli.networks import DEMO
from linegraph.store.statements import FOLDER
from tests.feeds import gtfs
from tests.interface import hostile
from tests.roads.maps import osm
from tests.towns import at, riverside

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
WIDTHS = {"desktop": 1280, "phone": 375}
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET) as browser:
        yield browser


@pytest.fixture
def page(browser):
    with browser.new_page() as page:
        page.faults = []
        page.on("pageerror", lambda error: page.faults.append(error))
        page.route(
            lambda url: urlparse(url).hostname not in (None, "127.0.0.1"),
            lambda route: (page.faults.append(route.request.url), route.abort()),
        )
        yield page


def keep_a_screenshot(page, name):
    if folder := os.environ.get("LINEGRAPH_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page="reach" not in name)


def overlap(a, b):
    return all(a[at] < b[at] + b[size] and b[at] < a[at] + a[size] for at, size in (("x", "width"), ("y", "height")))


def look(page, file, maps, tidy=True):
    """The page's text, once it has been found sound at both widths."""
    for device, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(file.as_uri())
        expect(page.locator(".map .scatterlayer")).to_have_count(maps)
        assert page.locator(".map .point").count() >= 2 * maps
        for drawn in page.locator(".map").all():
            expect(drawn.locator(".main-svg").first).to_have_attribute(
                "width", re.compile(f"^{round(drawn.bounding_box()['width']) - 2}")
            )
            frame, labels = drawn.bounding_box(), [each.bounding_box() for each in drawn.locator(".textpoint").all()]
            assert all(frame["x"] <= box["x"] <= frame["x"] + frame["width"] - box["width"] for box in labels * tidy)
            assert not any(overlap(*boxes) for boxes in combinations(labels * tidy, 2))
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert (page.faults, page.evaluate("window.harmed")) == ([], None)
        keep_a_screenshot(page, f"{file.stem}-{device}")
    return page.inner_text("body")


def test_a_comparison(page, run, demo, tmp_path):
    run("compare", "demo", "Alder Bay", "Glenport", "--html", tmp_path / "demo.html")
    assert "transfer, wait 23 h 55 min" in look(page, tmp_path / "demo.html", maps=2)
    rides, wait = (
        sum(each.bounding_box()["width"] for each in page.locator(f"section:first-child .bar .{kind}").all())
        for kind in ("ride", "wait")
    )
    assert wait / rides == pytest.approx(1435 / 125, rel=0.2)


def test_costs_are_shown_only_where_they_differ_from_the_time(page, run, demo, tmp_path):
    question = ("route", "demo", "Alder Bay", "Glenport", "--arrive-by", "11:10", "--html", tmp_path / "costs.html")
    assert "cost" not in run(*question).out.lower()
    assert "cost" not in look(page, tmp_path / "costs.html", maps=1)

    shown = run(*question, "--wait-weight", 2, "--transfer-penalty", "5m").out
    costs = ["1 h", "30 min", "5 min", "35 min", "30 min", "5 min", "50 min", "30 min"]
    assert [re.split(" {2,}", line)[-1] for line in shown.splitlines()[3:]] == costs
    assert "4 h 5 min of cost" in shown
    assert "4 h 5 min of cost" in look(page, tmp_path / "costs.html", maps=1)
    assert page.locator(".cost").all_inner_texts() == [f"costs {cost}" for cost in costs]

    journey = linegraph.read(DEMO).route("Alder Bay", "Glenport", depart="07:45", wait_weight=2)
    page.set_content(journey._repr_html_())
    assert page.locator(".cost").first.inner_text() == "costs 30 min"
    keep_a_screenshot(page, "notebook")


def test_the_map_of_reach_goes_by_cost_where_there_is_one(page, tmp_path):
    linegraph.read(DEMO).reach("Alder Bay", depart="07:45", transfer_penalty="2h", html=tmp_path / "reach-costs.html")
    assert "cost in hours" in look(page, tmp_path / "reach-costs.html", maps=1)
    rows = [row.split("\t")[:4] for row in page.locator("tr").all_inner_texts()]
    assert ["Hazel Cross", "1", "2 h 5 min", "4 h 5 min"] in rows


def test_names_are_shown_as_text(page, run, db, tmp_path):
    db.load(hostile.TABLE, "hostile", replace=True)
    run("route", "hostile", hostile.NAMES[0], hostile.NAMES[2], "--html", tmp_path / "route.html")
    run("reach", "hostile", hostile.NAMES[0], "--html", tmp_path / "reach.html")
    for name in ("reach", "route"):
        text = look(page, tmp_path / f"{name}.html", maps=1, tidy=False)  # Some are wider than a phone.
        assert all(each in text for each in hostile.NAMES)
    assert page.locator(".map .textpoint").all_text_contents()[:2] == hostile.NAMES[::2]


def test_the_names_of_roads_stay_text(page, run, db, cypher, tmp_path):
    names = [each.replace("\x1b", "") for each in hostile.NAMES]  # XML cannot hold that.
    tags = {way: "name=" + name.replace(" ", "~") for way, name in zip((1, 2, 6), names, strict=True)}
    db.load(osm(tmp_path, tags=tags, nodes={"n": tags[6]}), "hostile", replace=True)
    question = ("route", "hostile", ord("W"), ord("n"))
    shown = run(*question, "--html", tmp_path / "route.html").out
    text = look(page, tmp_path / "route.html", maps=1, tidy=False)
    assert all(each in shown and each in text for each in names)
    assert cypher(run(*question, "--cypher").out)
    assert db.network("hostile").route(*question[2:]).legs.name.tolist() == names
    run("reach", "hostile", ord("W"), "--output", tmp_path / "table.csv")
    assert not [cell for cell in pd.read_csv(tmp_path / "table.csv").values.ravel() if str(cell).startswith("=")]


def test_the_names_in_changes_stay_text(page, run, db, cypher, tmp_path):
    db.load(hostile.TABLE[:2], "hostile", replace=True)
    hostile.TABLE[2:].to_csv(tmp_path / "more.csv", index=False)
    (plan := tmp_path / "plan.toml").write_text(
        '[[add]]\nsource = "more.csv"\n'
        f'[[delay]]\ntrip = "</script>"\nby = "5m"\nstation = {json.dumps(hostile.NAMES[2])}\n'
        f'[[delay]]\ntrip = "{hostile.TABLE.trip[0]}"\nby = "5m"\nstation = "{hostile.NAMES[1]}"\n'
    )
    run("impact", "hostile", "--changes", plan, "--html", tmp_path / "impact.html")
    page.goto((tmp_path / "impact.html").as_uri())
    assert (hostile.NAMES[0] in page.inner_text("body"), page.evaluate("window.harmed")) == (True, None)
    run("update", "hostile", plan)
    listed = run("info", "hostile").out
    assert ("</script>" in listed, "[bold]" in listed, "\x1b" in listed) == (True, True, False)
    assert cypher("MATCH (c:Change) WHERE c.caption CONTAINS '</script>' RETURN count(c) AS n") == [{"n": 1}]
    run("route", "hostile", hostile.NAMES[0], hostile.NAMES[2], "--html", tmp_path / "route.html")
    assert hostile.NAMES[2] in look(page, tmp_path / "route.html", maps=1, tidy=False)
    run("reach", "hostile", hostile.NAMES[0], "--output", tmp_path / "table.csv")
    assert "'" + hostile.NAMES[2] in pd.read_csv(tmp_path / "table.csv").values


def test_labels_keep_apart_at_a_change_on_foot(page, tmp_path):
    stops = """
    # stops
    stop_id,stop_name,stop_lat,stop_lon
    A,Western Terminus Square,10,10
    B,Central Station,10.05,10.05
    C,Central Bus Stand,10.0501,10.0505
    D,Eastern Terminus Square,10.02,10.1
    """
    feed = gtfs(tmp_path / "feed", "T1: A 08:00, B 08:30\nT2: C 08:40, D 09:00", stops)
    journey = linegraph.read(feed, date="2026-06-01").route("A", "D", depart="08:00")
    (tmp_path / "walk.html").write_text(journey.to_html(), "utf-8")
    look(page, tmp_path / "walk.html", maps=1)
    assert page.locator(".map .textpoint").count() == 4
    assert page.locator(".call").all_inner_texts().count("08:30\nCentral Station") == 1


def test_china(page, shared, tmp_path):
    comparison = linegraph.read(shared / "data" / "rail_china" / "stops.csv").compare("哈尔滨", "三亚")
    (tmp_path / "china.html").write_text(comparison.to_html(), "utf-8")
    assert "哈尔滨 → 三亚" in look(page, tmp_path / "china.html", maps=0)
    assert page.locator("li.transfer").count() == comparison.standard.transfers + comparison.extended.transfers > 2


@pytest.mark.long
def test_new_york(page, run, shared, tmp_path):
    feed = shared / "data" / "gtfs" / "nyc_subway.zip"
    run("load", feed, "--name", "real", "--replace", "--date", "2018-06-26", "--days", 0)
    run(
        "route",
        "real",
        "Astoria - Ditmars Blvd",
        "Crown Hts - Utica Av",
        "--depart",
        "08:00",
        "--html",
        tmp_path / "nyc.html",
    )
    run("reach", "real", "127", "--depart", "08:00", "--max-duration", "2h", "--html", tmp_path / "nyc-reach.html")
    assert "transfer" in look(page, tmp_path / "nyc.html", maps=1)
    assert "From Times Sq - 42 St at 08:00" in look(page, tmp_path / "nyc-reach.html", maps=1)
    assert page.locator(".map .point").count() > 400


@pytest.mark.long
def test_neo4j_browser_draws_a_journey_in_our_style(page, run, own_server, monkeypatch):
    endpoint, opened = own_server.start(), []
    with linegraph.connect(endpoint.uri, (endpoint.user, endpoint.password)) as db:
        query = db.load(DEMO, "browsed").route("Alder Bay", "Glenport", prefer="time").to_cypher()
    monkeypatch.setenv("LINEGRAPH_HOME", str(own_server.home))
    monkeypatch.setattr("webbrowser.open", opened.append)
    said = run("db", "browser").out
    assert opened[0] in said and str(own_server.password_file) in said and endpoint.password not in said

    page.set_viewport_size({"width": 1400, "height": 1000})
    page.goto(f"{opened[0]}&{urlencode({'cmd': 'edit', 'arg': query})}")
    page.get_by_test_id("password").fill(endpoint.password)
    page.get_by_test_id("connect").click()
    expect(page.get_by_text("You are connected as user")).to_be_visible(timeout=30_000)
    dragged = page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'style.grass')); return data }",
        (FOLDER / "inspect" / "style.grass").read_text(),
    )
    for event in ("dragenter", "drop"):
        page.get_by_test_id("stream").dispatch_event(event, {"dataTransfer": dragged})
    page.wait_for_timeout(500)
    page.get_by_test_id("editor-Run").click()
    expect(page.locator("g.node")).to_have_count(4 + 3 + 5, timeout=30_000)  # Hops, waits, stations.
    assert page.locator('g.node circle[fill="#1f66b3"]').count() == 4
    assert "900" in page.locator("g.relationship text").all_text_contents()
    page.wait_for_timeout(1500 * ("LINEGRAPH_SCREENSHOTS" in os.environ))
    keep_a_screenshot(page, "neo4j-browser")


def test_door_to_door_with_its_areas(page, tmp_path):
    feed, streets = riverside(tmp_path)
    network, home = linegraph.read(feed, streets=streets, date="2026-06-01"), at(-100, 199)
    (tmp_path / "doors.html").write_text(network.route(home, at(4000, 150), depart="07:50").to_html(), "utf-8")
    text = look(page, tmp_path / "doors.html", maps=1)
    assert "walk 299 m" in text and "© OpenStreetMap contributors" in text
    assert page.locator(".js-line[style*='rgb(232, 119, 34)']").count() == 1

    network.isochrones([home, "East"], ["5m", "15m"], depart="07:55", html=tmp_path / "areas.html")
    assert re.search(r"within 5 min.*within 15 min.*\b1 km", look(page, tmp_path / "areas.html", maps=1), re.DOTALL)
    assert page.locator(".shapelayer path").count() == 3

    rows = [(name, *at(1000 * number, 50), 10 * number) for number, name in enumerate(hostile.NAMES)]
    points = pd.DataFrame(rows, columns=["id", "lat", "lon", hostile.NAMES[0]])
    network.accessibility(points, points, hostile.NAMES[0], within="10m", depart="07:55", html=tmp_path / "jobs.html")
    assert f"{hostile.NAMES[0]} within 10 min, leaving at 07:55" in look(page, tmp_path / "jobs.html", maps=1)

"""Answers as HTML. The templates escape everything that is not made here."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from linegraph.views import canvas, maps, paths, surfaces, words
from linegraph.views.canvas import Backdrop
from linegraph.views.words import Answer, Answers

MOST_ROWS = 100
"""How many winners a page of impact lists, and how many losers."""
_TEMPLATES = Environment(
    loader=PackageLoader("linegraph.views"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"words": words, "maps": maps, "paths": paths}
_TEMPLATES.filters["elapsed"] = words.elapsed


def of_answers(answers: Answers, backdrop: Backdrop | None) -> str:
    """Make the page of one journey or path, or of two side by side, each with its map."""
    drawn = maps.of_answers(answers, backdrop)
    title = next((words.ends(answer) for answer in answers.values() if answer), "No route")
    return _page(title, "answers.html", any(drawn.values()), answers=answers, drawn=drawn)


def fragment(answers: Answers) -> str:
    """Make the HTML that a notebook shows for journeys or paths: their legs alone, with no map and no script."""
    return _TEMPLATES.get_template("fragment.html").render(body="answers.html", title="", answers=answers, drawn={})


def of_places(title: str, places: Sequence[Answer], origins: Sequence[Answer], backdrop: Backdrop | None) -> str:
    """Make the page of the stations or nodes in reach: a map and a table."""
    measure = words.measure_of(places)
    places = sorted(places, key=lambda place: place[measure])
    drawn = maps.of_places(places, origins, backdrop)
    return _page(title, "places.html", bool(drawn), places=places, drawn=drawn)


def of_isochrones(title: str, areas: Answer, origins: Sequence[Answer], backdrop: Backdrop | None) -> str:
    """Make the page of isochrones: a map of the areas, given as GeoJSON, that can be reached within each time."""
    surface = surfaces.of_isochrones(areas, origins, backdrop)
    return _page(title, "surfaces.html", bool(surface.drawn), surfaces=[surface])


def of_amounts(title: str, places: Sequence[Answer], columns: Sequence[str], backdrop: Backdrop | None) -> str:
    """Make the page of accessibility: for each column that was added up, a map of how much each origin reaches."""
    by_column = [surfaces.of_amounts(places, column, backdrop) for column in columns]
    return _page(title, "surfaces.html", any(surface.drawn for surface in by_column), surfaces=by_column)


def of_impact(title: str, places: list[Answer], unit: str, backdrop: Backdrop | None) -> str:
    """Make the page of who gains and who loses by a change: a map, and a table of the most affected origins."""
    winners, losers = words.winners_and_losers(places, unit)
    unaffected = len(places) - len(winners) - len(losers)
    totals = [(f"{len(winners):,}", "gain"), (f"{len(losers):,}", "lose"), (f"{unaffected:,}", "stay as they were")]
    surface = surfaces.of_impact(canvas.located(places, "origin", backdrop), unit, backdrop)._replace(totals=totals)
    rows = words.impact_rows(winners, losers, unit, MOST_ROWS)
    return _page(title, "impact.html", bool(surface.drawn), surfaces=[surface], rows=rows)


def _page(title: str, body: str, has_map: bool, **values: object) -> str:
    """Make a whole page around the template `body`. Only a page with a map carries Plotly's script."""
    script = canvas.script() if has_map else ""
    return _TEMPLATES.get_template("page.html").render(title=title, body=body, script=script, **values)

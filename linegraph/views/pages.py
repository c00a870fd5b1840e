"""Answers as HTML. The templates escape everything that is not made here."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from linegraph.views import canvas, maps, paths, surfaces, words
from linegraph.views.canvas import Backdrop
from linegraph.views.words import Answer, Answers

MOST_ROWS = 100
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
    drawn = maps.of_answers(answers, backdrop)
    title = next((words.ends(answer) for answer in answers.values() if answer), "No route")
    return _page(title, "answers.html", any(drawn.values()), answers=answers, drawn=drawn)


def fragment(answers: Answers) -> str:
    """For a notebook: the timeline alone, with no script."""
    return _TEMPLATES.get_template("fragment.html").render(body="answers.html", title="", answers=answers, drawn={})


def of_places(title: str, places: Sequence[Answer], origins: Sequence[Answer], backdrop: Backdrop | None) -> str:
    drawn = maps.of_places(places, origins, backdrop)
    return _page(title, "places.html", bool(drawn), places=places, drawn=drawn)


def of_isochrones(title: str, areas: Answer, origins: Sequence[Answer], backdrop: Backdrop | None) -> str:
    surface = surfaces.of_isochrones(areas, origins, backdrop)
    return _page(title, "surfaces.html", bool(surface.drawn), surfaces=[surface])


def of_amounts(title: str, places: Sequence[Answer], columns: Sequence[str], backdrop: Backdrop | None) -> str:
    drawn = [surfaces.of_amounts(places, column, backdrop) for column in columns]
    return _page(title, "surfaces.html", any(each.drawn for each in drawn), surfaces=drawn)


def of_impact(title: str, places: list[Answer], unit: str, backdrop: Backdrop | None) -> str:
    winners, losers = words.winners_and_losers(places, unit)
    surface = surfaces.of_changes(list(canvas.located(places, "origin", backdrop)), unit, backdrop)
    counts = (
        (len(winners), "gain"),
        (len(losers), "lose"),
        (len(places) - len(winners) - len(losers), "stay as they were"),
    )
    surface = surface._replace(totals=[(f"{count:,}", said) for count, said in counts])
    rows = [words.impact_row(row, unit) for row in (*winners[:MOST_ROWS], *losers[:MOST_ROWS][::-1])]
    return _page(title, "impact.html", bool(surface.drawn), surfaces=[surface], rows=rows)


def _page(title: str, body: str, has_map: bool, **values: object) -> str:
    return _TEMPLATES.get_template("page.html").render(
        title=title, body=body, script=has_map and canvas.script(), **values
    )

"""Commands that ask about one journey."""

from typing import Annotated, Any

from typer import Option, Typer

import linegraph
from linegraph.cli.options import (
    DATE,
    FILTERS,
    QUERY,
    TIMING,
    Destination,
    GeoJson,
    Html,
    Json,
    Name,
    Origin,
    one_or_all,
    opened,
    taking,
)
from linegraph.cli.output import as_json, no_route, tell_written
from linegraph.views import terminal
from linegraph.views.files import write_pictures

OrFrom = Annotated[list[str] | None, Option(metavar="FROM", help="Or from here, whichever is best. Repeatable.")]
OrTo = Annotated[list[str] | None, Option(metavar="TO", help="Or to here. Repeatable.")]

app = Typer()


@app.command()
@taking(QUERY)
def route(
    name: Name,
    origin: Origin,
    destination: Destination,
    or_from: OrFrom = None,
    or_to: OrTo = None,
    json: Json = False,
    cypher: Annotated[bool, Option("--cypher", help="Print a query that draws it in Neo4j Browser.")] = False,
    html: Html = None,
    geojson: GeoJson = None,
    **options: Any,
) -> None:
    """Find the best journey."""
    ends = _ends(origin, or_from), _ends(destination, or_to)
    with linegraph.connect() as db:
        network = opened(db.network(name), options)
        found = network.route(*ends, **options)
        why = "" if found else _why_none(network, *ends, options)
    if json:
        print(as_json(found and found.to_dict() | ({"cypher": found.to_cypher()} if cypher else {})))
    if found is None:
        no_route(why)
    write_pictures(html, found.to_html, geojson, found.to_geojson)
    tell_written(html, geojson)
    if cypher and not json:
        print(found.to_cypher(), end="")
    elif not json:
        terminal.show_answers({"": found.to_dict()})


@app.command()
@taking(QUERY)
def compare(
    name: Name,
    origin: Origin,
    destination: Destination,
    or_from: OrFrom = None,
    or_to: OrTo = None,
    json: Json = False,
    html: Html = None,
    geojson: GeoJson = None,
    **options: Any,
) -> None:
    """Show standard Dijkstra's route beside the best one."""
    ends = _ends(origin, or_from), _ends(destination, or_to)
    with linegraph.connect() as db:
        network = opened(db.network(name), options)
        comparison = network.compare(*ends, **options)
        why = "" if comparison.extended else _why_none(network, *ends, options)
    write_pictures(html, comparison.to_html, geojson, comparison.to_geojson)
    tell_written(html, geojson)
    if json:
        print(as_json(comparison.to_dict()))
    elif comparison.standard:
        terminal.show_answers(comparison.to_dict())
    if comparison.extended is None:
        no_route(why)


@app.command()
@taking(TIMING | FILTERS)
def alternatives(
    name: Name,
    origin: Origin,
    destination: Destination,
    or_from: OrFrom = None,
    or_to: OrTo = None,
    json: Json = False,
    **options: Any,
) -> None:
    """List every journey that no other beats on both transfers and time."""
    ends = _ends(origin, or_from), _ends(destination, or_to)
    with linegraph.connect() as db:
        network = opened(db.network(name), options)
        found = network.alternatives(*ends, **options)
        _show_journeys(found, json, "" if found else _why_none(network, *ends, options))


@app.command()
@taking(DATE | FILTERS)
def departures(
    name: Name,
    origin: Origin,
    destination: Destination,
    start: Annotated[str, Option(metavar="MOMENT", help="The earliest departure.")],
    end: Annotated[str, Option(metavar="MOMENT", help="The latest departure.")],
    or_from: OrFrom = None,
    or_to: OrTo = None,
    json: Json = False,
    **options: Any,
) -> None:
    """List every best departure in a range of time."""
    ends = _ends(origin, or_from), _ends(destination, or_to)
    with linegraph.connect() as db:
        network = opened(db.network(name), options)
        found = network.departures(*ends, start, end, **options)
        _show_journeys(
            found, json, "" if found else _why_none(network, *ends, {"depart": start, "date": options.get("date")})
        )


def _ends(first: str, others: list[str] | None) -> str | list[str]:
    return one_or_all([first, *(others or ())])


def _why_none(network: "linegraph.Network", origin: Any, destination: Any, options: dict[str, Any]) -> str:
    from linegraph.api.network import why_no_route

    return why_no_route(network, origin, destination, options)


def _show_journeys(journeys: "list[linegraph.Journey]", json: bool, why_none: str) -> None:
    if json:
        print(as_json([journey.to_dict() for journey in journeys]))
    if not journeys:
        no_route(why_none)
    for number, journey in enumerate([] if json else journeys):
        print(end="\n" * bool(number))
        terminal.show_answers({"": journey.to_dict()})

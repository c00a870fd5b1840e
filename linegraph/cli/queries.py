"""Commands that ask about one journey."""

from typing import Annotated, Any

from typer import Option, Typer

import linegraph
from linegraph.cli.options import (
    DATE,
    FILTERS,
    MOMENTS,
    OWN_COSTS,
    QUERY,
    Destination,
    GeoJson,
    Html,
    Json,
    Name,
    Origin,
    taking,
    with_changes,
)
from linegraph.cli.output import exit_with_no_route, print_json, tell_written
from linegraph.cli.parsing import one_or_all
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
    origins = _places(origin, or_from)
    destinations = _places(destination, or_to)
    with linegraph.connect() as db:
        network = with_changes(db.network(name), options)
        journey = network.route(origins, destinations, **options)
        why = "" if journey else _why_no_route(network, origins, destinations, options)
    if journey is None:
        if json:
            print_json(None)
        exit_with_no_route(why)
    if json:
        result = journey.to_dict()
        if cypher:
            result["cypher"] = journey.to_cypher()
        print_json(result)
    write_pictures(html, journey.to_html, geojson, journey.to_geojson)
    tell_written(html, geojson)
    if json:
        return
    if cypher:
        print(journey.to_cypher(), end="")
    else:
        terminal.show_answers({"": journey.to_dict()})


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
    """Show standard Dijkstra's route beside the best route."""
    origins = _places(origin, or_from)
    destinations = _places(destination, or_to)
    with linegraph.connect() as db:
        network = with_changes(db.network(name), options)
        comparison = network.compare(origins, destinations, **options)
        why = "" if comparison.extended else _why_no_route(network, origins, destinations, options)
    write_pictures(html, comparison.to_html, geojson, comparison.to_geojson)
    tell_written(html, geojson)
    if json:
        print_json(comparison.to_dict())
    elif comparison.standard:
        terminal.show_answers(comparison.to_dict())
    if comparison.extended is None:
        exit_with_no_route(why)


@app.command()
@taking(MOMENTS | OWN_COSTS | FILTERS)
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
    origins = _places(origin, or_from)
    destinations = _places(destination, or_to)
    with linegraph.connect() as db:
        network = with_changes(db.network(name), options)
        journeys = network.alternatives(origins, destinations, **options)
        why = "" if journeys else _why_no_route(network, origins, destinations, options)
        _show_journeys(journeys, json, why)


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
    origins = _places(origin, or_from)
    destinations = _places(destination, or_to)
    with linegraph.connect() as db:
        network = with_changes(db.network(name), options)
        journeys = network.departures(origins, destinations, start, end, **options)
        first_moment = {"depart": start, "date": options.get("date")}
        why = "" if journeys else _why_no_route(network, origins, destinations, first_moment)
        _show_journeys(journeys, json, why)


def _places(first: str, others: list[str] | None) -> str | list[str]:
    """One end of a journey: the place in its argument, with any that --or-from or --or-to adds."""
    return one_or_all([first, *(others or ())])


def _why_no_route(network: "linegraph.Network", origin: Any, destination: Any, options: dict[str, Any]) -> str:
    """A sentence that tells the user why no route was found, if the days asked about are the cause."""
    from linegraph.api.network import why_no_route

    return why_no_route(network, origin, destination, options)


def _show_journeys(journeys: "list[linegraph.Journey]", json: bool, why_none: str) -> None:
    """Print some journeys, as JSON or as tables. If there are none, tell why and exit with 1."""
    if json:
        print_json([journey.to_dict() for journey in journeys])
    else:
        for number, journey in enumerate(journeys):
            if number:
                print()
            terminal.show_answers({"": journey.to_dict()})
    if not journeys:
        exit_with_no_route(why_none)

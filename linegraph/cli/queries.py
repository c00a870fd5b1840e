"""Commands that ask a network a question."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

import linegraph
from linegraph.cli.options import FILTERS, QUERY, RANGE, TIMING, Destination, GeoJson, Html, Json, Name, Origin, taking
from linegraph.cli.output import as_json, no_route, records, tell, write_pictures
from linegraph.views import geojson as geo
from linegraph.views import terminal, words

Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write a .csv or .parquet file instead.")]

app = Typer()


@app.command()
@taking(QUERY)
def route(
    name: Name,
    origin: Origin,
    destination: Destination,
    json: Json = False,
    cypher: Annotated[bool, Option("--cypher", help="Print a query that draws it in Neo4j Browser.")] = False,
    html: Html = None,
    geojson: GeoJson = None,
    **options: Any,
) -> None:
    """Find the best journey."""
    with linegraph.connect() as db:
        network = db.network(name)
        found = network.route(origin, destination, **options)
        why = "" if found else _why_none(network, origin, destination, options)
    if json:
        print(as_json(found and found.to_dict() | ({"cypher": found.to_cypher()} if cypher else {})))
    if found is None:
        no_route(why)
    write_pictures(html, found.to_html, geojson, found.to_geojson)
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
    json: Json = False,
    html: Html = None,
    geojson: GeoJson = None,
    **options: Any,
) -> None:
    """Show standard Dijkstra's route beside the best one."""
    with linegraph.connect() as db:
        network = db.network(name)
        comparison = network.compare(origin, destination, **options)
        why = "" if comparison.extended else _why_none(network, origin, destination, options)
    write_pictures(html, comparison.to_html, geojson, comparison.to_geojson)
    if json:
        print(as_json(comparison.to_dict()))
    elif comparison.standard:
        terminal.show_answers(comparison.to_dict())
    if comparison.extended is None:
        no_route(why)


@app.command()
@taking(TIMING | FILTERS)
def alternatives(name: Name, origin: Origin, destination: Destination, json: Json = False, **options: Any) -> None:
    """List every journey that no other beats on both transfers and time."""
    with linegraph.connect() as db:
        network = db.network(name)
        found = network.alternatives(origin, destination, **options)
        _show_journeys(found, json, "" if found else _why_none(network, origin, destination, options))


@app.command()
@taking(FILTERS)
def departures(
    name: Name,
    origin: Origin,
    destination: Destination,
    start: Annotated[str, Option(metavar="MOMENT", help="The earliest departure.")],
    end: Annotated[str, Option(metavar="MOMENT", help="The latest departure.")],
    json: Json = False,
    **options: Any,
) -> None:
    """List every best departure in a range of time."""
    with linegraph.connect() as db:
        network = db.network(name)
        found = network.departures(origin, destination, start, end, **options)
        _show_journeys(found, json, "" if found else _why_none(network, origin, destination, {"depart": start}))


@app.command()
@taking(QUERY | RANGE)
def reach(
    name: Name,
    origin: Origin,
    json: Json = False,
    output: Output = None,
    html: Html = None,
    geojson: GeoJson = None,
    **options: Any,
) -> None:
    """Find the best cost to every station or, with --arrive-by, from every station."""
    from linegraph.api.network import surroundings
    from linegraph.views import pages
    from linegraph.views.tables import write_frame

    with linegraph.connect() as db:
        network = db.network(name)
        table = network.reach(origin, **options)
        table = table.sort_values("seconds" if "seconds" in table else "cost", kind="stable")
        if html or geojson:
            called, backdrop = surroundings(network, origin)
            places = records(table.merge(network.stations().drop(columns="name"), how="left"))
            moment = options.get("arrive_by") or options.get("depart")
            title = f"To {called} by " if "arrive_by" in options else f"From {called}" + " at " * bool(moment)
            title += (moment or "") + (f" to {options['until']}, at the median" if "until" in options else "")
            write_pictures(
                html, lambda: pages.of_places(title, places, backdrop), geojson, lambda: geo.of_places(places)
            )
    if output:
        write_frame(table, output)
        tell(f"Wrote {output}.")
    elif json:
        print(as_json(records(table)))
    elif "until" in options:
        _show_percentiles(records(table), [column for column in table if column.startswith("seconds")])
    elif "seconds" in table:
        rows = [(row.station, row.name, row.transfers, words.duration(row.seconds)) for row in table.itertuples()]
        terminal.show(terminal.table(("Station", "Name", "Transfers", "Time"), rows, right=["Transfers", "Time"]))
    else:
        costs = [(row.node, row.name, words.amount(row.cost)) for row in table.itertuples()]
        terminal.show(terminal.table(("Node", "Name", "Cost"), costs, right=["Cost"]))


@app.command()
@taking(QUERY | RANGE)
def matrix(
    name: Name,
    origins: Annotated[
        list[str] | None, Option("--origins", "--from", help="Repeatable. Default: every station.")
    ] = None,
    destinations: Annotated[list[str] | None, Option("--destinations", "--to", help="Likewise.")] = None,
    output: Output = None,
    workers: Annotated[int | None, Option(help="Threads. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Find the best cost between many stations, as CSV."""
    from contextlib import nullcontext

    with linegraph.connect() as db, _dask_client(scheduler) if scheduler else nullcontext() as client:
        to = output or (None if json else sys.stdout.buffer)
        table = db.network(name).matrix(
            origins or None, destinations or None, to=to, workers=workers, client=client, **options
        )
    if output:
        tell(f"Wrote {output}.")
    elif json:
        print(as_json(records(table)))


def _show_percentiles(places: list[dict[str, Any]], columns: list[str]) -> None:
    headings = ["Median", *(column.removeprefix("seconds_").upper() for column in columns[1:])]
    rows = [
        (place["station"], place["name"], *(_time_or_none(place[column]) for column in columns)) for place in places
    ]
    terminal.show(terminal.table(("Station", "Name", *headings), rows, right=headings))


def _time_or_none(seconds: float | None) -> str:
    return "no way" if seconds is None else words.duration(int(seconds))


def _dask_client(scheduler: str) -> Any:
    try:
        from distributed import Client

        return Client(scheduler, timeout=10)
    except ImportError:
        raise linegraph.QueryError("--scheduler needs Dask. Install linegraph with its extra `dask`.") from None
    except (OSError, ValueError) as error:
        raise linegraph.QueryError(f"Cannot reach the Dask scheduler: {error}") from error


def _why_none(network: "linegraph.Network", origin: str, destination: str, options: dict[str, Any]) -> str:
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

"""Commands that ask about many places at once."""

import sys
from typing import Annotated, Any

from typer import Argument, Option, Typer

import linegraph
from linegraph.cli.cluster import Scheduler, dask_client
from linegraph.cli.options import (
    ASKING_OR_LOADING,
    FILTERS,
    LINE_GRAPH,
    MOMENTS,
    OWN_COSTS,
    QUERY,
    RANGE,
    READING,
    UNTIL,
    Destinations,
    GeoJson,
    Html,
    Json,
    Name,
    Output,
    Replace,
    Workers,
    flag_of,
    taking,
    with_changes,
)
from linegraph.cli.output import print_json, show_table, tell_age, tell_written
from linegraph.cli.parsing import one_or_all, places_in, sources_in, split_at_commas
from linegraph.views import words

Origins = Annotated[
    list[str], Argument(metavar="FROM...", help="A station, or LAT,LON. With several, the best counts.")
]

WITHIN_A_TIME = (
    MOMENTS | UNTIL | OWN_COSTS | {name: option for name, option in FILTERS.items() if name != "max_duration"}
)
"""The options of a question whose longest time is given by --within."""
LOADING = LINE_GRAPH | READING
"""The options with which `accessibility --load` loads its network."""

app = Typer()


@app.command()
@taking(QUERY | RANGE)
def reach(
    name: Name,
    origins: Origins,
    json: Json = False,
    output: Output = None,
    html: Html = None,
    geojson: GeoJson = None,
    **options: Any,
) -> None:
    """Find the best cost to every station or, with --arrive-by, from every station."""
    from linegraph.views.tables import write_frame

    with linegraph.connect() as db:
        network = with_changes(db.network(name), options)
        table = network.reach(one_or_all(origins), html=html, geojson=geojson, **options)
    table = table.sort_values("seconds" if "seconds" in table else "cost", kind="stable")
    if output:
        write_frame(table, output)
    elif json:
        print_json(words.records(table))
    elif "until" in options:
        _show_percentiles(table)
    elif "seconds" in table:
        _show_times(table)
    else:
        costs = [(row.node, row.name, words.amount(row.cost)) for row in table.itertuples()]
        show_table(("Node", "Name", "Cost"), costs, right=["Cost"])
    tell_age(table.attrs)
    tell_written(html, geojson, output)


@app.command()
@taking(QUERY | RANGE)
def matrix(
    name: Name,
    origins: Annotated[
        list[str] | None,
        Option(
            "--origins", "--from", help="A file of points, or a station or LAT,LON, repeated. Default: every station."
        ),
    ] = None,
    destinations: Destinations = None,
    output: Output = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Find the best cost between many stations or points, as CSV."""
    prints_csv = not (output or json)
    target = sys.stdout.buffer if prints_csv else output
    with linegraph.connect() as db, dask_client(scheduler) as client:
        network = with_changes(db.network(name), options)
        table = network.matrix(
            places_in(origins), places_in(destinations), output=target, workers=workers, client=client, **options
        )
    tell_written(output)
    if table is not None:
        tell_age(table.attrs)
        print_json(words.records(table))


@app.command()
@taking(WITHIN_A_TIME | LOADING | ASKING_OR_LOADING)
def accessibility(
    name: Name,
    origins: Annotated[str, Argument(help="A file of points, with id, lat and lon.")],
    destinations: Annotated[str, Argument(help="Another, or the same, with the column to add up.")],
    columns_to_add: Annotated[list[str], Argument(metavar="COLUMN...", help="What to add up, such as jobs.")],
    within: Annotated[
        str, Option(metavar="DURATION", help="The longest time that counts, such as 30m. With weights, the most cost.")
    ],
    load: Annotated[
        list[str] | None, Option(metavar="SOURCE", help="First store this under NETWORK, as `load` does. Repeatable.")
    ] = None,
    replace: Replace = False,
    output: Output = None,
    html: Html = None,
    geojson: GeoJson = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Add up the jobs or other amounts within reach of each origin, as CSV."""
    load_options = _take_load_options(options, is_loading=bool(load))
    prints_csv = not (output or json or html or geojson)
    target = sys.stdout.buffer if prints_csv else output
    with linegraph.connect() as db, dask_client(scheduler) as client:
        network = db.load(sources_in(load), name, replace=replace, **load_options) if load else db.network(name)
        network = with_changes(network, options)
        options |= {"html": html, "geojson": geojson, "workers": workers, "client": client}
        table = network.accessibility(origins, destinations, columns_to_add, within=within, output=target, **options)
    tell_age(table.attrs)
    tell_written(output, html, geojson)
    if json and not output:
        print_json(words.records(table))


@app.command()
@taking(WITHIN_A_TIME)
def isochrones(
    name: Name,
    origins: Origins,
    within: Annotated[list[str], Option(metavar="DURATION", help="The times, as 15m,30m. Repeatable.")],
    html: Html = None,
    geojson: GeoJson = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Find the areas within given travel times of a place, as GeoJSON."""
    with linegraph.connect() as db:
        network = with_changes(db.network(name), options)
        areas = network.isochrones(one_or_all(origins), split_at_commas(within), html=html, geojson=geojson, **options)
    tell_age(areas)
    tell_written(html, geojson)
    if json or not (html or geojson):
        print_json(areas)


def _take_load_options(options: dict[str, Any], is_loading: bool) -> dict[str, Any]:
    """Remove the options that are for --load from the `options` of `accessibility`, and return them.

    An option that both the load and the question can take, such as --date, goes to the load if `is_loading`. Otherwise
    it stays with the question, and an option that is only for loading raises `InputError`.
    """
    names = [name for name in options if name in LOADING]
    if is_loading:
        return {name: options.pop(name) for name in names}
    misplaced = [name for name in names if name not in WITHIN_A_TIME]
    if misplaced:
        raise linegraph.InputError(f"{flag_of(min(misplaced))} is for loading, and goes with --load.")
    return {}


def _show_times(table: Any) -> None:
    """Print the table of `reach` on a timetable. If weights or penalties make any cost other than a time, add those."""
    headings = ["Station", "Name", "Transfers", "Time"]
    rows = [[row.station, row.name, row.transfers, words.duration(row.seconds)] for row in table.itertuples()]
    if "cost" in table and (table["cost"] != table["seconds"]).any():
        headings.append("Cost")
        rows = [[*row, words.duration(round(cost))] for row, cost in zip(rows, table["cost"], strict=True)]
    show_table(headings, rows, right=headings[2:])


def _show_percentiles(table: Any) -> None:
    """Print the table of `reach --until`: each station's median time, and any other percentiles of it."""
    columns = [column for column in table if column.startswith("seconds")]
    headings = ["Median", *(column.removeprefix("seconds_").upper() for column in columns[1:])]
    rows = []
    for place in words.records(table):
        times = [_time_or_no_way(place[column]) for column in columns]
        rows.append((place["station"], place["name"], *times))
    show_table(("Station", "Name", *headings), rows, right=headings)


def _time_or_no_way(seconds: float | None) -> str:
    return "no way" if seconds is None else words.duration(int(seconds))

"""Commands that ask about many places at once."""

import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import linegraph
from linegraph.cli.options import (
    FILTERS,
    LINE_GRAPH,
    MOMENTS,
    QUERY,
    RANGE,
    READING,
    UNTIL,
    GeoJson,
    Html,
    Json,
    Name,
    Replace,
    one_or_all,
    opened,
    sources_in,
    taking,
)
from linegraph.cli.output import as_json, records, tell_age, tell_written
from linegraph.views import terminal, words

Origins = Annotated[
    list[str], Argument(metavar="FROM...", help="A station, or LAT,LON. With several, the best counts.")
]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write a .csv or .parquet file instead.")]
Workers = Annotated[int | None, Option(help="Threads. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
IN_TIME = MOMENTS | UNTIL | {name: option for name, option in FILTERS.items() if name != "max_duration"}
LOADING = LINE_GRAPH | READING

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
        table = opened(db.network(name), options).reach(one_or_all(origins), html=html, geojson=geojson, **options)
    table = table.sort_values("seconds" if "seconds" in table else "cost", kind="stable")
    if output:
        write_frame(table, output)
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
    destinations: Annotated[list[str] | None, Option("--destinations", "--to", help="Likewise.")] = None,
    output: Output = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Find the best cost between many stations or points, as CSV."""
    with linegraph.connect() as db, _dask_client(scheduler) as client:
        sides = (one_or_all(side) if side else None for side in (origins, destinations))
        to = output or (None if json else sys.stdout.buffer)
        table = opened(db.network(name), options).matrix(*sides, output=to, workers=workers, client=client, **options)
    tell_written(output)
    if table is not None:
        tell_age(table.attrs)
        print(as_json(records(table)))


@app.command()
@taking(IN_TIME | LOADING)
def accessibility(
    name: Name,
    origins: Annotated[str, Argument(help="A file of points, with id, lat and lon.")],
    destinations: Annotated[str, Argument(help="Another, or the same, with the column to add up.")],
    columns_to_add: Annotated[list[str], Argument(metavar="COLUMN...", help="What to add up, such as jobs.")],
    within: Annotated[str, Option(metavar="DURATION", help="The longest time that counts, such as 30m.")],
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
    """Add up what lies within a time of each origin, as CSV."""
    loading = {key: options.pop(key) for key in LOADING.keys() & options.keys() if load or key != "date"}
    if loading and not load:
        raise linegraph.InputError(f"--{min(loading).replace('_', '-')} is for loading, and goes with --load.")
    with linegraph.connect() as db, _dask_client(scheduler) as client:
        network = db.load(sources_in(load), name, replace=replace, **loading) if load else db.network(name)
        to = output or (None if json or html or geojson else sys.stdout.buffer)
        options |= {"html": html, "geojson": geojson, "workers": workers, "client": client}
        table = opened(network, options).accessibility(
            origins, destinations, columns_to_add, within=within, output=to, **options
        )
    tell_age(table.attrs)
    tell_written(output, html, geojson)
    if json and not output:
        print(as_json(records(table)))


@app.command()
@taking(IN_TIME)
def isochrones(
    name: Name,
    origins: Origins,
    within: Annotated[list[str], Option(metavar="DURATION", help="The times, as 15m,30m. Repeatable.")],
    html: Html = None,
    geojson: GeoJson = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Find the areas within some times of a place, as GeoJSON."""
    limits = [each for text in within for each in text.split(",")]
    with linegraph.connect() as db:
        areas = opened(db.network(name), options).isochrones(
            one_or_all(origins), limits, html=html, geojson=geojson, **options
        )
    tell_age(areas)
    tell_written(html, geojson)
    if json or not (html or geojson):
        print(as_json(areas))


def _show_percentiles(places: list[dict[str, Any]], columns: list[str]) -> None:
    headings = ["Median", *(column.removeprefix("seconds_").upper() for column in columns[1:])]
    rows = [
        (place["station"], place["name"], *(_time_or_none(place[column]) for column in columns)) for place in places
    ]
    terminal.show(terminal.table(("Station", "Name", *headings), rows, right=headings))


def _time_or_none(seconds: float | None) -> str:
    return "no way" if seconds is None else words.duration(int(seconds))


def _dask_client(scheduler: str | None) -> AbstractContextManager[Any]:
    if not scheduler:
        return nullcontext()
    try:
        from distributed import Client

        return Client(scheduler, timeout=10)
    except ImportError:
        raise linegraph.QueryError("--scheduler needs Dask. Add it with `pip install distributed`.") from None
    except (OSError, ValueError) as error:
        raise linegraph.QueryError(f"Cannot reach the Dask scheduler: {error}") from error

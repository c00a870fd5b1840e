"""Commands that change a network, and show what a change does."""

import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import linegraph
from linegraph.cli.cluster import Scheduler, dask_client
from linegraph.cli.options import (
    QUERY,
    UNTIL,
    Destinations,
    GeoJson,
    Html,
    Json,
    Name,
    Output,
    Workers,
    taking,
    with_changes,
)
from linegraph.cli.output import print_json, show_table, tell, tell_age, tell_written
from linegraph.cli.parsing import places_in
from linegraph.views import terminal, words

MOST_ROWS = 10
"""How many winners `impact` prints, and how many losers."""

app = Typer()


@app.command()
def update(
    name: Name,
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="A TOML file of changes, or a GTFS-Realtime snapshot.")
    ],
    json: Json = False,
) -> None:
    """Apply changes to a stored network, for every client."""
    with linegraph.connect() as db:
        _show_changes(name, db.update(name, *files), json)


@app.command()
def revert(
    name: Name,
    only: Annotated[
        list[int] | None, Option(metavar="NUMBER", help="Just this one, as `info` lists it. Repeatable.")
    ] = None,
    json: Json = False,
) -> None:
    """Remove a network's changes."""
    with linegraph.connect() as db:
        _show_changes(name, db.revert(name, only=only or None), json)


@app.command()
def follow(
    name: Name,
    source: Annotated[str, Argument(metavar="URL_OR_FILE", help="Where the GTFS-Realtime snapshots are.")],
    interval: Annotated[str, Option(metavar="DURATION", help="How often to ask.")] = "30s",
    header: Annotated[list[str] | None, Option(metavar="'NAME: VALUE'", help="Send this. Repeatable.")] = None,
    header_from: Annotated[
        list[str] | None, Option(metavar="NAME=VARIABLE", help="Send this, with its value from the environment.")
    ] = None,
    timeout: Annotated[str, Option(metavar="DURATION", help="The longest wait for a whole reply.")] = "20s",
    max_bytes: Annotated[int | None, Option(metavar="N", help="The largest reply. Default: 128 MiB.")] = None,
    stale_after: Annotated[
        str, Option(metavar="DURATION", help="Drop a snapshot after so long with none newer.")
    ] = "10m",
    feed: Annotated[str | None, Option(metavar="NAME", help="Of several sources, the one whose ids it uses.")] = None,
    polls: Annotated[int | None, Option(metavar="N", help="Stop after so many. Default: on Ctrl-C.")] = None,
) -> None:
    """Keep a network current from a realtime source."""
    headers = dict(_parse_header(text) for text in header or ())
    headers.update(_parse_header_from(text) for text in header_from or ())
    with linegraph.connect() as db:
        try:
            db.follow(
                name,
                source,
                interval=interval,
                headers=headers,
                feed=feed,
                polls=polls,
                timeout=timeout,
                max_bytes=max_bytes,
                stale_after=stale_after,
            )
        except KeyboardInterrupt:
            tell("Stopped. The last snapshot lapses when it is stale, or with `linegraph revert`.")


@app.command()
@taking(QUERY | UNTIL)
def impact(
    name: Name,
    other: Annotated[str | None, Argument(help="Another network to compare it with, in place of --changes.")] = None,
    origins: Annotated[
        list[str] | None, Option("--origins", "--from", help="As for matrix. Default: every station.")
    ] = None,
    destinations: Destinations = None,
    column: Annotated[
        str | None, Option("--sum", metavar="COLUMN", help="Compare accessibility, and not times.")
    ] = None,
    within: Annotated[str | None, Option(metavar="DURATION", help="With --sum, the longest time that counts.")] = None,
    output: Output = None,
    html: Html = None,
    geojson: GeoJson = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Show which origins gain and lose by changes to a network."""
    if other is None and "changes" not in options:
        raise linegraph.InputError("Say what to compare it with: --changes FILE, or another network.")
    with linegraph.connect() as db, dask_client(scheduler) as client:
        before = db.network(name)
        after = with_changes(db.network(other) if other else before, options)
        options |= {"within": within, "output": output, "html": html, "geojson": geojson, "workers": workers}
        table = before.impact(after, places_in(origins), places_in(destinations), column, client=client, **options)
    tell_age(table.attrs)
    tell_written(output, html, geojson)
    if json:
        print_json(words.records(table))
    elif not output:
        _show_impact(words.records(table), table.attrs["unit"])


def _show_impact(origins: list[dict[str, Any]], unit: str) -> None:
    """Print how many origins gain and lose by a change, and a table of those most affected."""
    winners, losers = words.winners_and_losers(origins, unit)
    print(f"Better for {len(winners):,} of {words.counted(len(origins), 'origin')}, and worse for {len(losers):,}.")
    rows = words.impact_rows(winners, losers, unit, MOST_ROWS)
    if rows:
        headings = list(rows[0])
        show_table(headings, [list(row.values()) for row in rows], right=headings[1:])
    if max(len(winners), len(losers)) > MOST_ROWS:
        tell("Those are the ones that change most. --output FILE has them all.")


def _show_changes(name: str, network: "linegraph.Network", json: bool) -> None:
    """Print how many changes a network has or, as JSON, the changes themselves."""
    changes = network.info()["changes"]
    if json:
        print_json(changes)
    else:
        print(f"{terminal.printable(name)} has {words.counted(len(changes), 'change')}.")


def _parse_header(text: str) -> tuple[str, str]:
    """The name and the value of the HTTP header that --header gives."""
    name, colon, value = text.partition(":")
    if not colon:
        raise linegraph.InputError("--header takes 'NAME: VALUE', with a colon.")
    return name.strip(), value.strip()


def _parse_header_from(text: str) -> tuple[str, str]:
    """The name of the HTTP header that --header-from gives, and its value from the environment."""
    name, _, variable = text.partition("=")
    if variable not in os.environ:
        raise linegraph.InputError("--header-from takes NAME=VARIABLE, and that variable must be set.")
    return name.strip(), os.environ[variable].strip()

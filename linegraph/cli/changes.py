"""Commands that change a network, and show what a change does."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import linegraph
from linegraph.cli.options import QUERY, UNTIL, GeoJson, Html, Json, Name, one_or_all, opened, taking
from linegraph.cli.output import as_json, records, tell, tell_age, tell_written
from linegraph.cli.tables import Output, Workers
from linegraph.views import terminal, words

SHOWN = 10

app = Typer()


@app.command()
def update(
    name: Name,
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="A TOML file of changes, or a GTFS-Realtime snapshot.")
    ],
    json: Json = False,
) -> None:
    """Store some changes, which every client's next question then sees."""
    with linegraph.connect() as db:
        _show_changes(name, db.update(name, *files).info()["changes"], json)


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
        _show_changes(name, db.revert(name, only=only or None).info()["changes"], json)


@app.command()
def follow(
    name: Name,
    source: Annotated[str, Argument(metavar="URL_OR_FILE", help="Where the GTFS-Realtime snapshots are.")],
    interval: Annotated[str, Option(metavar="DURATION", help="How often to ask.")] = "30s",
    header: Annotated[list[str] | None, Option(metavar="'NAME: VALUE'", help="Send this. Repeatable.")] = None,
    header_from: Annotated[
        list[str] | None, Option(metavar="NAME=VARIABLE", help="Likewise, with its value from the environment.")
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
    headers = dict(map(_header, header or ())) | dict(map(_header_from, header_from or ()))
    limits = {"timeout": timeout, "max_bytes": max_bytes, "stale_after": stale_after}
    with linegraph.connect() as db:
        try:
            db.follow(name, source, interval=interval, headers=headers, feed=feed, polls=polls, **limits)  # type: ignore[arg-type]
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
    destinations: Annotated[list[str] | None, Option("--destinations", "--to", help="Likewise.")] = None,
    column: Annotated[
        str | None, Option("--sum", metavar="COLUMN", help="Compare accessibility, and not times.")
    ] = None,
    within: Annotated[str | None, Option(metavar="DURATION", help="With --sum, the longest time that counts.")] = None,
    output: Output = None,
    html: Html = None,
    geojson: GeoJson = None,
    workers: Workers = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Show who gains and who loses by some changes."""
    if other is None and "changes" not in options:
        raise linegraph.InputError("Say what to compare it with: --changes FILE, or another network.")
    with linegraph.connect() as db:
        before = db.network(name)
        after = opened(db.network(other) if other else before, options)
        sides = [one_or_all(side) if side else None for side in (origins, destinations)]
        options |= {"within": within, "output": output, "html": html, "geojson": geojson, "workers": workers}
        table = before.impact(after, sides[0], sides[1], column, **options)
    tell_age(table.attrs)
    tell_written(output, html, geojson)
    if json:
        print(as_json(records(table)))
    elif not output:
        _show_impact(records(table), table.attrs["unit"])


def _show_impact(rows: list[dict[str, Any]], unit: str) -> None:
    winners, losers = words.winners_and_losers(rows, unit)
    print(f"Better for {len(winners):,} of {words.counted(len(rows), 'origin')}, and worse for {len(losers):,}.")
    listed = [words.impact_row(row, unit) for row in (*winners[:SHOWN], *losers[:SHOWN][::-1])]
    if listed:
        terminal.show(
            terminal.table(list(listed[0]), [list(row.values()) for row in listed], right=list(listed[0])[1:])
        )
    if max(len(winners), len(losers)) > SHOWN:
        print("Those are the ones that change most. --output FILE has them all.", file=sys.stderr)


def _show_changes(name: str, changes: list[dict[str, Any]], json: bool) -> None:
    print(as_json(changes) if json else f"{terminal.printable(name)} has {words.counted(len(changes), 'change')}.")


def _header(text: str) -> tuple[str, str]:
    name, colon, value = text.partition(":")
    if not colon:
        raise linegraph.InputError("--header takes 'NAME: VALUE', with a colon.")
    return name.strip(), value.strip()


def _header_from(text: str) -> tuple[str, str]:
    name, _, variable = text.partition("=")
    if variable not in os.environ:
        raise linegraph.InputError("--header-from takes NAME=VARIABLE, and that variable must be set.")
    return name.strip(), os.environ[variable].strip()

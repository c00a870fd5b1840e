"""Commands that load, describe, check and drop networks."""

import dataclasses
import sys
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

import linegraph
from linegraph.cli.options import (
    COSTS,
    LINE_GRAPH,
    PLAIN_GRAPH,
    READING,
    Json,
    Name,
    NewName,
    Replace,
    Seed,
    Sources,
    taking,
)
from linegraph.cli.output import cell_text, print_json, show_frame, show_table, tell
from linegraph.cli.parsing import sources_in
from linegraph.model.folders import expanded
from linegraph.model.report import Finding
from linegraph.views import terminal
from linegraph.views.words import counted, records

DEMO = Path(__file__).parent / "demo.csv"
UNITS = {"min_transfer": " s", "walk_radius": " m", "walk_speed": " m/s", "realtime_age": " s"}
"""What `info` prints after each value that has a unit."""
NEAREST = 10
"""How many stations `stations --near` lists, unless it is given a limit."""

app = Typer()


@app.command()
def demo(json: Json = False) -> None:
    """Load a small timetable as `demo`, and show switch costs changing its best route."""
    from linegraph.readers import read_source

    with linegraph.connect() as db:
        network = db.network("demo") if "demo" in set(db.networks()["name"]) else db.load(DEMO, "demo")
        timetable = dataclasses.replace(read_source(DEMO), read_as="")  # The load has said how the file is read.
        if not network.stations().equals(linegraph.read(timetable).stations()):
            raise linegraph.StoreError("You have a network of your own named 'demo', which was left as it is.")
        comparison = network.compare("Alder Bay", "Glenport").to_dict()
    if json:
        print_json(comparison)
    else:
        terminal.show_answers(comparison)
        tell('\nThe fastest trains miss each other. Now try: linegraph route demo "Alder Bay" Glenport --prefer time')


@app.command()
@taking(LINE_GRAPH | READING | PLAIN_GRAPH)
def load(
    name: NewName,
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="[SOURCE]...",
            help="A GTFS feed, a table of calls, hops or arcs, an OpenStreetMap extract, or a graph in GMNS, GraphML, "
            "TNTP or DIMACS. Several timetables make one network, and NAME=PATH names one.",
        ),
    ] = None,
    cypher: Annotated[
        str | None, Option(metavar="FILE", help="In place of SOURCE: a query on your own graph. - is standard input.")
    ] = None,
    replace: Replace = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Store a timetable or a plain graph, with its line graph."""
    if sources and cypher is not None:
        raise linegraph.InputError("Give either SOURCE or --cypher FILE, and not both.")
    if not sources and cypher is None:
        raise linegraph.InputError("Say what to load: give a SOURCE, or a query with --cypher FILE.")
    if sources and sources[0].lower().endswith((".cypher", ".cql")):
        raise linegraph.InputError(f"To load the rows of a query, say --cypher {sources[0]}")
    source = sources_in(sources or []) if cypher is None else _query_in(cypher)
    with linegraph.connect() as db:
        _show_stored(db.load(source, name, replace=replace, **options), json)


@app.command()
@taking(COSTS | PLAIN_GRAPH)
def load_graph(
    name: NewName,
    label: Annotated[str, Option(help="The label of your nodes.")],
    key: Annotated[str, Option(help="The property that identifies a node.")],
    relationship: Annotated[list[str], Option(help="The type of your relationships. Repeatable.")],
    weight: Annotated[str, Option(help="The property that holds a relationship's weight.")],
    relationship_key: Annotated[str | None, Option(help="The property that identifies a relationship.")] = None,
    replace: Replace = False,
    json: Json = False,
    **options: Any,
) -> None:
    """Build a line graph beside a graph that is already in Neo4j."""
    options |= {"label": label, "key": key, "relationship": relationship, "weight": weight}
    with linegraph.connect() as db:
        _show_stored(db.load_graph(name, relationship_key=relationship_key, replace=replace, **options), json)


@app.command()
@taking(LINE_GRAPH)
def materialise(name: Name, json: Json = False, **options: Any) -> None:
    """Rebuild a stored network's line graph. Options left out stay as they were."""
    with linegraph.connect() as db:
        _show_stored(db.materialise(name, **options), json)


@app.command("list")
def list_networks(json: Json = False) -> None:
    """List the stored networks."""
    with linegraph.connect() as db:
        networks = db.networks()
    if json:
        print_json(records(networks))
    elif len(networks):
        show_frame(networks, right=["arcs", "switches", "days", "format"])
    else:
        tell("There are no networks. Load one with `linegraph load`, or try `linegraph demo`.")


@app.command()
def info(name: Name, json: Json = False) -> None:
    """Show a network's sizes and options, and what its load skipped or repaired."""
    with linegraph.connect() as db:
        description = db.network(name).info()
    if json:
        print_json(description)
    else:
        _show_info(description)


@app.command()
def stations(
    name: Name,
    search: Annotated[str | None, Option(metavar="TEXT", help="Only those whose names have these words.")] = None,
    near: Annotated[str | None, Option(metavar="PLACE", help="Nearest first, from LAT,LON or a station.")] = None,
    limit: Annotated[
        int | None, Option(min=0, help=f"The most to list. Default: all, or {NEAREST} with --near.")
    ] = None,
    json: Json = False,
) -> None:
    """List or find a network's stations, or nodes."""
    with linegraph.connect() as db:
        table = db.network(name).stations(search=search, near=near)
    if near and limit is None:
        limit = NEAREST
    table = table[:limit]
    if json:
        print_json(records(table))
    elif search and table.empty:
        tell(f"No name has {search!r} in it.")
    else:
        show_frame(table.astype({"metres": int}) if near else table, right=["metres"])


@app.command()
def routes(name: Name, json: Json = False) -> None:
    """List a network's routes."""
    with linegraph.connect() as db:
        table = db.network(name).routes()
    if json:
        print_json(records(table))
    else:
        show_frame(table, right=["trips"])


@app.command()
def drop(name: Name) -> None:
    """Delete a network."""
    with linegraph.connect() as db:
        db.drop(name)
    tell(f"Dropped {name}.")


@app.command()
def verify(
    name: Name,
    sources: Sources = 3,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Check a stored line graph and its answers against the reference search."""
    with linegraph.connect() as db:
        result = db.network(name).verify(sources=sources, seed=seed)
    if json:
        print_json({"ok": result.ok, **vars(result)})
    elif result.ok:
        print(f"OK: {result.arcs:,} arcs, {result.switches:,} switches and {result.answers:,} answers are right.")
    else:
        print(terminal.printable("\n  ".join(["FAILED:", *result.problems])))
    raise Exit(0 if result.ok else 1)


@app.command()
def experiment(
    name: Name,
    sources: Sources = 60,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Print the paper's Table 1 for a network: the arcs that each algorithm expands."""
    with linegraph.connect() as db:
        table = db.network(name).experiment(sources=sources, seed=seed)
    if json:
        print_json(table.attrs | {"rows": records(table)})
    else:
        _show_experiment(table)


def _show_experiment(table: Any) -> None:
    """Print the paper's Table 1, under a line that says what it was measured on."""
    rows = []
    for row in records(table):
        switch_type = "function" if row["switch_type"] == -1 else cell_text(row["switch_type"])
        rows.append((row["algorithm"], switch_type, f"{row['expanded']:,.0f}", f"{row['milliseconds']:,.2f}"))
    print("{stations:,} stations and {arcs:,} arcs; means over {sources:,} sources, in memory".format(**table.attrs))
    show_table(("Algorithm", "Type", "Expanded arcs", "ms"), rows, right=["Expanded arcs", "ms"])


def _show_info(description: dict[str, Any]) -> None:
    """Print a network's `info()`: a table of its sizes and options, then its load's report, then its changes."""
    left_out = {"report", "changes"}
    if description["zones"] == [description["timezone"]]:
        left_out.add("zones")
    rows = [
        (key, cell_text(value) + UNITS.get(key, ""))
        for key, value in description.items()
        if key not in left_out and value is not None
    ]
    show_table(("", ""), rows)

    report = "\n".join(str(Finding(**finding)) for finding in description["report"])
    print(terminal.printable(report) or "Nothing was skipped or repaired.")

    if description["changes"]:
        print("Changes:")
    for change in description["changes"]:
        line = f"{change['number']:>4}. {change['change']}"
        if change["built_in"]:
            line += " (built in)"
        print(terminal.printable(line))
        for finding in change["report"]:
            print(terminal.printable(f"      {Finding(**finding)}"))


def _show_stored(network: "linegraph.Network", json: bool) -> None:
    """Print what has just been stored: one sentence with the network's sizes or, as JSON, all of its `info()`."""
    description = network.info()
    if json:
        print_json(description)
    else:
        print(f"Stored {description['name']}: {_sizes(description)}.")


def _sizes(description: dict[str, Any]) -> str:
    """A network's sizes in words, from its `info()`, such as "8 stations, 17 hops, 60 switches (compact form)"."""
    if description["days"] == 0:
        stations = counted(description["stations"], "station")
        return f"{stations} and {counted(description['trips'], 'trip')}, with no line graph"
    is_graph = description["kind"] == "graph"
    parts = [
        counted(description["stations"], "node" if is_graph else "station"),
        counted(description["hops"], "arc" if is_graph else "hop"),
        f"{description['switches']:,} switches ({description['form']} form)",
    ]
    if description["date"]:
        parts.append(f"{counted(description['days'], 'day')} from {description['date']}")
    return ", ".join(parts)


def _query_in(file: str) -> "linegraph.Cypher":
    """Read the Cypher query in a file of UTF-8 or UTF-16. The file "-" is standard input."""
    name = "standard input" if file == "-" else file
    try:
        data = sys.stdin.buffer.read() if file == "-" else expanded(file).read_bytes()
        encoding = "utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig"
        query = data.decode(encoding)
    except OSError as error:
        raise linegraph.InputError(f"Cannot read {name}: {error.strerror}. --cypher takes a file, or -.") from None
    except UnicodeDecodeError:
        raise linegraph.InputError(f"Cannot read {name}: it is not UTF-8 text.") from None
    if not query.strip():
        raise linegraph.InputError(f"There is no query in {name}.")
    return linegraph.Cypher(query)

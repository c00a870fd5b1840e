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
    sources_in,
    taking,
)
from linegraph.cli.output import as_json, records, show_frame, shown, tell
from linegraph.model.folders import expanded
from linegraph.model.report import Finding
from linegraph.views import terminal
from linegraph.views.words import counted

DEMO = Path(__file__).parent / "demo.csv"
UNITS = {"min_transfer": " s", "walk_radius": " m", "walk_speed": " m/s", "realtime_age": " s"}
NEAREST = 10

app = Typer()


@app.command()
def demo(json: Json = False) -> None:
    """Load a small timetable as `demo`, and show switch costs changing its best route."""
    from linegraph.readers import read_source

    with linegraph.connect() as db:
        network = db.network("demo") if "demo" in set(db.networks()["name"]) else db.load(DEMO, "demo")
        ours = dataclasses.replace(read_source(DEMO), read_as="")  # The load has said how the file is read.
        if not network.stations().equals(linegraph.read(ours).stations()):
            raise linegraph.StoreError("You have a network of your own named 'demo', which was left as it is.")
        comparison = network.compare("Alder Bay", "Glenport").to_dict()
    if json:
        return print(as_json(comparison))
    terminal.show_answers(comparison)
    return tell(
        '\nThe fastest trains miss each other. Now try: linegraph route demo "Alder Bay" Glenport --prefer time'
    )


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
    loaded = sources_in(sources or []) if cypher is None else _query_in(cypher)
    with linegraph.connect() as db:
        _stored(db.load(loaded, name, replace=replace, **options), json)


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
        _stored(db.load_graph(name, relationship_key=relationship_key, replace=replace, **options), json)


@app.command()
@taking(LINE_GRAPH)
def materialise(name: Name, json: Json = False, **options: Any) -> None:
    """Rebuild a line graph from what is stored, as to move its window. Options left out stay as they were."""
    with linegraph.connect() as db:
        _stored(db.materialise(name, **options), json)


@app.command("list")
def list_networks(json: Json = False) -> None:
    """List the stored networks."""
    with linegraph.connect() as db:
        networks = db.networks()
    if json:
        print(as_json(records(networks)))
    elif len(networks):
        show_frame(networks, right=["arcs", "switches", "days", "format"])
    else:
        tell("There are no networks. Load one with `linegraph load`, or try `linegraph demo`.")


@app.command()
def info(name: Name, json: Json = False) -> None:
    """Show a network's sizes and options, and what its load skipped or repaired."""
    with linegraph.connect() as db:
        described = db.network(name).info()
    if json:
        return print(as_json(described))
    findings = [terminal.printable(str(Finding(**finding))) for finding in described.pop("report")]
    changes = [line for change in described.pop("changes") for line in _lines_of(change)]
    if described["zones"] == [described["timezone"]]:
        del described["zones"]
    rows = [(key, shown(value) + UNITS.get(key, "")) for key, value in described.items() if value is not None]
    terminal.show(terminal.table(("", ""), rows))
    print("\n".join(findings) or "Nothing was skipped or repaired.")
    return print(terminal.printable("\n".join(["Changes:", *changes]))) if changes else None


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
    table = table[: NEAREST if near and limit is None else limit]
    if json:
        return print(as_json(records(table)))
    if search and table.empty:
        return tell(f"No name has {search!r} in it.")
    return show_frame(table.astype({"metres": int}) if near else table, right=["metres"])


@app.command()
def routes(name: Name, json: Json = False) -> None:
    """List a network's routes."""
    with linegraph.connect() as db:
        table = db.network(name).routes()
    return print(as_json(records(table))) if json else show_frame(table, right=["trips"])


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
    """Check a stored line graph, and lazy answers from it, against the reference."""
    with linegraph.connect() as db:
        result = db.network(name).verify(sources=sources, seed=seed)
    if json:
        print(as_json({"ok": result.ok, **vars(result)}))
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
        return print(as_json(table.attrs | {"rows": records(table)}))
    rows = [
        (
            r["algorithm"],
            "function" if r["switch_type"] == -1 else shown(r["switch_type"]),
            f"{r['expanded']:,.0f}",
            f"{r['milliseconds']:,.2f}",
        )
        for r in records(table)
    ]
    print("{stations:,} stations and {arcs:,} arcs; means over {sources:,} sources, in memory".format(**table.attrs))
    return terminal.show(
        terminal.table(("Algorithm", "Type", "Expanded arcs", "ms"), rows, right=["Expanded arcs", "ms"])
    )


def _lines_of(change: dict[str, Any]) -> list[str]:
    said = f"{change['number']:>4}. {change['change']}" + " (built in)" * change["built_in"]
    return [said, *(f"      {Finding(**finding)}" for finding in change["report"])]


def _query_in(file: str) -> "linegraph.Cypher":
    called = "standard input" if file == "-" else file
    try:
        data = sys.stdin.buffer.read() if file == "-" else expanded(file).read_bytes()
        query = data.decode("utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig")
    except OSError as error:
        raise linegraph.InputError(f"Cannot read {called}: {error.strerror}. --cypher takes a file, or -.") from None
    except UnicodeDecodeError:
        raise linegraph.InputError(f"Cannot read {called}: it is not UTF-8 text.") from None
    if not query.strip():
        raise linegraph.InputError(f"There is no query in {called}.")
    return linegraph.Cypher(query)


def _stored(network: "linegraph.Network", json: bool) -> None:
    described = network.info()
    if json:
        return print(as_json(described))
    if described["days"] == 0:
        sizes = f"{counted(described['stations'], 'station')} and {counted(described['trips'], 'trip')}"
        return print(f"Stored {described['name']}: {sizes}, with no line graph.")
    nouns = ("node", "arc") if described["kind"] == "graph" else ("station", "hop")
    sizes = f"{counted(described['stations'], nouns[0])}, {counted(described['hops'], nouns[1])}"
    window = f", {counted(described['days'], 'day')} from {described['date']}" if described["date"] else ""
    return print(
        f"Stored {described['name']}: {sizes}, {described['switches']:,} switches ({described['form']} form){window}."
    )

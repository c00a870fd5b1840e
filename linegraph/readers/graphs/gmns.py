"""A GMNS folder: link.csv, and node.csv and movement.csv where they are there."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import STOPS, table
from linegraph.readers import layout
from linegraph.readers.cells import numbers, own_columns
from linegraph.readers.delimited import read_delimited
from linegraph.readers.graphs.arcs import arcs_in_words, costs_in, read_arcs
from linegraph.readers.graphs.turns import TURN_COLUMNS, resolve_turns
from linegraph.readers.graphs.unused import doubt_rivals, doubt_uses
from linegraph.readers.sheet import Reading, Sheet

DEGREES = ("", "4326", "epsg:4326", "wgs84", "wgs 84")
BY_TIME_OF_DAY = ("link_tod", "movement_tod")


def read_gmns(
    members: Mapping[str, Callable[[], bytes]], columns: Mapping[str, str], directed: bool, reading: Reading
) -> PlainGraph:
    def sheet_of(name: str) -> Sheet:
        known = layout.known_names(layout.ARCS, TURN_COLUMNS) | {"crs"}
        return read_delimited(members[name]() if name in members else b"", f"{name}.csv", known, reading)

    links = sheet_of("link")
    column = layout.match(links, {**layout.ARCS, "weight": "length"}, columns)
    if missing := [key for key in ("arc", *layout.REQUIRED["arcs"]) if key not in column]:
        raise InputError(
            f"link.csv: cannot tell which column is the {missing[0]}. Name it as in --column {missing[0]}=NAME."
        )
    two_way = links.named(["directed"])["directed"].str.lower().isin(["false", "0"]).to_numpy() | (not directed)
    graph = read_arcs(links, column, columns, two_way, _nodes(sheet_of("node"), sheet_of("config")))
    graph = replace(graph, read_as=f"Read as a GMNS road network, with {arcs_in_words(column, two_way)}.")
    for name in BY_TIME_OF_DAY:
        changes = sheet_of(name)
        kind = "change by time of day, which is not used; write the values for your hour into the main table instead"
        changes.note(np.ones(len(changes), bool), kind, "doubted")

    movements = sheet_of("movement")
    if not len(movements):
        return graph
    movements.named((), ["ib_link_id", "ob_link_id"])
    column = layout.match(movements, TURN_COLUMNS, {})
    shown = column["from_arc"], column["to_arc"]
    cost, priced = np.zeros(len(movements)), ~movements.blank(column.get("cost", ""))
    cost[priced] = costs_in(movements.where(priced), column.get("cost", ""), *shown, bans=True)
    row, turns = resolve_turns(graph, movements, column, cost)
    movements.note(
        ~np.isin(np.arange(len(movements)), row), "movement between links that do not meet", "skipped", *shown
    )
    doubt_rivals(movements, column, {"cost": TURN_COLUMNS["cost"]}, None)
    doubt_uses(movements, column, "movement")
    # Lanes may have a row each, and a path takes the cheapest.
    kept = turns.sort_values("cost", kind="stable").drop_duplicates(["incoming", "outgoing"]).index.sort_values()
    extras = own_columns(movements.where(row[kept]), set(column.values()))
    return replace(graph, turns=turns.loc[kept].reset_index(drop=True), turn_extras=extras, listed_turns_only=True)


def _nodes(sheet: Sheet, config: Sheet) -> pd.DataFrame:
    sheet = sheet.named(["node_id", "name", "x_coord", "y_coord"], ["node_id"]).unique("node_id")
    lon, lat = numbers(sheet, "x_coord"), numbers(sheet, "y_coord")
    degrees = (
        config.named(["crs"])["crs"].str.lower().isin(DEGREES).all() and not ((abs(lon) > 180) | (abs(lat) > 90)).any()
    )
    return table(
        STOPS, stop_id=sheet["node_id"], stop_name=sheet["name"], **({"lat": lat, "lon": lon} if degrees else {})
    )

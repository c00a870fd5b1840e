"""Reads a GMNS folder: link.csv, and node.csv, movement.csv, config.csv and use_group.csv where they are there."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import STOPS, table
from linegraph.readers import layout
from linegraph.readers.cells import own_columns
from linegraph.readers.delimited import read_delimited
from linegraph.readers.graphs.arcs import Nodes, costs_in, read_arcs, read_as
from linegraph.readers.graphs.directions import UNKNOWN, directions_in
from linegraph.readers.graphs.gmns_units import SECONDS, Lengths, setting
from linegraph.readers.graphs.ids import positions_among, without_units_and_totals
from linegraph.readers.graphs.positions import places_in
from linegraph.readers.graphs.travellers import UseGroups, open_to, uses_in
from linegraph.readers.graphs.turns import TURN_COLUMNS, resolve_turns
from linegraph.readers.graphs.unused import doubt_rivals, doubt_uses
from linegraph.readers.sheet import Reading, Sheet, plain_name

BY_TIME_OF_DAY = ("link_tod", "movement_tod")
ENDS = {"origin": "fromnodeid fromnode", "destination": "tonodeid tonode"}
LINKS = {
    **layout.ARCS,
    **{key: f"{names} {layout.ARCS[key]}" for key, names in ENDS.items()},
    "arc": f"linkid {layout.ARCS['arc']}",
    "weight": "length",
    "direction": "directed",
}
BLANK = ("", "nan", "na", "null", "none")


def read_gmns(
    members: Mapping[str, Callable[[], bytes]], columns: Mapping[str, str], directed: bool, reading: Reading
) -> PlainGraph:
    """Read the files of a GMNS folder into a plain graph, whose movements are its turns."""

    def sheet_of(name: str) -> Sheet:
        known = layout.known_names(layout.ARCS, TURN_COLUMNS) | {"crs", "longlength", "usegroup"}
        data = members[name]() if name in members else b""
        return read_delimited(data, f"{name}.csv", known, reading)

    links = sheet_of("link")
    movement_rows = sheet_of("movement")
    config = sheet_of("config")
    wants_time = columns.get("weight") == SECONDS and SECONDS not in links
    column = _link_columns(links, columns, wants_time)
    links = without_units_and_totals(links, column)
    chosen = {key: column[key] for key in ENDS if plain_name(column[key]) in ENDS[key].split()} | dict(columns)
    if directed and "direction" in column and "direction" not in columns:
        chosen["direction"] = column["direction"]
        links = _without_unknown_directions(links, column["direction"])
    groups = _use_groups(sheet_of("use_group"))
    nodes = _nodes(sheet_of("node"), config)
    movements = _Movements(movement_rows)

    if plain_name(column["weight"]) == "length":
        lengths = Lengths(links, column, nodes, config)
        links = lengths.filled_in()
        if wants_time or (movements.are_priced and "weight" not in columns):
            is_open, _ = open_to(links, reading, groups)
            links, column["weight"] = lengths.as_seconds(links, is_open, reading.profile, demanded=wants_time)
            if column["weight"] == SECONDS:
                chosen["weight"] = SECONDS
    graph = read_as(read_arcs(links, column, chosen, directed, reading, nodes, groups), "a GMNS road network")
    for name in BY_TIME_OF_DAY:
        unused = sheet_of(name)
        kind = "change by time of day, which is not used; write the values for your hour into the main table instead"
        unused.note(np.ones(len(unused), bool), kind, "doubted")
    return movements.added_to(graph, links[column["arc"]], reading, groups) if len(movement_rows) else graph


def _link_columns(links: Sheet, columns: Mapping[str, str], wants_time: bool) -> dict[str, str]:
    """Find the column of link.csv for each key, such as `origin` or `weight`.

    With `wants_time`, the weight is the column of lengths, from which the caller works out travel times.
    """
    if wants_time:
        columns = {key: name for key, name in columns.items() if key != "weight"}
    column = layout.match(links, LINKS, columns)
    for key in ("arc", *layout.REQUIRED["arcs"]):
        if key not in column:
            raise InputError(f"link.csv: cannot tell which column is the {key}. Name it as in --column {key}=NAME.")
    return column


def _without_unknown_directions(links: Sheet, name: str) -> Sheet:
    """Report and blank the cells of the column `directed` that cannot be read, which makes those links one-way."""
    unknown = directions_in(links, name) == UNKNOWN
    links.note(unknown, f"link whose {name!r} is neither true nor false, taken as directed", "doubted", name)
    return links.with_columns({name: links[name].mask(unknown, "")})


def _use_groups(sheet: Sheet) -> UseGroups:
    """Map each group in use_group.csv to the uses that it stands for, such as `auto` and `bike`."""
    sheet = sheet.named(["use_group", "uses"])
    return {plain_name(name): list(uses_in(uses)) for name, uses in zip(sheet["use_group"], sheet["uses"], strict=True)}


def _nodes(sheet: Sheet, config: Sheet) -> Nodes:
    """The nodes of node.csv, with their coordinates in the system that config.csv names."""
    sheet = sheet.named(["node_id", "name", "x_coord", "y_coord"], required=["node_id"]).unique("node_id")
    stops = table(STOPS, stop_id=sheet["node_id"], stop_name=sheet["name"])
    return Nodes(stops, places_in(sheet, "node_id", x="x_coord", y="y_coord"), setting(config, "crs"))


class _Movements:
    """The rows of movement.csv, which list the turns that are allowed, with their penalties."""

    def __init__(self, sheet: Sheet) -> None:
        sheet.named((), required=["ib_link_id", "ob_link_id"])  # Only to refuse a file that lacks them.
        self.sheet = sheet
        self.column = layout.match(sheet, TURN_COLUMNS, {})
        self.link_columns = [self.column.get("from_arc", ""), self.column.get("to_arc", "")]
        cost_column = self.column.get("cost", "")
        has_cost = ~sheet[cost_column].str.lower().isin(BLANK).to_numpy()
        self.cost = np.zeros(len(sheet))
        self.cost[has_cost] = costs_in(sheet.where(has_cost), cost_column, *self.link_columns, bans=True)
        self.are_priced = bool(((self.cost > 0) & (self.cost < FORBIDDEN)).any())

    def added_to(self, graph: PlainGraph, link_ids: pd.Series, reading: Reading, groups: UseGroups) -> PlainGraph:
        """The graph with these movements as its only turns. The profile `foot` may still take unlisted turns."""
        sheet = self.sheet
        is_open, uses_column = open_to(sheet, reading, groups)
        row, turns = resolve_turns(graph, sheet, self.column, np.where(is_open, self.cost, FORBIDDEN))
        closed_links = link_ids[~link_ids.isin(graph.arcs["arc_id"])]
        on_closed = np.any([positions_among(sheet[name], closed_links) >= 0 for name in self.link_columns], axis=0)
        unresolved = ~np.isin(np.arange(len(sheet)), row)
        sheet.note(unresolved & ~on_closed, "movement between links that do not meet", "skipped", *self.link_columns)
        doubt_rivals(sheet, self.column, {"cost": TURN_COLUMNS["cost"]}, None)
        doubt_uses(sheet, self.column | {"uses": uses_column}, "movement")
        # The lanes of a road may have a row each, and a path takes the cheapest.
        cheapest = turns.sort_values("cost", kind="stable").drop_duplicates(["incoming", "outgoing"])
        kept = cheapest.index.sort_values()
        return replace(
            graph,
            turns=turns.loc[kept].reset_index(drop=True),
            turn_extras=own_columns(sheet.where(row[kept]), set(self.column.values())),
            listed_turns_only=reading.profile != "foot",
        )

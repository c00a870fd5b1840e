"""A GMNS folder: link.csv, and node.csv, movement.csv, config.csv and use_group.csv where they are there."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.tables import STOPS, table
from linegraph.readers import layout
from linegraph.readers.cells import numbers, own_columns
from linegraph.readers.delimited import read_delimited
from linegraph.readers.graphs.arcs import Nodes, costs_in, read_arcs, read_as
from linegraph.readers.graphs.directions import UNKNOWN, said_in
from linegraph.readers.graphs.gmns_units import SECONDS, Lengths
from linegraph.readers.graphs.ids import positions_among, without_other_rows
from linegraph.readers.graphs.travellers import open_to, uses_in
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
    def sheet_of(name: str) -> Sheet:
        known = layout.known_names(layout.ARCS, TURN_COLUMNS) | {"crs", "longlength", "usegroup"}
        return read_delimited(members[name]() if name in members else b"", f"{name}.csv", known, reading)

    links, movements, config = sheet_of("link"), sheet_of("movement"), sheet_of("config")
    by_time = columns.get("weight") == SECONDS and SECONDS not in links
    column = layout.match(links, LINKS, {key: name for key, name in columns.items() if key != "weight" or not by_time})
    if missing := [key for key in ("arc", *layout.REQUIRED["arcs"]) if key not in column]:
        raise InputError(
            f"link.csv: cannot tell which column is the {missing[0]}. Name it as in --column {missing[0]}=NAME."
        )
    links = without_other_rows(links, column)
    chosen = {key: column[key] for key in ENDS if plain_name(column[key]) in ENDS[key].split()} | dict(columns)
    if directed and "direction" in column and "direction" not in columns:
        chosen["direction"] = name = column["direction"]
        unknown = said_in(links, name) == UNKNOWN
        links.note(unknown, f"link whose {name!r} is neither true nor false, taken as directed", "doubted", name)
        links = replace(links, cells=links.cells.assign(**{name: links[name].mask(unknown, "")}))
    grouped = sheet_of("use_group").named(["use_group", "uses"])
    groups = {
        plain_name(name): list(uses_in(uses)) for name, uses in zip(grouped["use_group"], grouped["uses"], strict=True)
    }
    nodes, moves = _nodes(sheet_of("node"), config), _Movements(movements)

    if plain_name(column["weight"]) == "length":
        lengths = Lengths(links, column, nodes, config)
        links = lengths.filled_in()
        if by_time or (moves.are_priced and "weight" not in columns):
            links, column["weight"] = lengths.as_seconds(
                links, open_to(links, reading, groups)[0], reading.profile, by_time
            )
            chosen |= {"weight": SECONDS} if column["weight"] == SECONDS else {}
    graph = read_as(read_arcs(links, column, chosen, directed, reading, nodes, groups), "a GMNS road network")
    for name in BY_TIME_OF_DAY:
        changes = sheet_of(name)
        kind = "change by time of day, which is not used; write the values for your hour into the main table instead"
        changes.note(np.ones(len(changes), bool), kind, "doubted")
    return moves.added_to(graph, links[column["arc"]], reading, groups) if len(movements) else graph


class _Movements:
    def __init__(self, sheet: Sheet) -> None:
        sheet.named((), ["ib_link_id", "ob_link_id"])
        self.sheet, self.column = sheet, layout.match(sheet, TURN_COLUMNS, {})
        self.shown, name = [self.column.get(key, "") for key in ("from_arc", "to_arc")], self.column.get("cost", "")
        self.cost, priced = np.zeros(len(sheet)), ~sheet[name].str.lower().isin(BLANK).to_numpy()
        self.cost[priced] = costs_in(sheet.where(priced), name, *self.shown, bans=True)
        self.are_priced = bool(((self.cost > 0) & (self.cost < FORBIDDEN)).any())

    def added_to(
        self, graph: PlainGraph, links: pd.Series, reading: Reading, groups: Mapping[str, list[str]]
    ) -> PlainGraph:
        """Someone on foot needs no movement to go from one link to the next."""
        sheet, column, (is_open, uses) = self.sheet, self.column, open_to(self.sheet, reading, groups)
        row, turns = resolve_turns(graph, sheet, column, np.where(is_open, self.cost, FORBIDDEN))
        shut = links[~links.isin(graph.arcs["arc_id"])]
        of_others = np.any([positions_among(sheet[name], shut) >= 0 for name in self.shown], axis=0)
        apart = ~np.isin(np.arange(len(sheet)), row) & ~of_others
        sheet.note(apart, "movement between links that do not meet", "skipped", *self.shown)
        doubt_rivals(sheet, column, {"cost": TURN_COLUMNS["cost"]}, None)
        doubt_uses(sheet, column | {"uses": uses}, "movement")
        # Lanes may have a row each, and a path takes the cheapest.
        kept = turns.sort_values("cost", kind="stable").drop_duplicates(["incoming", "outgoing"]).index.sort_values()
        return replace(
            graph,
            turns=turns.loc[kept].reset_index(drop=True),
            turn_extras=own_columns(sheet.where(row[kept]), set(column.values())),
            listed_turns_only=reading.profile != "foot",
        )


def _nodes(sheet: Sheet, config: Sheet) -> Nodes:
    sheet = sheet.named(["node_id", "name", "x_coord", "y_coord"], ["node_id"]).unique("node_id")
    places = pd.DataFrame({axis: numbers(sheet, f"{axis}_coord") for axis in "yx"}, sheet["node_id"].array)
    crs = next(iter(config.named(["crs"])["crs"]), "")
    return Nodes(table(STOPS, stop_id=sheet["node_id"], stop_name=sheet["name"]), places, crs)

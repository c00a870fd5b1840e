"""Reads the files of research networks: TNTP, and those of the DIMACS challenge on shortest paths."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from linegraph.model import limits
from linegraph.model.arrays import join
from linegraph.model.errors import InputError
from linegraph.model.plain import FORBIDDEN, TURNS, PlainGraph
from linegraph.model.tables import STOPS, table
from linegraph.model.text import TEXT
from linegraph.readers.cells import whole_numbers
from linegraph.readers.decoding import as_utf8
from linegraph.readers.files import read_unzipped
from linegraph.readers.graphs.arcs import Nodes, read_arcs, read_as
from linegraph.readers.graphs.positions import PLANE, places_in
from linegraph.readers.layout import match
from linegraph.readers.sheet import Reading, Sheet, plain_name

TNTP = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]
"""The columns of a TNTP network, in order. They are told by their places, as headers spell them in many ways."""
_LINE_END = r"\s*;.*"


def read_tntp(path: Path, columns: Mapping[str, str], directed: bool, reading: Reading) -> PlainGraph:
    """Read a TNTP network into a plain graph. No path passes through a zone: a node before the `<FIRST THRU NODE>`."""
    file = path.name
    lines = _read_lines(path, reading)
    metadata = _tntp_metadata(lines)
    if "numberoflinks" not in metadata:
        raise InputError(f"{file} has no <NUMBER OF LINKS>. Of a TNTP network's files, give the one named _net.tntp.")
    link_lines = lines[~lines.str.match(r"(?:[<~]|;*$)")].str.replace(_LINE_END, "", regex=True)
    sheet = _split_lines(file, link_lines, TNTP, reading, required=5)
    _check_arc_count(file, len(sheet), metadata["numberoflinks"])
    places = _tntp_places(path, reading)
    column = {"origin": "init_node", "destination": "term_node"} | match(sheet, {"weight": "freeflowtime"}, columns)
    if columns.keys() - {"weight"} or "weight" not in column:
        raise InputError(f"Of the columns of {file}, only the weight can be named: {', '.join(TNTP[2:])}.")
    is_closed = (sheet[column["weight"]].str.lower() == "inf").to_numpy()
    sheet = sheet.skip(is_closed, "link that takes for ever", *column.values())
    # The format names no system of coordinates. Those that start at zero are a drawing's.
    is_drawn = places is not None and (places.min().abs() < 1).all()
    sheet, stops = _numbered_nodes(sheet, column, metadata.get("numberofnodes"))
    graph = read_arcs(sheet, column, column, directed, reading, Nodes(stops, places, PLANE if is_drawn else ""))
    return _with_zones_closed(read_as(graph, "TNTP"), metadata.get("firstthrunode", 1))


def _tntp_metadata(lines: pd.Series) -> dict[str, int]:
    """The numbers that a TNTP file states in lines such as `<NUMBER OF LINKS> 76`, by their plain names."""
    entries = lines[lines.str.startswith("<")].str.extract(r"^<([^>]*)>\s*([0-9]{1,12})\b").dropna()
    return {plain_name(name): int(value) for name, value in entries.to_numpy().tolist()}


def _tntp_places(path: Path, reading: Reading) -> pd.DataFrame | None:
    """The nodes' coordinates, from the `_node` file beside a TNTP network, if there is one."""
    node_file = _file_beside(path, r"(?i)_net(?=\.)", "_node", "_Node", "_nodes")
    if node_file is None:
        return None
    lines = _read_lines(node_file, reading).str.replace(_LINE_END, "", regex=True)
    sheet = _split_lines(node_file.name, lines[lines.str.match("[0-9]")], ["node", "x", "y"], reading, required=3)
    return places_in(sheet, "node")


def _with_zones_closed(graph: PlainGraph, first_through_node: int) -> PlainGraph:
    """Ban every turn at the zones, which are the nodes whose ids come before `first_through_node`."""
    tail = graph.arcs["tail"].to_numpy()
    head = graph.arcs["head"].to_numpy()
    is_zone = graph.stops["stop_id"].astype("int64").to_numpy() < first_through_node
    into = np.flatnonzero(is_zone[head])
    out_of = np.flatnonzero(is_zone[tail])
    turn_count = np.bincount(tail[out_of], minlength=len(is_zone))[head[into]].sum()
    limits.enforce(turn_count, limits.FULL_SWITCHES, "The zones would have {} turns")
    before, after = join(head[into], tail[out_of])
    turns = table(TURNS, incoming=into[before], outgoing=out_of[after], cost=np.full(len(before), FORBIDDEN))
    summary = graph.read_as
    if first_through_node > 1:
        summary += f" No path passes through the zones before node {first_through_node:,}."
    return replace(graph, turns=turns, read_as=summary)


def read_dimacs(path: Path, columns: Mapping[str, str], directed: bool, reading: Reading) -> PlainGraph:
    """Read a DIMACS `.gr` file into a plain graph, with positions from any `.co` file beside it."""
    file = path.name
    lines = _read_lines(path, reading)
    problem = lines[lines.str.startswith("p")].str.extract(r"^p\s+sp\s+([0-9]{1,12})\s+([0-9]{1,12})$")
    if len(problem) != 1 or problem.isna().any(axis=None) or columns:
        raise InputError(f"{file} needs one line `p sp NODES ARCS`, as a DIMACS graph has, and takes no --column.")
    node_count, arc_count = map(int, problem.iloc[0])
    arc_lines = lines[~lines.str.match("(?:[cp]|$)")]
    sheet = _split_lines(file, arc_lines, ["a", "tail", "head", "weight"], reading, required=4)
    sheet.refuse((sheet["a"] != "a").to_numpy(), "a line of a DIMACS graph starts with c, p or a", "a")
    _check_arc_count(file, len(sheet), arc_count)
    places = _dimacs_places(path, reading)
    column = {"origin": "tail", "destination": "head", "weight": "weight"}
    sheet, stops = _numbered_nodes(sheet.named(column.values()), column, node_count)
    return read_as(read_arcs(sheet, column, column, directed, reading, Nodes(stops, places)), "a DIMACS graph")


def _dimacs_places(path: Path, reading: Reading) -> pd.DataFrame | None:
    """The nodes' coordinates in degrees, from the `.co` file beside a DIMACS graph, or None if there is no such file.

    The file holds millionths of a degree.
    """
    node_file = _file_beside(path, r"(?i)\.gr(\.gz)?$", ".co", ".co.gz")
    if node_file is None:
        return None
    lines = _read_lines(node_file, reading)
    sheet = _split_lines(node_file.name, lines[lines.str.startswith("v")], ["v", "node", "x", "y"], reading, required=4)
    return places_in(sheet, "node") / 1e6


def _numbered_nodes(sheet: Sheet, column: Mapping[str, str], stated_count: int | None) -> tuple[Sheet, pd.DataFrame]:
    """Read the arcs' ends as whole numbers. Returns the sheet with those written plainly, and the nodes in order.

    Nodes that no arc touches are included if all ids lie from 1 to `stated_count`, and arcs touch at least half of
    those.
    """
    ends = {}
    for name in (column["origin"], column["destination"]):
        nodes = whole_numbers(sheet, name, 0, 10**15)
        sheet.refuse(np.isnan(nodes), "a node is a whole number", name)
        ends[name] = nodes.astype(np.int64)
    ids = np.unique(np.concatenate(list(ends.values())))
    if stated_count and len(ids) and ids[0] > 0 and ids[-1] <= stated_count <= 2 * len(ids):
        ids = np.arange(1, stated_count + 1)
    texts = {name: pd.Series(nodes, sheet.cells.index).astype(TEXT) for name, nodes in ends.items()}
    return sheet.with_columns(texts), table(STOPS, stop_id=pd.Series(ids).astype(TEXT))


def _read_lines(path: Path, reading: Reading) -> pd.Series:
    """Read a text file's trimmed lines, indexed by their numbers."""
    text = as_utf8(read_unzipped(path), path.name, reading.encoding, reading.report).decode().lstrip("\ufeff")
    lines = re.split("\r\n|\r|\n", text)
    limits.enforce(len(lines), limits.ROWS, f"{path} has {{}} rows")
    return pd.Series(lines, range(1, len(lines) + 1), TEXT).str.replace("\xa0", " ").str.strip()


def _split_lines(file: str, lines: pd.Series, names: list[str], reading: Reading, required: int) -> Sheet:
    """Split lines at their spaces into a sheet with the columns `names`, of which the first `required` must be filled.

    Cells beyond the last name are left out. So is a column that is not required and is blank in every line.
    """
    pattern = "^" + r"\s*".join(rf"(?P<{name}>\S*)" for name in names)
    sheet = Sheet(file, lines.str.extract(pattern).fillna("").astype(TEXT), reading.report)
    needed = names[:required]
    sheet.refuse(sheet.blank(needed[-1]), f"the line needs {', '.join(needed)}", *needed[:-1])
    filled = [name for name in names[required:] if not sheet.blank(name).all()]
    return replace(sheet, cells=sheet.cells[needed + filled])


def _file_beside(path: Path, pattern: str, *replacements: str) -> Path | None:
    """Find a file beside `path` whose name is that of `path` with `pattern` replaced, or return None.

    The `replacements` are tried in order.
    """
    for replacement in replacements:
        other = path.with_name(re.sub(pattern, replacement, path.name))
        if other != path and other.is_file():
            return other
    return None


def _check_arc_count(file: str, count: int, stated: int) -> None:
    """Refuse a file that has more or fewer arcs than it states."""
    if count != stated:
        raise InputError(f"{file} has {count:,} arcs, and says that it has {stated:,}. It may be cut off, or edited.")

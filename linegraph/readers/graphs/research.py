"""The files of research networks: TNTP, and those of the DIMACS challenge on shortest paths."""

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
from linegraph.readers.cells import numbers, whole_numbers
from linegraph.readers.decoding import as_utf8
from linegraph.readers.files import read_unzipped
from linegraph.readers.graphs.arcs import Nodes, read_arcs, read_as
from linegraph.readers.graphs.positions import PLANE
from linegraph.readers.layout import match
from linegraph.readers.sheet import Reading, Sheet, plain_name

TNTP = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]
"""The columns, by their places. Headers spell them in many ways."""


def read_tntp(path: Path, columns: Mapping[str, str], directed: bool, reading: Reading) -> PlainGraph:
    """No path passes through a zone, which is a node before the `<FIRST THRU NODE>`."""
    lines, file = _lines(path, reading), path.name
    facts = lines[lines.str.startswith("<")].str.extract(r"^<([^>]*)>\s*([0-9]{1,12})\b").dropna()
    stated = {plain_name(name): int(value) for name, value in facts.to_numpy().tolist()}
    if "numberoflinks" not in stated:
        raise InputError(f"{file} has no <NUMBER OF LINKS>. Of a TNTP network's files, give the one named _net.tntp.")
    body = lines[~lines.str.match(r"(?:[<~]|;*$)")].str.replace(r"\s*;.*", "", regex=True)
    sheet = _sheet(file, body, TNTP, 5, reading)
    _check_count(file, len(sheet), stated["numberoflinks"])
    places = None
    if beside := _beside(path, r"(?i)_net(?=\.)", "_node", "_Node", "_nodes"):
        rows = _lines(beside, reading).str.replace(r"\s*;.*", "", regex=True)
        places = _places(_sheet(beside.name, rows[rows.str.match("[0-9]")], ["node", "x", "y"], 3, reading), 1)
    column = {"origin": TNTP[0], "destination": TNTP[1]} | match(sheet, {"weight": "freeflowtime"}, columns)
    if columns.keys() - {"weight"} or "weight" not in column:
        raise InputError(f"Of the columns of {file}, only the weight can be named: {', '.join(TNTP[2:])}.")
    is_shut = (sheet[column["weight"]].str.lower() == "inf").to_numpy()
    sheet = sheet.skip(is_shut, "link that takes for ever", *column.values())
    # The format names no system of coordinates. Those that start at zero are a drawing's.
    is_drawn = places is not None and (places.min().abs() < 1).all()
    nodes = Nodes(table(STOPS), places, PLANE if is_drawn else "")
    graph = read_as(_graph(sheet, column, stated.get("numberofnodes"), nodes, directed, reading), "TNTP")

    tail, head, through = graph.arcs["tail"].to_numpy(), graph.arcs["head"].to_numpy(), stated.get("firstthrunode", 1)
    is_zone = graph.stops["stop_id"].astype("int64").to_numpy() < through
    into, out_of = np.flatnonzero(is_zone[head]), np.flatnonzero(is_zone[tail])
    size = np.bincount(tail[out_of], minlength=len(is_zone))[head[into]].sum()
    limits.enforce(size, limits.FULL_SWITCHES, "The zones would have {} turns")
    before, after = join(head[into], tail[out_of])
    turns = table(TURNS, incoming=into[before], outgoing=out_of[after], cost=np.full(len(before), FORBIDDEN))
    zones = f" No path passes through the zones before node {through:,}." * (through > 1)
    return replace(graph, turns=turns, read_as=graph.read_as + zones)


def read_dimacs(path: Path, columns: Mapping[str, str], directed: bool, reading: Reading) -> PlainGraph:
    """Positions come from a `.co` file beside it, in millionths of a degree."""
    lines, file = _lines(path, reading), path.name
    problem = lines[lines.str.startswith("p")].str.extract(r"^p\s+sp\s+([0-9]{1,12})\s+([0-9]{1,12})$")
    if len(problem) != 1 or problem.isna().any(axis=None) or columns:
        raise InputError(f"{file} needs one line `p sp NODES ARCS`, as a DIMACS graph has, and takes no --column.")
    nodes, arcs = map(int, problem.iloc[0])
    names = ["a", "tail", "head", "weight"]
    sheet = _sheet(file, lines[~lines.str.match("(?:[cp]|$)")], names, 4, reading)
    sheet.refuse((sheet["a"] != "a").to_numpy(), "a line of a DIMACS graph starts with c, p or a", "a")
    _check_count(file, len(sheet), arcs)
    places = None
    if beside := _beside(path, r"(?i)\.gr(\.gz)?$", ".co", ".co.gz"):
        rows = _lines(beside, reading)
        places = _places(_sheet(beside.name, rows[rows.str.startswith("v")], ["v", "node", "x", "y"], 4, reading), 1e6)
    column = {"origin": "tail", "destination": "head", "weight": "weight"}
    return read_as(
        _graph(sheet.named(names[1:]), column, nodes, Nodes(table(STOPS), places), directed, reading), "a DIMACS graph"
    )


def _graph(
    sheet: Sheet,
    column: dict[str, str],
    nodes: int | None,
    placed: Nodes,
    directed: bool,
    reading: Reading,
) -> PlainGraph:
    """Nodes that no arc touches are there too, if they are numbered from 1 and are not the most."""
    ends = {}
    for name in (column["origin"], column["destination"]):
        ends[name] = whole_numbers(sheet, name, 0, 10**15)
        sheet.refuse(np.isnan(ends[name]), "a node is a whole number", name)
    ids = np.unique(np.concatenate(list(ends.values()))).astype(np.int64)
    if nodes and len(ids) and ids[0] > 0 and ids[-1] <= nodes <= 2 * len(ids):
        ids = np.arange(1, nodes + 1)
    texts = {name: pd.Series(each.astype(np.int64), sheet.cells.index).astype(TEXT) for name, each in ends.items()}
    stops = table(STOPS, stop_id=pd.Series(ids).astype(TEXT))
    sheet = replace(sheet, cells=sheet.cells.assign(**texts))
    return read_arcs(sheet, column, column, directed, reading, placed._replace(stops=stops))


def _lines(path: Path, reading: Reading) -> pd.Series:
    """By their numbers."""
    text = as_utf8(read_unzipped(path), path.name, reading.encoding, reading.report).decode().lstrip("\ufeff")
    lines = re.split("\r\n|\r|\n", text)
    limits.enforce(len(lines), limits.ROWS, f"{path} has {{}} rows")
    return pd.Series(lines, range(1, len(lines) + 1), TEXT).str.replace("\xa0", " ").str.strip()


def _sheet(file: str, lines: pd.Series, names: list[str], least: int, reading: Reading) -> Sheet:
    """Cells beyond the `names` are left out."""
    pattern = "^" + r"\s*".join(rf"(?P<{name}>\S*)" for name in names)
    sheet = Sheet(file, lines.str.extract(pattern).fillna("").astype(TEXT), reading.report)
    sheet.refuse(sheet.blank(names[least - 1]), f"the line needs {', '.join(names[:least])}", *names[: least - 1])
    return replace(
        sheet, cells=sheet.cells[[name for name in names if name in names[:least] or not sheet.blank(name).all()]]
    )


def _places(sheet: Sheet, per_unit: float) -> pd.DataFrame:
    return pd.DataFrame({axis: numbers(sheet, axis) / per_unit for axis in "yx"}, sheet["node"].array)


def _beside(path: Path, pattern: str, *others: str) -> Path | None:
    paths = (path.with_name(re.sub(pattern, each, path.name)) for each in others)
    return next((each for each in paths if each != path and each.is_file()), None)


def _check_count(file: str, found: int, stated: int) -> None:
    if found != stated:
        raise InputError(f"{file} has {found:,} arcs, and says that it has {stated:,}. It may be cut off, or edited.")

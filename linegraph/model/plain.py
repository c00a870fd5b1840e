"""A plain graph with turn costs, as every reader delivers it and as Neo4j keeps it."""

from dataclasses import dataclass, field

import pandas as pd

from linegraph.model.geometry import Geometry
from linegraph.model.report import Finding
from linegraph.model.tables import NONE, Kind, Schema, table

FORBIDDEN = float("inf")
"""The cost of a switch that may not be made."""

ARCS: Schema = {
    "arc_id": ("str", ""),  # The two directions of one edge share an id.
    "tail": ("int32", NONE),
    "head": ("int32", NONE),
    "weight": ("float64", 0.0),  # Finite, and never negative.
}
TURNS: Schema = {  # At most one row for a pair. The incoming arc ends where the outgoing one starts.
    "incoming": ("int32", NONE),
    "outgoing": ("int32", NONE),
    "cost": ("float64", 0.0),
}


@dataclass(frozen=True)
class Restriction:
    """A cost, or FORBIDDEN, paid each time that a path runs along two or more given arcs in a row."""

    arcs: tuple[int, ...]
    cost: float


@dataclass(frozen=True, eq=False)
class PlainGraph:
    """A directed multigraph with costs for turning from one arc to the next.

    A switch costs the sum of its row in `turns`, `u_turn_cost`, `turn_costs` and the restrictions that it completes.
    """

    stops: pd.DataFrame
    """The nodes."""
    arcs: pd.DataFrame
    turns: pd.DataFrame = field(default_factory=lambda: table(TURNS))
    restrictions: list[Restriction] = field(default_factory=list)
    u_turn_cost: float = 0.0
    """The cost of going straight back to the node just left. A loop is no part of that. `Roads` have their own rule."""
    listed_turns_only: bool = False
    """Whether a turn with no row in `turns` is forbidden at a node that has any row there, as in GMNS."""
    extras: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The user's own columns, a row for each arc, or no columns at all."""
    turn_extras: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The user's own columns, a row for each row of `turns`, or no columns at all."""
    findings: list[Finding] = field(default_factory=list)
    read_as: str = ""
    """One sentence that says what the source was taken to be."""
    geometry: Geometry = field(default_factory=Geometry)
    turn_costs: dict[str, float] = field(default_factory=dict)
    """What a turn costs by its kind, such as `left`, and what `signals` add to that."""

    @property
    def kind(self) -> Kind:
        """The kind of network, which is always "graph"."""
        return "graph"

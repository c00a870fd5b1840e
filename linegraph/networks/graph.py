"""A plain graph or a road network, opened for questions."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

from linegraph.builders import CostFunction
from linegraph.model.changes import Records
from linegraph.networks.base import OpenNetwork
from linegraph.networks.contents import Contents
from linegraph.networks.prepared import Prepared
from linegraph.networks.stations import Stations
from linegraph.networks.variants import Variants
from linegraph.views.canvas import Backdrop


class GraphNetwork(OpenNetwork):
    """A graph with turn costs, and no times."""

    def __init__(self, contents: Contents, under: OpenNetwork | None, records: Records) -> None:
        super().__init__(contents, under, records)
        self.stations = Stations(self.names, "node", None, position_along=self.map.position_of)
        self.prepared = Prepared(contents, self._same_switches_as())
        unchanged = self._with_the_same_arcs()
        self._variants: Variants = Variants(contents, self.prepared, unchanged._variants if unchanged else None)

    def get_ready(self) -> None:
        """Do nothing, as a plain graph's line graph is built when the graph is loaded."""

    def priced_by(self, function: CostFunction | None, turn_costs: Mapping[Any, Any] | None) -> OpenNetwork:
        """This network with one question's own cost function or turn costs. None keeps the network's.

        The result is in memory, and shares all but its switches with this network.
        """
        variant = self._variants.priced_by(function, turn_costs)
        if variant is None:
            return self
        network = copy(self)
        network.contents = variant.contents
        network.header = variant.contents.header
        network.generation = None  # Neo4j holds other switches, so it cannot draw a path.
        network.prepared = variant
        network.backdrop = self.backdrop
        return network

    @cached_property
    def backdrop(self) -> Backdrop:
        guide = self.contents.window.guide
        plane = self.map.geometry.plane
        if plane is not None:
            return Backdrop.of_plane(plane, guide.origin, guide.destination, self.stations.ids)
        return Backdrop(self.stations.positions, guide.origin, guide.destination, self.map.streets)

    def _with_the_same_arcs(self) -> "GraphNetwork | None":
        """This network before its changes, whose arcs have the same numbers. None if it has no changes laid over it."""
        if self.under is None:
            return None
        unchanged = self.unchanged
        assert isinstance(unchanged, GraphNetwork)
        return unchanged

    def _same_switches_as(self) -> Prepared | None:
        """The `Prepared` of this network before its changes, whose contraction order may serve here too.

        Returns None if the network has no changes, or if the unchanged network's switches cannot be built.
        """
        unchanged = self._with_the_same_arcs()
        if unchanged is None:
            return None
        # The original of a network with built-in changes has no function to build its switches with.
        return unchanged.prepared if self.contents.function is None or unchanged is self.under else None

"""What a transit network and a graph network have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any, Self

import pandas as pd
import pyarrow as pa

from linegraph.builders import CostFunction
from linegraph.model.changes import Records
from linegraph.model.text import TEXT
from linegraph.networks.contents import Contents
from linegraph.networks.map import Map
from linegraph.networks.stations import Stations
from linegraph.views.canvas import Backdrop


class OpenNetwork(ABC):
    """One version of a network, which never changes. Each question runs against a single version throughout.

    None of a version's parts refers back to it, so it is freed as soon as the next version replaces it.
    """

    stations: Stations

    def __init__(self, contents: Contents, under: "OpenNetwork | None", records: Records) -> None:
        self.contents = contents
        self.header = contents.header
        self.names = contents.names
        self.generation = contents.generation
        self.under = under
        """The network that its changes were applied to. None if it has none, or if they are built in."""
        self.records = records
        """Its changes."""
        self.map = Map(contents)
        self.trips = _arrow_columns(self.names.trips)
        self.routes = _arrow_columns(self.names.routes)

    @abstractmethod
    def get_ready(self) -> None:
        """Work out now what the first question would otherwise have to."""

    @abstractmethod
    def priced_by(self, function: CostFunction | None, turn_costs: Mapping[Any, Any] | None) -> "OpenNetwork":
        """This network with one question's own cost function or turn costs. None keeps the network's."""

    @property
    @abstractmethod
    def backdrop(self) -> Backdrop:
        """What a map draws behind an answer."""

    @cached_property
    def has_several_sources(self) -> bool:
        """Whether the network was merged from several sources, such as GTFS feeds."""
        return any(self.names.stops["feed"].tolist())

    @property
    def unchanged(self) -> "OpenNetwork":
        """The network as it was before any change.

        If changes are built into this network's line graph, the result serves only for editing, and is never searched.
        """
        network = self.under or self
        return network._original if network.contents.built_in else network

    def with_records(self, records: Records) -> Self:
        """A shallow copy of this network that lists `records` as its changes. Those must be built into it already."""
        network = copy(self)
        network.records = records
        return network

    @cached_property
    def _original(self) -> "OpenNetwork":
        """The network as it was before any changes were built into its line graph."""
        return type(self)(self.contents.original, None, ())


def _arrow_columns(table: pd.DataFrame) -> dict[str, Any]:
    """A table's columns as Arrow arrays, which are far quicker for a look at one row, and need no copy."""
    return {
        name: pa.array(column.array if column.dtype == TEXT else column.to_numpy()) for name, column in table.items()
    }

"""What a transit network and a graph network have in common."""

from abc import ABC, abstractmethod
from copy import copy
from functools import cached_property
from typing import Any, Self

import pandas as pd
import pyarrow as pa

from linegraph.model.changes import Records
from linegraph.model.text import TEXT
from linegraph.networks.contents import Contents
from linegraph.networks.map import Map
from linegraph.networks.stations import Stations
from linegraph.views.canvas import Backdrop


class OpenNetwork(ABC):
    """One version of a network, which never changes. A question runs against one from start to finish.

    None of its parts refers back to it, so each of a stream of versions is freed as soon as the next has come.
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

    @property
    @abstractmethod
    def backdrop(self) -> Backdrop:
        """What a map draws behind an answer."""

    @cached_property
    def has_several_sources(self) -> bool:
        return any(self.names.stops["feed"].tolist())

    @property
    def unchanged(self) -> "OpenNetwork":
        """The network before any change. Where changes are built in, that is for editing and is never searched."""
        network = self.under or self
        return network._original if network.contents.built_in else network

    def with_records(self, records: Records) -> Self:
        """The same network, with the records of the changes that are built into it."""
        network = copy(self)
        network.records = records
        return network

    @cached_property
    def _original(self) -> "OpenNetwork":
        return type(self)(self.contents.original, None, ())


def _arrow_columns(table: pd.DataFrame) -> dict[str, Any]:
    """A table's columns as Arrow arrays, which are far quicker for a look at one row, and need no copy."""
    return {
        name: pa.array(column.array if column.dtype == TEXT else column.to_numpy()) for name, column in table.items()
    }

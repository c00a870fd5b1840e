"""What the user calls the stations, stops, routes, modes and agencies that tell kinds of transfer apart."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from linegraph.builders.transfer_kinds import Kinds
from linegraph.model.modes import mode_of, of_modes
from linegraph.model.names import close_names, did_you_mean
from linegraph.model.penalties import NAMING_COLUMNS
from linegraph.model.tables import NONE
from linegraph.model.text import TEXT
from linegraph.model.timetable import AGENCIES
from linegraph.networks.contents import Contents
from linegraph.networks.lookup import Lookup
from linegraph.networks.stations import Stations

NO_ROWS = np.zeros(0, np.int64)


def noun_of(column: str) -> str:
    """What one of NAMING_COLUMNS names: a station, stop, route, mode or agency."""
    return column.rpartition("_")[2]


def is_leaving(column: str) -> bool:
    """Whether one of NAMING_COLUMNS is about the vehicle that is boarded, and not the one that is left."""
    return column.startswith("out_")


def is_by_stop(column: str) -> bool:
    """Whether one of NAMING_COLUMNS follows from a stop. The others follow from a route."""
    return noun_of(column) in ("station", "stop")


class KindNames:
    """Names a network's kinds of transfer for the user's function, and finds what the names in a table stand for."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._routes = contents.names.routes

    def columns(self, kinds: Kinds) -> dict[str, pa.Array]:
        """The NAMING_COLUMNS of some kinds of transfer. What a trip or a route lacks is an empty string."""
        texts = self._texts()
        columns = {}
        for column in NAMING_COLUMNS:
            side = kinds.leaving if is_leaving(column) else kinds.arriving
            text = texts[noun_of(column)]
            row = side.branches.stop if is_by_stop(column) else side.branches.route
            columns[column] = text.take(row % len(text)).take(side.branch)  # NONE is the last row.
        return columns

    def find(self, noun: str, text: str) -> np.ndarray:
        """The stops that a station's or a stop's name stands for, or the routes of a route's, a mode's or an agency's.

        There may be none. Raises `QueryError` if the name is ambiguous.
        """
        if noun == "route":
            return self._route_lookup.rows(text)
        if noun == "mode":
            return np.flatnonzero(of_modes(self._routes["route_type"].to_numpy(), [text]))
        if noun == "agency":
            by_id = np.flatnonzero(self._agencies["agency_id"] == text)
            agencies = by_id if len(by_id) else np.flatnonzero(self._agencies["agency_name"] == text)
            return np.flatnonzero(np.isin(self._routes["agency"].to_numpy(), agencies))
        stations = self._stations
        return stations.stops_of(*stations.find(text)) if stations.has(text) else NO_ROWS

    def hint(self, noun: str, text: str) -> str:
        """A "Did you mean" sentence for a name that stands for nothing, or an empty string if no other is close."""
        if noun == "mode":
            return ""
        if noun == "route":
            return did_you_mean(close_names(text, self._route_lookup.known))
        if noun == "agency":
            return did_you_mean(
                close_names(text, {*self._agencies["agency_id"], *self._agencies["agency_name"]} - {text})
            )
        return self._stations.suggestions(text)

    def _texts(self) -> dict[str, pa.Array]:
        """For each noun, its text by stop, or by route with a last entry for trips that have no route."""
        stop_ids = _arrow(self._contents.names.stops["stop_id"].tolist())
        ids = self._agencies["agency_id"]
        agencies = [*ids.mask(ids == "", self._agencies["agency_name"]), ""]
        return {
            "station": stop_ids.take(self._contents.station),
            "stop": stop_ids,
            "route": _arrow([*self._routes["route_id"].tolist(), ""]),
            "mode": _arrow([*map(mode_of, self._routes["route_type"].tolist()), ""]),
            "agency": _arrow([*(agencies[agency] for agency in self._routes["agency"].tolist()), ""]),
        }

    @cached_property
    def _agencies(self) -> pd.DataFrame:
        """The network's agencies, which are not read unless a route has one."""
        if (self._routes["agency"] == NONE).all():
            return pd.DataFrame(columns=list(AGENCIES), dtype=TEXT)
        return self._contents.frame.agencies

    @cached_property
    def _stations(self) -> Stations:
        return Stations(self._contents.names, "station", self._contents.header.timezone)

    @cached_property
    def _route_lookup(self) -> Lookup:
        names = "route_id", "route_name", "description", "feed"
        return Lookup({name: _arrow(self._routes[name].tolist()) for name in names}, "route")


def _arrow(texts: Iterable[Any]) -> pa.Array:
    """Some texts as the type of Arrow array that pandas keeps text in."""
    return pa.array(texts, pa.large_string())

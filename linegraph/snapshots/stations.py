"""Finds stations by id or name, and says what each stop is called."""

from collections import defaultdict
from collections.abc import Callable
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from linegraph.model.errors import QueryError
from linegraph.model.graph import Names
from linegraph.model.names import folded
from linegraph.model.tables import station_of
from linegraph.model.timetable import zones_of

SHOWN = 12


class Stations:
    def __init__(self, names: Names, noun: str, timezone: str | None) -> None:
        stops, self._entrances = names.stops, names.entrances
        self.table, self.noun, self.zones = stops, noun, zones_of(stops, timezone)
        self.station = station_of(stops)
        self.id_array = stops["stop_id"].array
        self.name_array = stops["stop_name"].mask(stops["stop_name"] == "", stops["stop_id"]).array
        self.ids: list[str] = self.id_array.tolist()
        self.names: list[str] = self.name_array.tolist()
        self.positions = np.column_stack([stops["lat"], stops["lon"]])
        self._codes = stops["platform"].tolist()
        self._by_id = {stop_id: stop for stop, stop_id in enumerate(self.ids)}
        self._platforms: dict[int, list[int]] = defaultdict(list)
        for stop in np.flatnonzero(~self.is_station).tolist():
            self._platforms[int(self.station[stop])].append(stop)

    @cached_property
    def is_station(self) -> np.ndarray:
        return self.station == np.arange(len(self.station))

    @cached_property
    def all(self) -> np.ndarray:
        """Every station, and no platform."""
        return np.flatnonzero(self.is_station)

    def ids_and_names(self, stops: np.ndarray) -> list[Any]:
        """As columns. Arrow alone takes them in half the time that pandas does."""
        positions, dtype = pa.array(stops), self.id_array.dtype
        taken = (compute.take(column, positions, boundscheck=False) for column in self._columns)
        return [pd.arrays.ArrowStringArray(each, dtype=dtype) for each in taken]

    @cached_property
    def _columns(self) -> list[Any]:
        return [pa.array(column) for column in (self.id_array, self.name_array)]

    def platform_name(self, stop: int) -> str:
        """A platform's code, else its own name where that differs from its station's."""
        name = self.names[stop]
        return self._codes[stop] or (name if name not in (self.names[self.station[stop]], self.ids[stop]) else "")

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        return self._index(self.names, str)

    @cached_property
    def _by_folded(self) -> dict[str, list[int]]:
        return self._index(self.ids, folded) | self._index(self.names, folded)

    def find(self, wanted: object) -> int:
        """An id first, then a name to the letter, then either without regard to case or accents.

        Lastly, an entrance stands for its station.
        """
        if not isinstance(wanted, str | Integral | tuple):
            raise QueryError(f"A {self.noun} is given by its id or name, not as {wanted!r}.")
        text = str(wanted)
        if text in self._by_id:
            return self._by_id[text]
        found = self._by_name.get(text) or self._by_folded.get(folded(text)) or self._entered_by(text)
        if not found:
            raise QueryError(f"There is no {self.noun} {text!r}.{self._suggestions(folded(text))}")
        stations = sorted({int(self.station[stop]) for stop in found})
        if len(stations) > 1:
            listed = ", ".join(repr(self.ids[stop]) for stop in stations[:SHOWN]) + ", …" * (len(stations) > SHOWN)
            raise QueryError(f"{len(stations)} {self.noun}s are named {text!r}. Give one of their ids: {listed}.")
        return found[0] if len(found) == 1 else stations[0]

    def stops_of(self, stop: int) -> np.ndarray:
        """A station with its platforms, or a platform alone."""
        return np.array([stop, *self._platforms.get(stop, ())])

    def _entered_by(self, text: str) -> list[int]:
        ids, names, station = (self._entrances[name] for name in ("entrance_id", "entrance_name", "station"))
        return station[ids == text].tolist() or station[(names != "") & (names.map(folded) == folded(text))].tolist()

    def _index(self, texts: list[str], form: Callable[[str], str]) -> dict[str, list[int]]:
        index = defaultdict(list)
        for stop, text in enumerate(texts):
            index[form(text)].append(stop)
        # A station's own name hides that of any platform.
        return {text: [stop for stop in stops if self.is_station[stop]] or stops for text, stops in index.items()}

    def _suggestions(self, text: str) -> str:
        containing = sorted((each for each in self._by_folded if text and text in each), key=len)[:5]
        close = dict.fromkeys([*containing, *get_close_matches(text, self._by_folded, 5, 0.5)])
        names = dict.fromkeys(self.names[self._by_folded[each][0]] for each in close)
        return f" Did you mean {', '.join(map(repr, list(names)[:5]))}?" if names else ""

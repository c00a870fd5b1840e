"""Finds stations by id, name or position, and says what each stop is called."""

from collections import defaultdict
from collections.abc import Callable
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from linegraph.model.earth import in_space, metres_between, written
from linegraph.model.errors import QueryError
from linegraph.model.graph import Names
from linegraph.model.names import did_you_mean, folded, with_feed_ids
from linegraph.model.tables import positions_of, station_of
from linegraph.model.text import text_array
from linegraph.model.timetable import zones_of

SHOWN = 12
PLACE_METRES = 400
"""Stations of one name are one place if no two of them are further apart than this."""


class Stations:
    """Looks up the stops of a timetable, or the nodes of a plain graph, by id, name or position.

    `noun` is what messages call one of them: "station" or "node".
    """

    def __init__(
        self,
        names: Names,
        noun: str,
        timezone: str | None,
        routes_at: Callable[[list[int]], list[str]] = lambda _: [],
        position_along: Callable[[str], np.ndarray | None] = lambda _: None,
    ) -> None:
        stops = names.stops
        self.table = stops
        self.noun = noun
        self.zones = zones_of(stops, timezone)
        self.routes_at = routes_at
        """Names the routes that call at any of some stations."""
        self.position_along = position_along
        """Gives the position of a node that lies along a road, and is no junction."""
        self._entrances = names.entrances
        self.station = station_of(stops)
        self.id_array = stops["stop_id"].array
        self.name_array = stops["stop_name"].mask(stops["stop_name"] == "", stops["stop_id"]).array
        self.ids: list[str] = self.id_array.tolist()
        self.names: list[str] = self.name_array.tolist()
        self.positions = positions_of(stops)
        self._codes = stops["platform"].tolist()
        self._by_id = {stop_id: stop for stop, stop_id in enumerate(self.ids)}
        self._platforms: dict[int, list[int]] = defaultdict(list)
        for stop in np.flatnonzero(~self.is_station).tolist():
            self._platforms[int(self.station[stop])].append(stop)

    @cached_property
    def is_station(self) -> np.ndarray:
        """By stop, whether it is a station, and not a platform of one."""
        return self.station == np.arange(len(self.station))

    @cached_property
    def all(self) -> np.ndarray:
        """The stop numbers of all the stations, without their platforms."""
        return np.flatnonzero(self.is_station)

    def ids_and_names(self, stops: np.ndarray) -> list[Any]:
        """The ids and the names of some stops, as two columns.

        Arrow alone takes them in half the time that pandas does.
        """
        positions = pa.array(stops)
        taken = (compute.take(column, positions, boundscheck=False) for column in self._columns)
        return [text_array(each) for each in taken]

    @cached_property
    def _columns(self) -> list[Any]:
        """The stops' ids and names, as two Arrow arrays."""
        return [pa.array(column) for column in (self.id_array, self.name_array)]

    def platform_name(self, stop: int) -> str:
        """What to call a platform: its code, or else its own name if that differs from its station's.

        Otherwise empty.
        """
        name = self.names[stop]
        return self._codes[stop] or (name if name not in (self.names[self.station[stop]], self.ids[stop]) else "")

    def knows(self, text: str) -> bool:
        """Whether a text is exactly the id or the name of a stop."""
        return text in self._by_id or text in self._by_name

    def find(self, wanted: object) -> list[int]:
        """The stop that an id or a name stands for, as a list of one, or all the nearby stations that share the name.

        An id is tried first, then an exact name, then either without regard to case or accents. Lastly, an entrance
        stands for its station. Raises `QueryError` if nothing matches, or if the matches are ambiguous.
        """
        text = self._text_of(wanted)
        if text in self._by_id:
            return [self._by_id[text]]
        by_feed = self._by_feed.get(text, [])
        if len(by_feed) > 1:
            listed = " or ".join(repr(self.ids[stop]) for stop in by_feed[:SHOWN])
            raise QueryError(f"{len(by_feed)} sources have a {self.noun} with the id {text!r}. Say which: {listed}.")
        found = self._stops_called(text)
        if not found:
            hint = self.suggestions(text)
            if not hint and self.noun == "node" and np.isfinite(self.positions).any():
                hint = " Give a node's id, or a point as LAT,LON."
            raise QueryError(f"There is no {self.noun} {text!r}.{hint}")
        stations = sorted({int(self.station[stop]) for stop in found})
        if len(stations) > 1 and len(places := self._places(stations)) > 1:
            raise QueryError(self._choices(text, stations, places))
        return found if len(found) == 1 else stations

    def has(self, wanted: object) -> bool:
        """Whether an id or a name matches any stop, even if it is ambiguous."""
        text = self._text_of(wanted)
        return text in self._by_id or bool(self._stops_called(text))

    def _text_of(self, wanted: object) -> str:
        """An id or a name as text. For a node, 7 and 7.0 are one id."""
        if self.noun == "node" and isinstance(wanted, float | np.floating) and float(wanted).is_integer():
            wanted = int(wanted)
        if not isinstance(wanted, str | Integral | tuple):
            raise QueryError(f"A {self.noun} is given by its id or name, not as {wanted!r}.")
        text = str(wanted)
        if self.noun != "node" or text in self._by_id:
            return text
        return next((other for other in (text.removesuffix(".0"), f"{text}.0") if other in self._by_id), text)

    def _stops_called(self, text: str) -> list[int]:
        """The stops that a text names, other than by their own ids."""
        exact = self._by_feed.get(text) or self._by_name.get(text)
        return exact or self._by_folded.get(folded(text)) or self._entered_by(text)

    def stops_of(self, *stops: int) -> np.ndarray:
        """The given stops, each followed by its platforms if it is a station."""
        return np.array([each for stop in stops for each in (stop, *self._platforms.get(stop, ()))], np.int64)

    def nearest(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The stop that is nearest to each of some positions, and the metres to it in a straight line."""
        placed, tree = self._placed
        stop = placed[tree.query(in_space(positions))[1]]
        return stop, metres_between(positions, self.positions[stop])

    def place_of(self, stop: int) -> list[int]:
        """A stop's station, with the stations of the same name that lie together with it."""
        station = int(self.station[stop])
        stations = sorted({station, *self.station[self._by_name[self.names[station]]].tolist()})
        return next(place for place in self._places(stations) if station in place)

    def suggestions(self, text: str) -> str:
        """A "Did you mean" sentence with the stop names most like a text, or an empty string if none is close."""
        text = folded(text)
        containing = sorted((each for each in self._by_folded if text and text in each), key=len)[:5]
        close = dict.fromkeys([*containing, *get_close_matches(text, self._by_folded, 5, 0.5)])
        names = dict.fromkeys(self.names[self._by_folded[each][0]] for each in close)
        return did_you_mean(list(names)[:5])

    @cached_property
    def _by_feed(self) -> dict[str, list[int]]:
        """The stops by their ids with and without a source's prefix, in a network merged from several sources."""
        return with_feed_ids(self.ids, self.table["feed"].tolist())

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        return self._index(self.names, str)

    @cached_property
    def _by_folded(self) -> dict[str, list[int]]:
        """The stops by their ids and names, without regard to case or accents."""
        return self._index(self.ids, folded) | self._index(self.names, folded)

    @cached_property
    def _placed(self) -> tuple[np.ndarray, Any]:
        """The stops that have coordinates, and a KD-tree of them. Raises `QueryError` if no stop has any."""
        from scipy.spatial import KDTree

        placed = np.flatnonzero(np.isfinite(self.positions[:, 0]))
        if not len(placed):
            raise QueryError(
                f"This network's {self.noun}s have no coordinates, so a point cannot be placed among them."
            )
        return placed, KDTree(in_space(self.positions[placed]))

    def _places(self, stations: list[int]) -> list[list[int]]:
        """Group stations into places, within which no two are more than PLACE_METRES apart.

        A node of a plain graph, or a station with no position, is a place by itself.
        """
        from scipy.cluster import hierarchy
        from scipy.spatial.distance import pdist

        positions = self.positions[stations]
        place = -1 - np.arange(len(stations))
        placed = np.isfinite(positions[:, 0]) & (self.noun == "station")
        if placed.sum() > 1:
            tree = hierarchy.complete(pdist(in_space(positions[placed])))
            place[placed] = hierarchy.fcluster(tree, PLACE_METRES, "distance")
        places = defaultdict(list)
        for station, each in zip(stations, place.tolist(), strict=True):
            places[each].append(station)
        return list(places.values())

    def _choices(self, text: str, stations: list[int], places: list[list[int]]) -> str:
        """The error for a name that stations in several places have. It says how to tell them apart."""

        def ids(some: list[int]) -> str:
            return _first_few([repr(self.ids[stop]) for stop in some])

        def choice(place: list[int]) -> str:
            text = ids(place)
            if np.isfinite(self.positions[place[0], 0]):
                text += f" at {written(self.positions[place[0]])}"
            if routes := self.routes_at(place):
                text += f", on {_first_few(routes)}"
            return text

        head = f"{len(stations)} {self.noun}s are named {text!r}. Give one of their ids: {ids(stations)}."
        if np.isfinite(self.positions[stations]).any():
            head += f" They lie in {len(places)} places, and a position will do as well."
        elif not self.routes_at(stations):
            return head
        lines = [head, *map(choice, places[: 4 * SHOWN])]
        if len(places) > 4 * SHOWN:
            lines.append(f"and {len(places) - 4 * SHOWN} more")
        return "\n  ".join(lines)

    def _entered_by(self, text: str) -> list[int]:
        """The stations that have an entrance whose id, or else whose name, is `text`."""
        ids, names, station = (self._entrances[name] for name in ("entrance_id", "entrance_name", "station"))
        feeds = self.table["feed"].array.take(station.to_numpy())
        by_id = station[(ids == text) | ((feeds != "") & (feeds + ":" + ids == text))]
        return by_id.tolist() or station[(names != "") & (names.map(folded) == folded(text))].tolist()

    def _index(self, texts: list[str], form: Callable[[str], str]) -> dict[str, list[int]]:
        """Map `form(text)` to the stops that have that text, given a text for each stop. Stations hide platforms."""
        index = defaultdict(list)
        for stop, text in enumerate(texts):
            index[form(text)].append(stop)
        # A station's own name hides that of any platform.
        return {text: [stop for stop in stops if self.is_station[stop]] or stops for text, stops in index.items()}


def _first_few(texts: list[str]) -> str:
    """The first few of some texts, and an ellipsis if there are more."""
    return ", ".join(texts if len(texts) <= SHOWN else [*texts[:SHOWN], "…"])

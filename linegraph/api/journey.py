"""The answers to a question about one origin and one destination."""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from linegraph.answers.leg_costs import LegCost
from linegraph.answers.legs import JourneyParts, Leg, Point, time_as_text
from linegraph.answers.paths import PathParts, RoadStep, Step, Trail
from linegraph.model.errors import QueryError
from linegraph.model.geometry import Roads
from linegraph.model.text import TEXT, dtype_named
from linegraph.model.zones import zone_named
from linegraph.search import Stats
from linegraph.store.statements import statement
from linegraph.views import geojson, words
from linegraph.views.canvas import Backdrop
from linegraph.views.shapes import stretch_of

TIMES = ("departure", "arrival", "scheduled_departure", "scheduled_arrival")
"""The fields of a journey's leg that hold a time."""

Drawings = dict[str, dict[str, Any] | None]
"""The ways to draw, as plain values, by the name of the search that found each. None stands for no way."""


class _Answer(ABC):
    """An answer that can be given as plain values, as GeoJSON or as a page."""

    _backdrop: Backdrop | None

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The answer as plain JSON values."""

    @abstractmethod
    def _drawings(self) -> Drawings:
        """The journeys or paths that this answer's map or page shows, as plain values, by their search's name."""

    def to_geojson(self) -> dict[str, Any]:
        """The answer as a GeoJSON FeatureCollection, with a line for each leg and a point for each end of one."""
        return geojson.of_answers(self._drawings())

    def to_html(self) -> str:
        """The answer as a whole page that works offline: a timeline, and a map where there are coordinates."""
        from linegraph.views import pages

        return pages.of_answers(self._drawings(), self._backdrop)

    def _repr_html_(self) -> str:
        from linegraph.views import pages

        return pages.fragment(self._drawings())


class _Way(_Answer):
    """The base of `Journey` and `Path`: one way from an origin to a destination."""

    _keys: list[int] | None  # The keys of its arcs in Neo4j, waits included. None if it was found in memory.

    def to_cypher(self) -> str:
        """A Cypher query that draws this way in Neo4j Browser, for as long as its network is not loaded anew."""
        if self._keys is None:
            raise QueryError(
                "This was found in memory, so there is nothing in Neo4j to draw. "
                "A stored network has the hops of its window only, and `linegraph materialise` moves that."
            )
        return statement("read/journey").replace("$keys", str(self._keys))

    def _drawings(self) -> Drawings:
        return {"": self._dict_with_lines()}

    def _dict_with_lines(self) -> dict[str, Any]:
        """The way as plain values, in which each leg also has the `line` of positions that it passes."""
        answer = self.to_dict()
        for leg in answer["legs"]:
            leg["line"] = [[call["lat"], call["lon"]] for call in leg["calls"] if call["lat"] is not None]
        return answer


@dataclass(frozen=True, eq=False)
class Journey(_Way):
    """A best way through a timetable."""

    transfers: int
    seconds: int
    """The journey's time as the switch costs count it. See `duration` for the time on the clock."""
    cost: float
    """The journey's `seconds` with the query's weights, plus its transfer penalties. `legs` has its parts."""
    riding: int
    """The seconds spent moving aboard, which is all that standard Dijkstra counts."""
    stats: Stats
    _legs: list[Leg] = field(repr=False)
    _points: list[Point] = field(repr=False)
    _timezone: str | None = field(repr=False)
    _zoned: bool = field(repr=False)
    _keys: list[int] | None = field(repr=False)
    _backdrop: Backdrop | None = field(repr=False)
    _courses: list[np.ndarray | None] = field(repr=False)
    realtime_age: int | None = field(repr=False)
    """How many seconds old the realtime data was when this was found. None where there is none."""
    _leg_costs: list[LegCost] = field(repr=False)

    def __repr__(self) -> str:
        answer = self.to_dict()
        legs = answer["legs"]
        phrases = []
        if legs:
            departure = words.clock(answer, legs[0], "departure")
            arrival = words.clock(answer, legs[-1], "arrival")
            phrases.append(f"{departure} to {arrival}")
        in_all, _riding, transfers = words.totals(answer)[:3]
        phrases += [" ".join(in_all), " ".join(transfers)]
        return f"<Journey {words.ends(answer)}: {', '.join(phrases)}>"

    @property
    def duration(self) -> int:
        """The seconds on the clock from setting out to arriving."""
        return self._legs[-1].arrival - self._legs[0].departure if self._legs else 0

    @cached_property
    def legs(self) -> pd.DataFrame:
        """The journey as a table, with a row for each ride and each walk. Its `cost` column sums to `cost`."""
        legs = _table_of(self._legs, Leg)
        zone = self._timezone if self._timezone in (None, "UTC") else zone_named(self._timezone)
        for column in TIMES:
            if self._timezone is None:
                legs[column] = pd.to_timedelta(legs[column], unit="s")
            else:
                legs[column] = pd.to_datetime(legs[column], unit="s", utc=True).dt.tz_convert(zone)
        local = pd.DataFrame([leg.local_times() for leg in self._legs], columns=["departure_local", "arrival_local"])
        return legs.join(local.astype(TEXT)).join(_table_of(self._leg_costs, LegCost))

    def to_dict(self) -> dict[str, Any]:
        """The journey as plain JSON values.

        Times are ISO text or, in a daily timetable, HH:MM:SS with hours that may pass 24.
        """
        legs = _legs_with_calls(self._legs, self._points)
        for values, leg, costs in zip(legs, self._legs, self._leg_costs, strict=True):
            for name in TIMES:
                values[name] = time_as_text(values[name], self._timezone)
            values.update(leg.local_times())
            values.update(leg.local_times("scheduled_"))
            values["metres"] = _finite_or_none(leg.metres)
            values.update(costs._asdict())
        return {
            "transfers": self.transfers,
            "seconds": self.seconds,
            "cost": self.cost,
            "duration": self.duration,
            "riding": self.riding,
            "realtime_age": self.realtime_age,
            "zoned": self._zoned,
            "legs": legs,
            "stats": asdict(self.stats),
        }

    def _dict_with_lines(self) -> dict[str, Any]:
        """The journey as plain values, with a `line` for each leg that follows its streets or shape if it has one."""
        answer = super()._dict_with_lines()
        for leg, course in zip(answer["legs"], self._courses, strict=True):
            if course is None or len(leg["line"]) < 2:
                continue
            line = course if leg["kind"] == "walk" else stretch_of(course, np.array(leg["line"]))
            leg["line"] = line.tolist()
        return answer


@dataclass(frozen=True, eq=False)
class Path(_Way):
    """A best way through a plain graph."""

    cost: float
    nodes: list[str]
    stats: Stats
    _trail: Trail = field(repr=False)
    _keys: list[int] | None = field(repr=False)
    _backdrop: Backdrop | None = field(repr=False)

    @cached_property
    def _legs(self) -> list[Step] | list[RoadStep]:
        return self._trail.steps()

    @property
    def _is_on_roads(self) -> bool:
        """Whether the path is in a road network, whose steps also have a way, a name, metres and a turn."""
        return isinstance(self._trail.courses, Roads)

    @property
    def arcs(self) -> list[str]:
        """The ids of the path's arcs, as they were given."""
        return [step.arc for step in self._legs]

    @cached_property
    def legs(self) -> pd.DataFrame:
        """The path as a table, with a row for each arc. Its `switch_cost` and `weight` columns sum to `cost`."""
        return _table_of(self._legs, RoadStep if self._is_on_roads else Step)

    def to_dict(self) -> dict[str, Any]:
        """The path as plain JSON values. The cost of a banned turn, which only standard Dijkstra takes, is None."""
        legs = _legs_with_calls(self._legs, self._trail.points())
        for leg in legs:
            leg["switch_cost"] = _finite_or_none(leg["switch_cost"])
        totals = {"cost": _finite_or_none(self.cost)}
        if self._is_on_roads:
            totals["metres"] = round(float(self.legs["metres"].sum()), 2)
        return {**totals, "nodes": self.nodes, "legs": legs, "stats": asdict(self.stats)}

    def _dict_with_lines(self) -> dict[str, Any]:
        """The path as plain values, with a `line` for each leg that follows its arc's course if it has one."""
        answer = super()._dict_with_lines()
        for leg, line in zip(answer["legs"], self._trail.lines() or (), strict=False):
            leg["line"] = line
        return answer


@dataclass(frozen=True, eq=False)
class Comparison(_Answer):
    """Standard Dijkstra's route, which ignores switch costs, beside the best route.

    Both are priced with those costs.
    """

    standard: Journey | Path | None
    extended: Journey | Path | None
    _backdrop: Backdrop | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Both routes as plain JSON values. One that was not found is None."""
        return {search: way.to_dict() if way else None for search, way in self._ways().items()}

    def _drawings(self) -> Drawings:
        return {search: way._dict_with_lines() if way else None for search, way in self._ways().items()}

    def _ways(self) -> dict[str, Journey | Path | None]:
        """The two routes, by the name of the search that found each."""
        return {"standard": self.standard, "extended": self.extended}


def answer_of(parts: JourneyParts | PathParts | None) -> Journey | Path | None:
    """Make the public `Journey` or `Path` from its fields. None, which means that no way was found, stays None."""
    if parts is None:
        return None
    return Journey(*parts) if isinstance(parts, JourneyParts) else Path(*parts)


def _legs_with_calls(legs: list[Any], points: list[Point]) -> list[dict[str, Any]]:
    """Some legs as dictionaries, each with the places that it passes as its `calls`."""
    described = [leg._asdict() | {"calls": []} for leg in legs]
    for leg, station, name, lat, lon in points:
        call = {"station": station, "name": name, "lat": _finite_or_none(lat), "lon": _finite_or_none(lon)}
        described[leg]["calls"].append(call)
    return described


def _finite_or_none(number: float) -> float | None:
    """A number as JSON can hold it: an infinity or a NaN becomes None."""
    return number if math.isfinite(number) else None


def _table_of(rows: list[Any], row_type: Any) -> pd.DataFrame:
    """A table of some named tuples, whose columns have the annotated types even if there are no rows."""
    dtypes = {name: dtype_named(annotation) for name, annotation in row_type.__annotations__.items()}
    return pd.DataFrame(rows, columns=row_type._fields).astype(dtypes)

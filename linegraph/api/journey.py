"""The answers to a question about one origin and one destination."""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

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


class _Shown(ABC):
    """The forms that every answer can take."""

    _backdrop: Backdrop | None

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def _answers(self) -> dict[str, dict[str, Any] | None]: ...

    def to_geojson(self) -> dict[str, Any]:
        """A FeatureCollection, with a line for each leg and a point for each end of one."""
        return geojson.of_answers(self._answers())

    def to_html(self) -> str:
        """A whole page that needs no network: a timeline, and a map where there are coordinates."""
        from linegraph.views import pages

        return pages.of_answers(self._answers(), self._backdrop)

    def _repr_html_(self) -> str:
        from linegraph.views import pages

        return pages.fragment(self._answers())


class _Way(_Shown):
    """One way from an origin to a destination."""

    _keys: list[int] | None  # Of its arcs in Neo4j, waits included.

    def to_cypher(self) -> str:
        """A query that draws it in Neo4j Browser, for as long as its network is not loaded anew."""
        if self._keys is None:
            raise QueryError(
                "This was found in memory, so there is nothing in Neo4j to draw. "
                "A stored network has the hops of its window only, and `linegraph materialise` moves that."
            )
        return statement("read/journey").replace("$keys", str(self._keys))

    def _answers(self) -> dict[str, dict[str, Any] | None]:
        return {"": self._with_lines()}

    def _with_lines(self) -> dict[str, Any]:
        """As `to_dict`, with the positions that each leg passes."""
        answer = self.to_dict()
        for leg in answer["legs"]:
            leg["line"] = [[call["lat"], call["lon"]] for call in leg["calls"] if call["lat"] is not None]
        return answer

    def _with_calls(self, legs: list[Any], points: list[Point]) -> list[dict[str, Any]]:
        described = [leg._asdict() | {"calls": []} for leg in legs]
        for leg, station, name, *position in points:
            lat, lon = (_finite(each) for each in position)
            described[leg]["calls"].append({"station": station, "name": name, "lat": lat, "lon": lon})
        return described


@dataclass(frozen=True, eq=False)
class Journey(_Way):
    """A best way through a timetable."""

    transfers: int
    seconds: int
    """The time that the switch costs count: see `duration` for the clock."""
    cost: float
    """`seconds` with the query's weights, plus its transfer penalties."""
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

    def __repr__(self) -> str:
        answer = self.to_dict()
        legs = answer["legs"]
        times = [words.clock(answer, legs[0], "departure"), words.clock(answer, legs[-1], "arrival")] if legs else []
        said = [" to ".join(times), *map(" ".join, words.totals(answer)[::2])]
        return f"<Journey {words.ends(answer)}: {', '.join(filter(None, said))}>"

    @property
    def duration(self) -> int:
        """The seconds on the clock from setting out to arriving."""
        return self._legs[-1].arrival - self._legs[0].departure if self._legs else 0

    @cached_property
    def legs(self) -> pd.DataFrame:
        """A row for each ride and each walk."""
        legs = _frame(self._legs, Leg)
        zone = self._timezone if self._timezone in (None, "UTC") else zone_named(self._timezone)
        for column in TIMES:
            if self._timezone is None:
                legs[column] = pd.to_timedelta(legs[column], unit="s")
            else:
                legs[column] = pd.to_datetime(legs[column], unit="s", utc=True).dt.tz_convert(zone)
        local = pd.DataFrame([leg.local_times() for leg in self._legs], columns=["departure_local", "arrival_local"])
        return legs.join(local.astype(TEXT))

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values. Times are ISO text or, in a daily timetable, HH:MM:SS with hours that may pass 24."""
        legs = self._with_calls(self._legs, self._points)
        for described, leg in zip(legs, self._legs, strict=True):
            described |= {side: time_as_text(described[side], self._timezone) for side in TIMES}
            described |= leg.local_times() | leg.local_times("scheduled_") | {"metres": _finite(leg.metres)}
        totals = {
            name: getattr(self, name) for name in ("transfers", "seconds", "cost", "duration", "riding", "realtime_age")
        }
        return totals | {"zoned": self._zoned, "legs": legs, "stats": asdict(self.stats)}

    def _with_lines(self) -> dict[str, Any]:
        answer = super()._with_lines()
        for leg, course in zip(answer["legs"], self._courses, strict=True):
            if course is not None and len(leg["line"]) > 1:
                leg["line"] = (course if leg["kind"] == "walk" else stretch_of(course, np.array(leg["line"]))).tolist()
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
    def arcs(self) -> list[str]:
        """The ids of the arcs, as they were given."""
        return [step.arc for step in self._legs]

    @cached_property
    def legs(self) -> pd.DataFrame:
        """A row for each arc. Its `switch_cost` and `weight` columns sum to `cost`."""
        return _frame(self._legs, RoadStep if isinstance(self._trail.courses, Roads) else Step)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values. The cost of a banned turn, which only standard Dijkstra takes, is None."""
        legs = [
            leg | {"switch_cost": _finite(leg["switch_cost"])}
            for leg in self._with_calls(self._legs, self._trail.points())
        ]
        length = (
            {"metres": round(float(self.legs["metres"].sum()), 2)} if isinstance(self._trail.courses, Roads) else {}
        )
        return {"cost": _finite(self.cost), **length, "nodes": self.nodes, "legs": legs, "stats": asdict(self.stats)}

    def _with_lines(self) -> dict[str, Any]:
        answer = super()._with_lines()
        for leg, line in zip(answer["legs"], self._trail.lines() or (), strict=False):
            leg["line"] = line
        return answer


@dataclass(frozen=True, eq=False)
class Comparison(_Shown):
    """The route that ignores switch costs, beside the one that counts them. Both are costed in full."""

    standard: Journey | Path | None
    extended: Journey | Path | None
    _backdrop: Backdrop | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return {
            "standard": self.standard and self.standard.to_dict(),
            "extended": self.extended and self.extended.to_dict(),
        }

    def _answers(self) -> dict[str, dict[str, Any] | None]:
        searches = {"standard": self.standard, "extended": self.extended}
        return {search: way._with_lines() if way else None for search, way in searches.items()}


def answer_of(parts: JourneyParts | PathParts | None) -> Journey | Path | None:
    return Journey(*parts) if isinstance(parts, JourneyParts) else parts and Path(*parts)


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _frame(rows: list[Any], row: Any) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=row._fields).astype(
        {name: dtype_named(kind) for name, kind in row.__annotations__.items()}
    )

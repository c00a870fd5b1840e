"""The pages and GeoJSON files of the questions that answer with a table or with areas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.earth import written
from linegraph.questions.finding import stations_of
from linegraph.questions.moments import Moment
from linegraph.questions.places import End
from linegraph.snapshots.snapshot import Snapshot
from linegraph.views import geojson as geo
from linegraph.views import pages, words
from linegraph.views.files import File, write_pictures
from linegraph.views.words import records


class Pictures:
    def __init__(
        self, snapshot: Snapshot, options: Mapping[str, Any], until: Moment | None, html: File, geojson: File
    ) -> None:
        self.snapshot, self.html, self.geojson, self.backward = snapshot, html, geojson, "arrive_by" in options
        moment = options.get("arrive_by", options.get("depart"))
        self.when = "" if moment is None else f" {'by' if self.backward else 'at'} {moment}"
        self.when = self.when if until is None else f" between {moment} and {until}, at the median"

    def of_reach(self, origin: End, table: pd.DataFrame) -> None:
        table = table.sort_values("seconds" if "seconds" in table else "cost", kind="stable")
        places = records(table.merge(stations_of(self.snapshot).drop(columns="name"), how="left"))
        write_pictures(
            self.html,
            lambda: pages.of_places(self._title(origin), places, self._marks(origin), self.snapshot.backdrop),
            self.geojson,
            lambda: geo.of_places(places),
        )

    def of_isochrones(self, origin: End, areas: dict[str, Any]) -> None:
        write_pictures(
            self.html,
            lambda: pages.of_isochrones(self._title(origin), areas, self._marks(origin), self.snapshot.backdrop),
            self.geojson,
            lambda: areas,
        )

    def of_accessibility(self, table: pd.DataFrame, positions: np.ndarray, within: float) -> None:
        places, columns = records(table.assign(lat=positions[:, 0], lon=positions[:, 1])), table.columns[1:].tolist()
        title = f"{' and '.join(map(str, columns))} within {words.duration(within)}"
        title = title[0].upper() + title[1:] + (f", {'arriving' if self.backward else 'leaving'}" if self.when else "")
        write_pictures(
            self.html,
            lambda: pages.of_amounts(title + self.when, places, columns, self.snapshot.backdrop),
            self.geojson,
            lambda: geo.of_places(places),
        )

    def of_impact(self, table: pd.DataFrame, positions: np.ndarray, what: str) -> None:
        places = records(table.assign(lat=positions[:, 0], lon=positions[:, 1]))
        title = f"The change in {what}" + (f", {'arriving' if self.backward else 'leaving'}" if self.when else "")
        write_pictures(
            self.html,
            lambda: pages.of_impact(title + self.when, places, table.attrs["unit"], self.snapshot.backdrop),
            self.geojson,
            lambda: geo.of_places(places),
        )

    def _marks(self, origin: End) -> list[dict[str, Any]]:
        stations = self.snapshot.stations
        named = [(stations.ids[stop], stations.names[stop], stations.positions[stop]) for stop in origin.stops]
        named += [("", written(point), point) for point in origin.points]
        return [{"node": node, "name": name, "lat": at[0], "lon": at[1]} for node, name, at in named]

    def _title(self, origin: End) -> str:
        names = list(dict.fromkeys(mark["name"] for mark in self._marks(origin)))
        called = " or ".join(names) if len(names) < 4 else f"the nearest of {len(names):,} places"
        return f"{'To' if self.backward else 'From'} {called}{self.when}"

"""The pages and GeoJSON files of the questions that answer with a table or with areas."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from linegraph.answers.listing import stations_of
from linegraph.model.earth import written
from linegraph.networks import OpenNetwork
from linegraph.request.places import End
from linegraph.request.request import When
from linegraph.views import geojson as geo
from linegraph.views import pages, words
from linegraph.views.files import File, write_pictures
from linegraph.views.words import records


class Pictures:
    """Draws one answer into a page, a GeoJSON file, or both."""

    def __init__(self, network: OpenNetwork, when: When, html: File, geojson: File) -> None:
        self._network = network
        self._when = when
        self._html = html
        self._geojson = geojson

    def of_reach(self, origin: End, table: pd.DataFrame) -> None:
        """Draw the stations that are reached from an origin, with their costs."""
        table = table.sort_values("seconds" if "seconds" in table else "cost", kind="stable")
        places = records(table.merge(stations_of(self._network).drop(columns="name"), how="left"))
        backdrop = self._network.backdrop
        self._write(lambda: pages.of_places(self._title(origin), places, self._marks(origin), backdrop), places)

    def of_isochrones(self, origin: End, areas: dict[str, Any]) -> None:
        """Draw the areas that are reached from an origin."""

        def page() -> str:
            return pages.of_isochrones(self._title(origin), areas, self._marks(origin), self._network.backdrop)

        write_pictures(self._html, page, self._geojson, lambda: areas)

    def of_accessibility(self, table: pd.DataFrame, positions: np.ndarray, within: float) -> None:
        """Draw each origin at its position, with the amounts that it reaches `within` so many seconds."""
        places = records(table.assign(lat=positions[:, 0], lon=positions[:, 1]))
        columns = table.columns[1:].tolist()
        subject = f"{' and '.join(map(str, columns))} within {words.duration(within)}"
        title = self._with_moment(subject[0].upper() + subject[1:])
        self._write(lambda: pages.of_amounts(title, places, columns, self._network.backdrop), places)

    def of_impact(self, table: pd.DataFrame, positions: np.ndarray, compared: str) -> None:
        """Draw each origin at its position, with its change. `compared` says what changed, for the title."""
        places = records(table.assign(lat=positions[:, 0], lon=positions[:, 1]))
        title = self._with_moment(f"The change in {compared}")
        self._write(lambda: pages.of_impact(title, places, table.attrs["unit"], self._network.backdrop), places)

    def _write(self, page: Callable[[], str], places: Any) -> None:
        """Write whichever files were asked for: the page that `page` makes, and `places` as GeoJSON."""
        write_pictures(self._html, page, self._geojson, lambda: geo.of_places(places))

    def _marks(self, origin: End) -> list[dict[str, Any]]:
        """The stops and points of an origin, as a map marks them."""
        stations = self._network.stations
        named = [(stations.ids[stop], stations.names[stop], stations.positions[stop]) for stop in origin.stops]
        named += [("", written(point), point) for point in origin.points]
        return [{"node": node, "name": name, "lat": at[0], "lon": at[1]} for node, name, at in named]

    def _title(self, origin: End) -> str:
        """The title of a page about one origin."""
        names = list(dict.fromkeys(mark["name"] for mark in self._marks(origin)))
        place = " or ".join(names) if len(names) < 4 else f"the nearest of {len(names):,} places"
        return f"{'From' if self._when.direction == 'forward' else 'To'} {place}{self._moment()}"

    def _with_moment(self, subject: str) -> str:
        """A page's title: `subject`, followed by when journeys leave or arrive if the question has a moment."""
        if self._when.moment is None:
            return subject
        return f"{subject}, {'leaving' if self._when.direction == 'forward' else 'arriving'}{self._moment()}"

    def _moment(self) -> str:
        """The words for when journeys set out or arrive, with a space in front. With no moment there are none."""
        when = self._when
        if when.moment is None:
            return ""
        if when.until is not None:
            return f" between {when.moment} and {when.until}, at the median"
        return f" {'at' if when.direction == 'forward' else 'by'} {when.moment}"

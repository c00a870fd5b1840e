"""Who gains and who loses between two networks."""

from collections.abc import Generator
from contextlib import closing
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.answers.accessibility import accessibility, amounts_in, positions_of_origins
from linegraph.answers.batches import Runner
from linegraph.answers.matrix import Matrix
from linegraph.answers.sides import Side, listings_of, sides_of
from linegraph.engines.base import Columns
from linegraph.model.errors import warn
from linegraph.model.tables import NONE
from linegraph.model.text import pandas_of
from linegraph.networks import OpenNetwork, TransitNetwork
from linegraph.request.moments import has_date, moment_in
from linegraph.request.places import Sites
from linegraph.request.question import check_fit
from linegraph.request.request import Request
from linegraph.views.words import duration


class Impact(NamedTuple):
    """The comparison of two networks by origin: its table, and what is needed to draw that on a map."""

    table: pd.DataFrame
    positions: np.ndarray  # Of the table's origins.
    compared: str  # What the table compares, in words.


def impact(old: Runner, new: Runner, request: Request, origins: Any, destinations: Any, column: str | None) -> Impact:
    """Compare two networks on one date, by each origin's mean travel time or by its accessibility to a `column`."""
    before, after = _matrices(old, new, request, origins, destinations)
    if column is None:
        table = _by_time(before, after)
        unit = "cost" if old.network.header.plain else "seconds"
        compared = "the mean cost" if old.network.header.plain else "the mean time"
    else:
        table = _by_amount(before, after, column)
        unit = "amount"
        compared = f"{column} within {duration(request.limits.within)}"
    names = _names_of_origins(before, after)
    if names is not None:
        table["name"] = names
    table.attrs["unit"] = unit
    positions = positions_of_origins(before)
    return Impact(table, np.where(np.isnan(positions), positions_of_origins(after), positions), compared)


def _matrices(old: Runner, new: Runner, request: Request, origins: Any, destinations: Any) -> tuple[Matrix, Matrix]:
    """Set up the same matrix on the old network and on the new, with the same rows in each batch.

    Each matrix leaves out the places that its network lacks.
    """
    check_fit(old.network, request)
    check_fit(new.network, request)
    if origins is None:
        origins = _stations_of(old.network)
    if destinations is None:
        destinations = _stations_of(old.network, new.network)
    listings = listings_of(old.network, origins, destinations)
    old_sides = sides_of(old.network, request, *listings, other=new.network)
    new_sides = sides_of(new.network, request, *listings, other=old.network)
    for was, now in list(zip(old_sides, new_sides, strict=True))[: 1 if listings[0] is listings[1] else 2]:
        was.report(np.intersect1d(was.lost, now.lost))
    before = Matrix(old, request, *old_sides)
    after = Matrix(new, _on_the_same_date(request, old.network, new.network), *new_sides)
    after.batch_size = before.batch_size
    return before, after


def _stations_of(*networks: OpenNetwork) -> pd.DataFrame:
    """A table of the stations that any of some networks has."""
    ids = [network.stations.ids[station] for network in networks for station in network.stations.all.tolist()]
    return pd.DataFrame({"station": list(dict.fromkeys(ids))})


def _on_the_same_date(request: Request, old: OpenNetwork, new: OpenNetwork) -> Request:
    """The request to put to the new network, with any time that has no date moved to the old network's date.

    It warns if the two networks will be compared on different days all the same.
    """
    when = request.when
    old_day = old.header.settings.date
    new_day = new.header.settings.date
    if not (old_day and new_day and isinstance(new, TransitNetwork)):
        return request
    days = f"{date.fromordinal(old_day)} in one network and {date.fromordinal(new_day)} in the other"
    if when.moment is None:
        if (old_day, old.header.settings.days) != (new_day, new.header.settings.days):
            warn(f"With no moment, journeys set out in each network's own window, from {days}. Give date or depart.")
        return request
    if old_day == new_day or has_date(when.moment, "depart"):
        return request
    calendar = new.dates.calendar
    if not calendar.first <= old_day <= calendar.last:
        warn(f"This compares two days, {days}, as the other's timetable {new.header.dates}.")
        return request
    midnight = datetime.fromordinal(old_day)
    until = when.until
    if until is not None and not has_date(until, "until"):
        until = moment_in(until, "until", midnight)
    return request._replace(when=when._replace(moment=moment_in(when.moment, "depart", midnight), until=until))


def _by_time(before: Matrix, after: Matrix) -> pd.DataFrame:
    """For each origin, its mean time in each matrix to the other places that it reaches in both.

    The table also has the change, and how many places are gained and lost.
    """
    origins = len(before.origins.given.stop)
    width = len(before.destinations.given.stop)
    old_total, new_total, in_both, reached_now, reached_before = np.zeros((5, origins))
    with closing(_numbered_costs(before, "Impact")) as old, closing(_numbered_costs(after, "")) as new:
        for (old_pairs, old_costs), (new_pairs, new_costs) in zip(old, new, strict=True):
            shared, was, now = np.intersect1d(old_pairs, new_pairs, assume_unique=True, return_indices=True)
            np.add.at(old_total, shared // width, old_costs[was])
            np.add.at(new_total, shared // width, new_costs[now])
            np.add.at(in_both, shared // width, 1)
            np.add.at(reached_now, new_pairs // width, 1)
            np.add.at(reached_before, old_pairs // width, 1)
    with np.errstate(invalid="ignore"):
        return pd.DataFrame(
            {
                "origin": pandas_of(before.origins.given.ids),
                "before": old_total / in_both,
                "after": new_total / in_both,
                "change": (new_total - old_total) / in_both,
                "gained": (reached_now - in_both).astype(np.int64),
                "lost": (reached_before - in_both).astype(np.int64),
            }
        )


def _numbered_costs(matrix: Matrix, title: str) -> Generator[tuple[np.ndarray, np.ndarray], None, None]:
    """Yield, for each batch of a matrix, a number for each pair of two different places, and the pairs' costs.

    A pair's number comes from its rows as the caller gave them, so it is the same in both networks.
    """
    origins = matrix.origins
    destinations = matrix.destinations

    def numbered(origin: np.ndarray, destination: np.ndarray, costs: Columns) -> tuple[np.ndarray, np.ndarray]:
        numbers = origins.kept[origin] * len(destinations.given.stop) + destinations.kept[destination]
        differ = ~_are_one(origins.sites, origin, destinations.sites, destination)
        return numbers[differ], costs["seconds" if "seconds" in costs else "cost"][differ]

    return matrix.batches(title, numbered)


def _are_one(origins: Sites, origin: np.ndarray, destinations: Sites, destination: np.ndarray) -> np.ndarray:
    """For each pair of an `origin` row and a `destination` row, whether they are the same stop or the same point."""
    stop = origins.stop[origin]
    same_point = (origins.positions[origin] == destinations.positions[destination]).all(axis=1)
    return np.where(stop == NONE, same_point, stop == destinations.stop[destination])


def _by_amount(before: Matrix, after: Matrix, column: str) -> pd.DataFrame:
    """For each origin, its accessibility to a `column` in both networks, and the change.

    An origin that only one network can place counts as reaching nothing in the other.
    """
    amounts = amounts_in(before.destinations, [column])
    table = accessibility(before, amounts)
    old = table[column]
    new = accessibility(after, amounts)[column]
    is_placed = old.notna() | new.notna()
    old = old.mask(is_placed & old.isna(), 0)
    new = new.mask(is_placed & new.isna(), 0)
    return pd.DataFrame({"origin": table["origin"], "before": old, "after": new, "change": new - old})


def _names_of_origins(before: Matrix, after: Matrix) -> Any:
    """The names of the origins if they are all stations, from whichever network has each. Otherwise None."""

    def names_in(matrix: Matrix, side: Side) -> pd.Series:
        return pd.Series(matrix.network.stations.name_array.take(side.given.stop, allow_fill=True))

    names = names_in(before, before.origins).fillna(names_in(after, after.origins))
    return None if names.isna().any() else names.array

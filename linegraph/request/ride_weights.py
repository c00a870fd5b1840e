"""Turns the option `ride_weights` into a weight for each of one network's routes."""

from typing import Any, NamedTuple

import numpy as np

from linegraph.model.errors import QueryError, warn
from linegraph.model.modes import MODES, is_mode, narrowness, of_modes
from linegraph.model.names import close_names, did_you_mean
from linegraph.networks import OpenNetwork
from linegraph.networks.lookup import Lookup
from linegraph.request.modes import walks_only

BY_NAME = 3
"""The rank of a key that names routes, which is above the `narrowness` of any mode."""


class _Routes(NamedTuple):
    """The routes that one key of `ride_weights` stands for."""

    rows: np.ndarray
    rank: int  # Of the keys that stand for a route, that of the highest rank gives its weight.


def weights_by_route(network: OpenNetwork, ride_weights: tuple[tuple[Any, float], ...]) -> np.ndarray | None:
    """What a second aboard each route counts as, with a last entry for trips that have no route.

    A route's own weight beats that of its mode. Returns None if every weight is 1.
    """
    if not ride_weights:
        return None
    keys = _Keys(network)
    found = [(keys.routes_of(str(key)), key, weight) for key, weight in ride_weights]
    weights = np.ones(len(network.names.routes) + 1)
    given_by: dict[int, np.ndarray] = {}  # By rank and route, the position in `found` of its key.
    found.sort(key=lambda each: each[0].rank)
    for position, ((rows, rank), key, weight) in enumerate(found):
        earlier = given_by.setdefault(rank, np.full(len(weights), -1))
        clashing = rows[(earlier[rows] >= 0) & (weights[rows] != weight)]
        if len(clashing):
            _, other, _ = found[earlier[clashing[0]]]
            route = network.routes["route_id"][clashing[0]].as_py()
            raise QueryError(f"ride_weights gives the route {route!r} two weights, as {other!r} and as {key!r}.")
        earlier[rows] = position
        weights[rows] = weight
    return None if (weights == 1).all() else weights


class _Keys:
    """Finds which of a network's routes each key of `ride_weights` stands for."""

    def __init__(self, network: OpenNetwork) -> None:
        self._lookup = Lookup(network.routes, "route")
        self._route_types = network.routes["route_type"].to_numpy()

    def routes_of(self, key: str) -> _Routes:
        """The routes of a key, which is a route or a mode. It may say which, as in `route:3` or `mode:3`."""
        named = self._lookup.rows(key)
        if len(named):
            self._refuse_if_also_a_mode(key, named)
            return _Routes(named, BY_NAME)
        if key.startswith("route:"):
            return _Routes(np.flatnonzero(self._lookup.mask([key.removeprefix("route:")])), BY_NAME)
        return self._of_mode(key.removeprefix("mode:"), key)

    def _refuse_if_also_a_mode(self, key: str, named: np.ndarray) -> None:
        """Raise `QueryError` if a key that names the routes `named` would, as a mode, stand for others."""
        of_mode = self._rows_of_mode(key)
        if len(of_mode) and not np.array_equal(of_mode, named):
            raise QueryError(
                f"In ride_weights, {key!r} is both a route and a mode of this network. "
                f"Say which: 'route:{key}' or 'mode:{key}'."
            )

    def _of_mode(self, mode: str, key: str) -> _Routes:
        """The routes of a mode, with a warning if there are none. Raises `QueryError` if it is no mode."""
        if walks_only([mode]):
            raise QueryError(f"ride_weights is for rides, and has {key!r}. Weigh walks with walk_weight.")
        rows = self._rows_of_mode(mode)
        if not (len(rows) or is_mode(mode)):
            riding = [each for each in MODES if each != "walk"]
            hint = did_you_mean(close_names(mode, {*riding, *self._lookup.known} - {mode}))
            raise QueryError(
                f"ride_weights has {key!r}, which is no route and no mode.{hint} The modes are {', '.join(riding)}."
            )
        if not len(rows):
            warn(f"ride_weights has {key!r}, which has no effect, as no route here has that name or that mode.")
        return _Routes(rows, narrowness(mode))

    def _rows_of_mode(self, text: str) -> np.ndarray:
        """The routes of the mode or the route type that a text names. There are none if it names neither."""
        if not (is_mode(text) or text.strip().isdecimal()):
            return np.zeros(0, np.int64)
        return np.flatnonzero(of_modes(self._route_types, [text]))

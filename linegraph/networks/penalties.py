"""Lays a question's penalties by kind of transfer over a network's patterns, and caches what can serve again."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa

from linegraph.builders.transfer_kinds import kinds_of, priced_patterns
from linegraph.model.errors import warn
from linegraph.model.kept import Kept
from linegraph.model.patterns import Patterns
from linegraph.model.penalties import Penalties, PenaltyFunction, PenaltyTable, Prices
from linegraph.model.text import text_array
from linegraph.networks.contents import Contents
from linegraph.networks.kind_names import KindNames
from linegraph.networks.penalty_function import Call
from linegraph.networks.penalty_table import Matching
from linegraph.search import PatternGraph, Rounds

ROWS_KEPT = 30_000_000
"""The bound on each cache, in rows of eight bytes."""


class _NamedKinds:
    """The kinds of transfer in some patterns, with the table of them that the user's function is given."""

    def __init__(self, patterns: Patterns, names: KindNames) -> None:
        self.kinds = kinds_of(patterns)
        self.size = len(self.kinds.transfer)
        self._walk = patterns.change_walk.astype(np.int64)[self.kinds.transfer]
        self._names = names

    def new_frame(self) -> pd.DataFrame:
        """A table of the kinds, which can be altered without harm to the next. Its text is shared, and immutable."""
        columns = [(name, text_array(column)) for name, column in self._columns.items()]
        columns.insert(2, ("walk", self._walk.copy()))
        return pd.DataFrame(dict(columns), copy=False)

    @cached_property
    def _columns(self) -> dict[str, pa.Array]:
        return self._names.columns(self.kinds)


class _Overlay(NamedTuple):
    """Rounds with some penalties, and the warning for each question that uses them."""

    rounds: Rounds
    kinds: int  # How many were priced.
    warning: str = ""


class PenaltyOverlays:
    """Makes and caches copies of a network's rounds whose transfers carry penalties. Threads may share this."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._names = KindNames(contents)
        self._kinds: Kept[PatternGraph, _NamedKinds] = Kept(ROWS_KEPT, _rows_in_kinds)
        self._overlays: Kept[Hashable, _Overlay] = Kept(ROWS_KEPT, _rows_in_overlay)
        self._by_question: WeakKeyDictionary[Penalties, dict[Rounds, Rounds]] = WeakKeyDictionary()

    def of(self, rounds: Rounds, penalties: Penalties) -> Rounds:
        """A copy of `rounds` with the gates and transfers that one question's penalties call for.

        However many engines the question sets up, its function is called once, and its table is warned of once.
        """
        made = self._by_question.setdefault(penalties, {})
        if rounds not in made:
            overlay = self._overlay(rounds, penalties)
            made[rounds] = overlay.rounds
            if overlay.warning:
                warn(overlay.warning)
        return made[rounds]

    def _overlay(self, rounds: Rounds, penalties: Penalties) -> _Overlay:
        """The overlay for some penalties. It is cached by a table's rows, or by what a function returns this time."""
        if isinstance(penalties, PenaltyTable):
            key = rounds, penalties.file, penalties.rows
            return self._overlays.get(key, lambda: self._for_table(rounds, penalties))
        prices = self._call(rounds, penalties)
        return self._overlays.get((rounds, prices), lambda: self._for_prices(rounds, prices))

    def _kinds_in(self, rounds: Rounds) -> _NamedKinds:
        """The kinds of transfer in some rounds, from the cache or listed now."""
        return self._kinds.get(rounds.graph, lambda: _NamedKinds(rounds.graph.patterns, self._names))

    def _call(self, rounds: Rounds, function: PenaltyFunction) -> Prices:
        """The prices that the user's function gives. It is not called if there is no transfer to price."""
        named = self._kinds_in(rounds)
        if not named.size:
            return named.kinds.prices(np.zeros(0), None)
        return named.kinds.prices(*Call(function, named.new_frame, named.size).seconds())

    def _for_table(self, rounds: Rounds, table: PenaltyTable) -> _Overlay:
        """Make the overlay for the user's table."""
        names = self._contents.names
        matching = Matching(table, self._kinds_in(rounds).kinds, self._names, len(names.stops), len(names.routes))
        return self._for_prices(rounds, matching.prices())._replace(warning=matching.warning())

    def _for_prices(self, rounds: Rounds, prices: Prices) -> _Overlay:
        """Make the overlay for the prices of all the kinds of transfer in `rounds`."""
        patterns, penalty = priced_patterns(rounds.graph.patterns, self._kinds_in(rounds).kinds, prices)
        return _Overlay(rounds.with_transfers(rounds.graph.with_penalties(patterns, penalty)), len(prices.penalty))


def _rows_in_kinds(named: _NamedKinds) -> int:
    """The rough size of some kinds of transfer with their ten columns of text, in array rows for the cache."""
    return 20 * named.size


def _rows_in_overlay(overlay: _Overlay) -> int:
    """The rough size of an overlay with its prices and labels, for both directions, in array rows for the cache."""
    patterns = overlay.rounds.graph.patterns
    return 2 * overlay.kinds + 8 * len(patterns.change_source) + 16 * len(patterns.origin)

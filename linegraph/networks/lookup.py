"""Finds routes and trips by id or name."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from linegraph.model.errors import QueryError
from linegraph.model.names import close_names, did_you_mean
from linegraph.model.text import pandas_of


class Lookup:
    """Finds the routes or trips that names stand for: as ids, else as source:id, else as names, else as long names.

    `table` has the routes' or the trips' columns as Arrow arrays, and `noun` is "route" or "trip".
    """

    def __init__(self, table: Mapping[str, Any], noun: str) -> None:
        self._table = table
        self._noun = noun
        self._has_sources = bool(len(table["feed"]) and table["feed"][0].as_py())

    def mask(self, names: Iterable[Any]) -> np.ndarray:
        """A mask of the rows that any of some names stands for. Raises `QueryError` for a name that none has."""
        mask, unmatched = self._matches({str(name) for name in names})
        if unmatched:
            name = min(unmatched)
            raise QueryError(f"There is no {self._noun} {name!r}.{did_you_mean(close_names(name, self.known))}")
        return mask

    def rows(self, name: Any) -> np.ndarray:
        """The rows that one name stands for, which may be none."""
        mask, _ = self._matches({str(name)})
        return np.flatnonzero(mask)

    @property
    def known(self) -> set[str]:
        """Every id and name."""
        return set().union(*(column.to_pylist() for column in self._columns))

    def _matches(self, names: set[str]) -> tuple[np.ndarray, set[str]]:
        """A mask of the rows that some names stand for, and the names that stand for none."""
        if self._has_sources:
            self._refuse_clashes(names)
        unmatched = set(names)
        mask = np.zeros(len(self._table["feed"]), bool)
        for column in self._columns:
            if unmatched - {""}:
                matches = compute.is_in(column, pa.array(unmatched - {""}, column.type))
                mask |= matches.to_numpy(zero_copy_only=False)
                unmatched -= set(column.filter(matches).to_pylist())
        return mask, unmatched

    def _refuse_clashes(self, names: set[str]) -> None:
        """Raise `QueryError` if one of some names is an id, with no source, that several sources have."""
        if clashing := names & self._clashing_ids:
            name = min(clashing)
            listed = " or ".join(map(repr, self._ids[self._bare_ids == name].unique()))
            raise QueryError(f"Several sources have a {self._noun} with the id {name!r}. Say which: {listed}.")

    @cached_property
    def _columns(self) -> list[Any]:
        """The columns in which a name is looked for, in that order."""
        names = f"{self._noun}_id", f"{self._noun}_name", "description"
        columns = [self._table[name] for name in names if name in self._table]
        if self._has_sources:
            columns.insert(1, pa.array(self._prefixes + self._ids))
        return columns

    @cached_property
    def _ids(self) -> pd.Series:
        return pandas_of(self._table[f"{self._noun}_id"])

    @cached_property
    def _prefixes(self) -> pd.Series:
        """Each row's source, with a colon."""
        return pandas_of(self._table["feed"]) + ":"

    @cached_property
    def _bare_ids(self) -> pd.Series:
        """Each row's id, without any source before it."""
        return self._ids.str.split(":", n=1).str[-1]

    @cached_property
    def _clashing_ids(self) -> set[str]:
        """The ids that several sources have, and that are therefore kept only as source:id."""
        return set(self._bare_ids[self._ids == self._prefixes + self._bare_ids]) - set(self._ids)

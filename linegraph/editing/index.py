"""Finds the trips, routes and stops that changes name."""

from functools import cached_property
from unicodedata import normalize

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.names import close_names, did_you_mean, with_feed_ids

MOST_COMPARED = 20_000
"""How many known names are compared with an unknown one, to suggest what was meant."""


class Index:
    """Finds rows of a table of trips, routes or stops by id, by source:id, or else by name."""

    def __init__(self, table: pd.DataFrame, noun: str) -> None:
        self._table = table
        self._noun = noun
        self._id_column = f"{noun}_id"
        self._name_column = f"{noun}_name"
        self._columns: dict[str, _ColumnIndex] = {}

    def by_id(self, text: str) -> list[int]:
        """The rows that have the id `text`. The list is empty for a bare id that several sources use."""
        rows = self._rows_with(self._id_column, text) or self._by_other_id.get(text, [])
        is_ambiguous = len(rows) > 1 and len(set(self._table["feed"].iloc[rows])) > 1
        return [] if is_ambiguous else rows

    def find(self, text: str) -> list[int]:
        """The rows that have the id `text` or, failing that, the name `text`.

        Raises `InputError` for a bare id that several sources use.
        """
        if rows := self.by_id(text):
            return rows
        if rows := self._by_other_id.get(text, []):
            listed = " or ".join(map(repr, self._table[self._id_column].iloc[rows].unique()))
            raise InputError(f"Several sources have a {self._noun} with the id {text!r}. Say which: {listed}.")
        columns = [self._id_column]
        if text:
            columns += [column for column in (self._name_column, "description") if column in self._table]
        for spelling in dict.fromkeys([text, normalize("NFC", text), normalize("NFD", text)]):
            for column in columns:
                if rows := self._rows_with(column, spelling):
                    return rows
        return []

    def not_found(self, text: str) -> InputError:
        """The error for an id or a name that no row has, which suggests some that are like it."""
        ids = self._table[self._id_column].unique()[:MOST_COMPARED]
        names = self._table[self._name_column].unique()[:MOST_COMPARED]
        return InputError(f"There is no {self._noun} {text!r}." + did_you_mean(close_names(text, {*ids, *names})))

    def _rows_with(self, column: str, text: str) -> list[int]:
        if column not in self._columns:
            self._columns[column] = _ColumnIndex(self._table[column])
        return self._columns[column].rows_with(text)

    @cached_property
    def _by_other_id(self) -> dict[str, list[int]]:
        """The rows by each id's alternative spelling: source:id for a bare id, and the bare id for source:id."""
        feeds = self._table["feed"]
        if not (feeds != "").any():
            return {}
        return with_feed_ids(self._table[self._id_column].tolist(), feeds.tolist())


class _ColumnIndex:
    """Finds the rows at which a column has a value."""

    def __init__(self, column: pd.Series) -> None:
        codes, values = pd.factorize(column)
        self._code_of = dict(zip(values.tolist(), range(len(values)), strict=True))
        self._rows_by_code = np.argsort(codes, kind="stable")
        self._first_row = np.searchsorted(codes[self._rows_by_code], np.arange(len(values) + 1))

    def rows_with(self, text: str) -> list[int]:
        code = self._code_of.get(text)
        if code is None:
            return []
        return self._rows_by_code[self._first_row[code] : self._first_row[code + 1]].tolist()

"""Finds the first row of the user's table of penalties that matches each kind of transfer."""

from collections.abc import Sequence

import numpy as np

from linegraph.builders.transfer_kinds import Branches, Kinds
from linegraph.model.arrays import members
from linegraph.model.errors import QueryError
from linegraph.model.penalties import PenaltyRow, PenaltyTable, Prices
from linegraph.model.tables import NONE
from linegraph.networks.kind_names import KindNames, is_by_stop, is_leaving, noun_of

ROWS_AT_ONCE = 64
"""Rows are matched so many at a time, as the bits of one word."""
ROWS_SHOWN = 5


class Matching:
    """A table of penalties, matched to some kinds of transfer on a network of so many `stops` and `routes`."""

    def __init__(self, table: PenaltyTable, kinds: Kinds, names: KindNames, stops: int, routes: int) -> None:
        self._table = table
        self._kinds = kinds
        self._names = names
        self._stops = stops
        self._routes = routes
        self._found: dict[tuple[str, str], np.ndarray] = {}
        self._first_row = np.full(len(kinds.transfer), NONE)
        """By kind, the position of the first row that matches it."""
        self._hidden_by: dict[int, int] = {}
        """For the position of each row that matches some kind, that of the row that is first to match that kind."""
        for first in range(0, len(table.rows), ROWS_AT_ONCE):
            self._match(first)

    def prices(self) -> Prices:
        """The prices of the kinds of transfer. One that no row matches costs nothing."""
        rows = self._table.rows
        penalty = np.array([*(row.penalty for row in rows), 0.0])
        min_transfer = np.array([*(row.min_transfer for row in rows), 0.0])
        return self._kinds.prices(penalty[self._first_row], min_transfer[self._first_row])

    def warning(self) -> str:
        """The warning that lists the rows that have no effect, or an empty string if all have some."""
        is_used = np.zeros(len(self._table.rows) + 1, bool)
        is_used[self._first_row] = True
        idle = np.flatnonzero(~is_used[:-1]).tolist()
        lines = [f"{self._table.file}: {self._why_idle(position)}" for position in idle[:ROWS_SHOWN]]
        if len(idle) > ROWS_SHOWN:
            lines.append(f"In all, {len(idle):,} of its {len(self._table.rows):,} rows have no effect.")
        return "\n  ".join(lines)

    def _match(self, first: int) -> None:
        """Match the ROWS_AT_ONCE rows from position `first` on, once all earlier rows have been matched."""
        rows = self._table.rows[first : first + ROWS_AT_ONCE]
        arriving = self._kinds.arriving
        leaving = self._kinds.leaving
        fits_arriving = self._fitting(rows, arriving.branches, leaving=False)
        fits_leaving = self._fitting(rows, leaving.branches, leaving=True)
        _, kinds = members(arriving.first_kind, np.flatnonzero(fits_arriving))
        fits = fits_arriving[arriving.branch[kinds]] & fits_leaving[leaving.branch[kinds]]
        kinds = kinds[fits != 0]
        fits = fits[fits != 0]

        is_open = self._first_row[kinds] == NONE
        self._first_row[kinds[is_open]] = first + _lowest_bit(fits[is_open])
        is_used = np.zeros(first + ROWS_AT_ONCE, bool)
        is_used[self._first_row[kinds]] = True
        fitting_any = int(np.bitwise_or.reduce(fits))
        for bit in range(len(rows)):
            if fitting_any >> bit & 1 and not is_used[first + bit]:
                kind = kinds[(fits & np.uint64(1 << bit) != 0).argmax()]
                self._hidden_by[first + bit] = int(self._first_row[kind])

    def _fitting(self, rows: Sequence[PenaltyRow], branches: Branches, leaving: bool) -> np.ndarray:
        """By branch on one side of the transfers, a word with a bit for each of some rows whose cells allow it."""
        all_rows = (1 << len(rows)) - 1
        by_stop = np.full(self._stops, all_rows, np.uint64)
        by_route = np.full(self._routes + 1, all_rows, np.uint64)  # The last is for trips that have no route.
        for column in {column for row in rows for column, _ in row.cells if is_leaving(column) == leaving}:
            fits = by_stop if is_by_stop(column) else by_route
            allowed = np.zeros_like(fits)
            blank = 0
            for bit, row in enumerate(rows):
                text = dict(row.cells).get(column)
                if text is None:
                    blank |= 1 << bit
                else:
                    allowed[self._find(row, column, text)] |= np.uint64(1 << bit)
            fits &= allowed | np.uint64(blank)
        return by_stop[branches.stop] & by_route[branches.route]

    def _find(self, row: PenaltyRow, column: str, text: str) -> np.ndarray:
        """The stops or the routes that one cell stands for. Raises `QueryError` if it is ambiguous."""
        name = noun_of(column), text
        if name not in self._found:
            try:
                self._found[name] = self._names.find(*name)
            except QueryError as error:
                raise QueryError(f"{self._table.file}: row {row.number}: {column}: {error}") from None
        return self._found[name]

    def _why_idle(self, position: int) -> str:
        """Say why the row at a position has no effect."""
        row = self._table.rows[position]
        if position in self._hidden_by:
            earlier = self._table.rows[self._hidden_by[position]]
            return (
                f"row {row.number} has no effect, as earlier rows, such as row {earlier.number}, match all its "
                "transfers. The first row that matches wins."
            )
        for column, text in row.cells:
            if not len(self._find(row, column, text)):
                noun = noun_of(column)
                hint = self._names.hint(noun, text)
                return f"row {row.number} matches nothing, as this network has no {noun} {text!r}.{hint}"
        cells = " and ".join(f"{column} {text!r}" for column, text in row.cells)
        cause = f"no transfer here has {cells}" if cells else "there is no transfer here"
        return f"row {row.number} matches nothing, as {cause}."


def _lowest_bit(words: np.ndarray) -> np.ndarray:
    """The position of the lowest bit that is set in each word. No word may be zero."""
    _, exponent = np.frexp((words & (~words + np.uint64(1))).astype(np.float64))
    return exponent - 1

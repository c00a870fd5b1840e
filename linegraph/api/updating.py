"""Stores a network's changes, and builds them into its line graph."""

import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from linegraph.builders import CostFunction
from linegraph.loading import Built, line_graph
from linegraph.loading.kinds import options_of
from linegraph.model.changes import Records, in_force, revision_of
from linegraph.model.errors import InputError, StoreError
from linegraph.model.graph import CUSTOM, Names
from linegraph.model.plain import PlainGraph
from linegraph.networks.backings import State, Stored, warn_of_findings
from linegraph.networks.changed import Changing
from linegraph.search import Stats
from linegraph.store import catalogue
from linegraph.store.changes import changes_under_lock, give_changes, write_changes
from linegraph.store.connection import Transaction
from linegraph.store.generation import Generation
from linegraph.store.originals import BuiltIn

Store = Callable[[str, Built, catalogue.Check, BuiltIn | None, catalogue.Handover], None]

TRIES = 50


class Updater:
    """Writers do not wait for one another while they work. One that finds that another was first starts again."""

    def __init__(self, backing: Stored, functions: Mapping[str, CostFunction], store: Store) -> None:
        self.backing, self._functions, self._store = backing, functions, store

    def revise(self, wanted: Callable[[Records], Records], new: Collection[str] = ()) -> None:
        """Store what `wanted` makes of the present changes, unless one that is `new` does not fit."""
        for _ in range(TRIES):
            if (records := self.backing.steadily(lambda: self._try(wanted, new))) is not None:
                return warn_of_findings(records, set(new))
        raise StoreError(f"Other writers changed {self.backing.name!r} {TRIES} times during this update. Try again.")

    def clear(self) -> None:
        """It reads no change, so it also mends those that are damaged."""
        for _ in range(TRIES):
            generation = catalogue.require(self.backing.connection, self.backing.name)
            if generation.header.settings.switch_type == CUSTOM and generation.layout.get("built_in"):
                return self.revise(lambda _: ())
            if write_changes(self.backing.connection, generation, None, None, ()):
                return None
        raise StoreError(f"{self.backing.name!r} was replaced {TRIES} times in the meantime. Try again.")

    def materialise(self, options: Mapping[str, Any]) -> None:
        """Changes that arrive in the meantime are kept, though they are not built in."""

        def prepared() -> tuple[State, Built, BuiltIn | None]:
            state = self.backing.state(Stats())
            if state.opened.header.settings.switch_type == CUSTOM and "switch_cost" not in options:
                raise InputError(
                    f"The costs of {self.backing.name!r} came from a function, and no code is stored. "
                    "Give switch_cost again."
                )
            records = in_force(state.records, time.time())
            return state, *self._built(state, Changing(state.opened, records) if records else None, options)

        self._publish(*self.backing.steadily(prepared), None)

    def _try(self, wanted: Callable[[Records], Records], new: Collection[str]) -> Records | None:
        state = self.backing.state(Stats())
        generation, records = state.opened.generation, wanted(in_force(state.records, time.time()))
        assert generation
        if generation.format < 2:
            raise StoreError(
                f"{generation.name!r} is in format 1, which holds no changes. Run `linegraph materialise` first."
            )
        changing = Changing(state.opened, records, new)
        if generation.header.settings.switch_type == CUSTOM:  # No other client could price them.
            if not (function := self._functions.get(generation.token)):
                raise InputError(
                    f"Changes to {generation.name!r} must be priced by its cost function, which is not stored. "
                    "Give it with db.materialise(name, switch_cost=…), and then update on the same connection."
                )
            self._publish(state, *self._built(state, changing, {"switch_cost": function}), changing.records)
            return changing.records
        if not changing.is_quick:
            changing.network()  # What cannot be built is refused here, and not by every client.
        is_written = write_changes(
            self.backing.connection, generation, state.opened.names, state.records, changing.records
        )
        return changing.records if is_written else None

    def _built(
        self, state: State, changing: Changing | None, options: Mapping[str, Any]
    ) -> tuple[Built, BuiltIn | None]:
        kept = options_of(state.opened.header)
        original = state.opened.unchanged.contents.source
        if callable(options.get("switch_cost")):
            kept.pop("form", None)
        if changing is None or not changing.records:
            return line_graph(original, kept | dict(options), self.backing.name), None
        built = line_graph(changing.source(), kept | dict(options), self.backing.name)
        if isinstance(original, PlainGraph) and isinstance(built.source, PlainGraph):
            original = replace(original, turn_costs=built.source.turn_costs)
        return built, BuiltIn(revision_of(changing.records), original)

    def _publish(self, state: State, built: Built, built_in: BuiltIn | None, records: Records | None) -> None:
        """The new generation gets those changes or, if they are None, whichever the old one has by then."""
        name, old = self.backing.name, state.opened.generation
        assert old
        exact = records is not None or built.function is not None

        def unchanged(current: Generation | None) -> None:
            if current is None or current.token != old.token or (exact and current.revision != state.revision):
                raise StoreError(f"{name!r} was replaced or dropped in the meantime, and is left as it now is.")

        def hand_over(transaction: Transaction, before: Generation, number: int) -> None:
            kept = in_force(changes_under_lock(transaction, before), time.time()) if records is None else records
            give_changes(transaction, number, Names.of(built.source), kept)

        self._store(name, built, unchanged, built_in, hand_over)

"""Stores a network's changes, and builds them into its line graph."""

import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from linegraph.loading import Built, line_graph
from linegraph.loading.kinds import options_of
from linegraph.model.changes import Record, Records, followed_by, in_force, revision_of
from linegraph.model.errors import InputError, StoreError
from linegraph.model.graph import CUSTOM, Names
from linegraph.model.plain import PlainGraph
from linegraph.networks.backings import Functions, State, Stored, warn_of_findings
from linegraph.networks.changed import Changing
from linegraph.search import Stats
from linegraph.store import catalogue
from linegraph.store.changes import changes_under_lock, give_changes, write_changes
from linegraph.store.connection import Transaction
from linegraph.store.generation import Generation
from linegraph.store.originals import BuiltIn

WriteGeneration = Callable[[str, Built, catalogue.Check, BuiltIn | None, catalogue.Handover], None]
"""Stores what was built as the new generation of a name."""
Edit = Callable[[Records], Records]
"""Gives the changes that a network is to have, from those that it has."""

TRIES = 50


class _Rebuilt(NamedTuple):
    """A network that has been built anew, and is ready to replace its stored generation."""

    made_from: State
    built: Built
    built_in: BuiltIn | None  # Which changes are built in, and the source before them. None if there are none.


class Updater:
    """Adds and removes the changes of one stored network, and builds them into its line graph.

    Writers do not wait for one another while they work. A writer that finds that another wrote first starts again.
    """

    def __init__(self, backing: Stored, functions: Functions, write_generation: WriteGeneration) -> None:
        self.backing = backing
        self._functions = functions
        self._write_generation = write_generation

    def add(self, records: Sequence[Record]) -> None:
        """Store some new changes after the present ones. If one of them does not fit, none is stored."""
        self.revise(lambda present: followed_by(present, records), {record.token for record in records})

    def revise(self, edit: Edit, new_tokens: Collection[str] = ()) -> None:
        """Replace the network's changes with what `edit` makes of them.

        `new_tokens` identifies the changes that are new. If one of those does not fit the network, nothing is stored.
        """
        for _ in range(TRIES):
            records = self.backing.steadily(lambda: self._try_to_revise(edit, new_tokens))
            if records is not None:
                warn_of_findings(records, set(new_tokens))
                return
        raise StoreError(f"Other writers changed {self.backing.name!r} {TRIES} times during this update. Try again.")

    def clear(self) -> None:
        """Remove all the network's changes.

        The changes are not read, so this works even if they are damaged. The exception is a network whose cost function
        priced them into its line graph, which is built again.
        """
        for _ in range(TRIES):
            generation = catalogue.require(self.backing.connection, self.backing.name)
            if generation.header.has_function_costs and generation.layout.get("built_in"):
                self.revise(lambda _: ())
                return
            is_written = write_changes(self.backing.connection, generation, names=None, old=None, new=())
            if is_written:
                return
        raise StoreError(f"{self.backing.name!r} was replaced {TRIES} times in the meantime. Try again.")

    def materialise(self, options: Mapping[str, Any]) -> None:
        """Build and store the network's line graph anew, with some other options and with its changes built in.

        Changes that arrive in the meantime are kept, though they are not built in.
        """

        def rebuild() -> _Rebuilt:
            state = self.backing.state(Stats())
            if state.opened.header.settings.switch_type == CUSTOM and "switch_cost" not in options:
                raise InputError(
                    f"The costs of {self.backing.name!r} came from a function, and no code is stored. "
                    "Give switch_cost again."
                )
            records = in_force(state.records, time.time())
            changing = Changing(state.opened, records) if records else None
            return self._rebuild(state, changing, options)

        self._publish(self.backing.steadily(rebuild), records=None)

    def _try_to_revise(self, edit: Edit, new_tokens: Collection[str]) -> Records | None:
        """Make one attempt to store the edited changes, and return them. None if another writer was first."""
        state = self.backing.state(Stats())
        records = edit(in_force(state.records, time.time()))
        generation = state.opened.generation
        assert generation
        if generation.format < 2:
            raise StoreError(
                f"{generation.name!r} is in format 1, which holds no changes. Run `linegraph materialise` first."
            )
        changing = Changing(state.opened, records, new_tokens)
        if generation.header.has_function_costs:
            self._build_in(state, generation, changing)
            return changing.records
        if not changing.is_quick:
            changing.network()  # What cannot be built is refused here, and not by every client.
        is_written = write_changes(
            self.backing.connection, generation, state.opened.names, state.records, changing.records
        )
        return changing.records if is_written else None

    def _build_in(self, state: State, generation: Generation, changing: Changing) -> None:
        """Store changes in a new line graph priced by the network's cost function, which no other client has."""
        function = self._functions.get(generation.token)
        if not function:
            raise InputError(
                f"Changes to {generation.name!r} must be priced by its cost function, which is not stored. "
                "Give it with db.materialise(name, switch_cost=…), and then update on the same connection."
            )
        self._publish(self._rebuild(state, changing, {"switch_cost": function}), changing.records)

    def _rebuild(self, state: State, changing: Changing | None, new_options: Mapping[str, Any]) -> _Rebuilt:
        """Build a line graph from the network's original source and any changes. Options left out stay as they were."""
        options = options_of(state.opened.header)
        original = state.opened.unchanged.contents.source
        if callable(new_options.get("switch_cost")):
            options.pop("form", None)
        options = options | dict(new_options)
        if changing is None or not changing.records:
            return _Rebuilt(state, line_graph(original, options, self.backing.name), None)
        built = line_graph(changing.source(), options, self.backing.name)
        if isinstance(original, PlainGraph) and isinstance(built.source, PlainGraph):
            original = replace(original, turn_costs=built.source.turn_costs)
        return _Rebuilt(state, built, BuiltIn(revision_of(changing.records), original))

    def _publish(self, rebuilt: _Rebuilt, records: Records | None) -> None:
        """Store a rebuilt network in place of the generation that it was made from, if that is still current.

        The new generation gets the changes in `records` or, if that is None, whichever the old generation has by then.
        """
        name = self.backing.name
        state, built, built_in = rebuilt
        old = state.opened.generation
        assert old
        needs_same_changes = records is not None or built.function is not None

        def check_still_current(current: Generation | None) -> None:
            is_current = current is not None and current.token == old.token
            has_same_changes = current is not None and current.revision == state.revision
            if not is_current or (needs_same_changes and not has_same_changes):
                raise StoreError(f"{name!r} was replaced or dropped in the meantime, and is left as it now is.")

        def hand_over(transaction: Transaction, previous: Generation, number: int) -> None:
            kept = in_force(changes_under_lock(transaction, previous), time.time()) if records is None else records
            give_changes(transaction, number, Names.of(built.source), kept)

        self._write_generation(name, built, check_still_current, built_in, hand_over)

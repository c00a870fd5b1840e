"""Keeps clean working memory between searches, so that a search need not set up arrays the size of the graph."""

from collections.abc import Callable
from typing import Generic, TypeVar

Space = TypeVar("Space")


class Pool(Generic[Space]):
    """A stock of working memory that searches borrow and give back. Threads may share one."""

    def __init__(self, make: Callable[[], Space]) -> None:
        self._make = make
        self._spare: list[Space] = []

    def take(self) -> Space:
        """Borrow some working memory, which is made now if none is spare."""
        try:
            return self._spare.pop()
        except IndexError:
            return self._make()

    def give_back(self, space: Space) -> None:
        """Return working memory, which must be clean, for another search to use."""
        self._spare.append(space)

"""Clean working memory, so that a search need not set up arrays the size of the graph."""

from collections.abc import Callable
from typing import Generic, TypeVar

Space = TypeVar("Space")


class Pool(Generic[Space]):
    def __init__(self, make: Callable[[], Space]) -> None:
        self._make = make
        self._spare: list[Space] = []

    def take(self) -> Space:
        try:
            return self._spare.pop()
        except IndexError:
            return self._make()

    def give_back(self, space: Space) -> None:
        self._spare.append(space)

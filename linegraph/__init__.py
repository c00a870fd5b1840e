"""Exact best routes when going from one arc to the next has a cost of its own.

The names in `__all__` are the whole public interface. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from linegraph import changes
from linegraph.model.errors import InputError, LimitError, LinegraphError, LinegraphWarning, QueryError, StoreError

if TYPE_CHECKING:
    from linegraph.api.cypher import Cypher
    from linegraph.api.database import Database, connect
    from linegraph.api.journey import Comparison, Journey, Path
    from linegraph.api.network import Network, read
    from linegraph.api.verification import Verification
    from linegraph.model.plain import FORBIDDEN

__all__ = [
    "FORBIDDEN",
    "Comparison",
    "Cypher",
    "Database",
    "InputError",
    "Journey",
    "LimitError",
    "LinegraphError",
    "LinegraphWarning",
    "Network",
    "Path",
    "QueryError",
    "StoreError",
    "Verification",
    "changes",
    "connect",
    "read",
]

_HOMES = {
    "api.cypher": ("Cypher",),
    "api.database": ("Database", "connect"),
    "api.journey": ("Comparison", "Journey", "Path"),
    "api.network": ("Network", "read"),
    "api.verification": ("Verification",),
    "model.plain": ("FORBIDDEN",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

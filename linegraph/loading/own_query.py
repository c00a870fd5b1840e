"""A query on the user's own graph, before it is run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from linegraph.model.errors import InputError


@dataclass(frozen=True, init=False)
class OwnQuery:
    """The text and parameters of a Cypher query whose rows are to be a source, or the table of an option."""

    query: str
    parameters: Mapping[str, Any]

    def __init__(self, query: str, parameters: Mapping[str, Any] | None = None) -> None:
        if not isinstance(query, str) or not query.lstrip("\ufeff").strip():
            raise InputError(f"A query is some text, such as 'MATCH ... RETURN ...', not {query!r}.")
        if parameters is None:
            parameters = {}
        if not isinstance(parameters, Mapping) or not all(isinstance(name, str) for name in parameters):
            raise InputError(f"parameters maps names to values, as in {{'airline': 'AF'}}, not {parameters!r}.")
        object.__setattr__(self, "query", query.lstrip("\ufeff"))
        object.__setattr__(self, "parameters", dict(parameters))

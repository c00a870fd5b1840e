"""A query on the user's own graph, as a source."""

from linegraph.loading.own_query import OwnQuery


class Cypher(OwnQuery):
    """A query whose rows are a table of hops, calls or arcs. `Database.load` runs it, in a read-only transaction.

    It may also stand for the table of `turns`, `restrictions`, `timezones` or `min_transfer_at`.

    >>> import linegraph
    >>> linegraph.Cypher("MATCH (f:Flight {airline: $airline}) RETURN f", {"airline": "AF"}).parameters
    {'airline': 'AF'}
    """

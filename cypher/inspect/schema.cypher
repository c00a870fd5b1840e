// A picture of the model, for the whole database. It leaves out bookkeeping, and the labels that several kinds share.
CALL db.schema.visualization() YIELD nodes, relationships
WITH nodes, relationships, ['LineGraph', 'Arc', 'Catalogue', 'Guide', 'Archive', 'Lease'] AS hidden
WITH relationships, [n IN nodes WHERE NOT labels(n)[0] IN hidden] AS kinds
RETURN kinds, [r IN relationships WHERE startNode(r) IN kinds AND endNode(r) IN kinds] AS ties

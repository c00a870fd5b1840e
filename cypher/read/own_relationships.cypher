// The relationships of a graph of the user's.
MATCH (a:$($label)) WHERE NOT a:LineGraph
MATCH (a)-[r]->(b) WHERE type(r) IN $types AND $label IN labels(b)
RETURN elementId(r) AS element, type(r) AS type, a[$key] AS origin, b[$key] AS destination, properties(r) AS properties

// Relationships of one type between nodes that are there. `$start` and `$end` are positions in the sorted list `$keys`.
UNWIND $keys AS key
MATCH (node:LineGraph {key: key}) USING INDEX node:LineGraph(key)
WITH node ORDER BY key
WITH collect(node) AS nodes
UNWIND range(0, size($start) - 1) AS i
WITH i, nodes[$start[i]] AS start, nodes[$end[i]] AS end
CREATE (start)-[:$($type) {sequence: $sequence[i]}]->(end)

// Some properties of a range of nodes, as columns. Reads are no snapshots, so `whole` is looked up after them.
MATCH (n:LineGraph) USING INDEX SEEK n:LineGraph(key) WHERE n.key >= $first AND n.key < $end
WITH n ORDER BY n.key
WITH collect(n) AS nodes
WITH [property IN $properties | [n IN nodes | n[property]]] AS columns
RETURN columns, EXISTS { (:LineGraph {key: -$generation, token: $token}) } AS whole

// Some properties of the nodes with some keys, in the order of those, as one list for each.
UNWIND $keys AS key
MATCH (n:LineGraph {key: key}) USING INDEX n:LineGraph(key)
WITH n ORDER BY key
WITH collect(n) AS nodes
RETURN [property IN $properties | [n IN nodes | n[property]]] AS columns,
       EXISTS { (:LineGraph {key: -$generation, token: $token}) } AS whole

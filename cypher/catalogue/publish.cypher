// Point a network at a finished generation, and end its lease.
MATCH (g:LineGraph {key: -$generation}), (lease:LineGraph {key: $lease})
SET g += $properties, g.state = 'live', g.loaded = datetime()
DETACH DELETE lease
MERGE (n:LineGraph {network: $name})
SET n:Network, n.generation = $generation
FOREACH (old IN [(n)-[current:CURRENT]->(:LineGraph) | current] | DELETE old)
CREATE (n)-[:CURRENT]->(g)

// Which load a network's name stands for now, and with which changes. Every query starts with this.
MATCH (n:LineGraph {network: $name})
MATCH (g:LineGraph {key: -n.generation})
RETURN g.token AS token, coalesce(g.revision, '') AS revision

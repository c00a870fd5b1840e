// The networks in this database, and the generation that each points at.
MATCH (n:LineGraph) WHERE n.network IS NOT NULL
MATCH (g:LineGraph {key: -n.generation})
RETURN n.network AS network, g.form AS form, g.arcs AS arcs, g.switches AS switches,
       g.date AS first_day, g.days AS days, g.loaded AS loaded
ORDER BY network;

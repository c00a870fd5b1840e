// The networks in this database. The other queries need format 2, to which `linegraph materialise NAME` moves one.
MATCH (g:Generation {state: 'live'}) WHERE g:LineGraph
RETURN g.name AS network, g.form AS form, g.arcs AS arcs, g.switches AS switches,
       g.date AS first_day, g.days AS days, g.loaded AS loaded, g.format AS format
ORDER BY network

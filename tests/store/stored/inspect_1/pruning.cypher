:param {network: 'demo', station: 'Cedar Junction'};

// What O-E-Dijkstra saves at a station, in a network of the full form: `linegraph materialise demo --form full`.
// Once a departure is relaxed by a switch of its least cost, it retires, and its other switches are never expanded.
MATCH (n:LineGraph {network: $network})
MATCH (g:LineGraph {key: -n.generation})
MATCH (station:LineGraph:Station)
WHERE g.first_station <= station.key < g.first_trip AND $station IN [station.stop_id, station.stop_name]
MATCH (station)<-[:FROM]-(departure:Hop)<-[switch:SWITCH]-(arrival:Hop)
WITH departure, arrival, [switch.transfers, switch.seconds] AS cost ORDER BY cost, arrival.key
WITH departure, min(cost) AS least, collect({hop: arrival.caption, cost: cost}) AS ways
RETURN departure.caption AS departure, least AS least_transfers_and_seconds,
       [way IN ways WHERE way.cost = least | way.hop] AS retired_by,
       [way IN ways WHERE way.cost <> least | way.hop] AS then_skipped
ORDER BY departure;

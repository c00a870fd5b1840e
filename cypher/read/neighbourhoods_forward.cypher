// The arcs in some ranges of keys, and the switches out of them, as one row of columns.
// `$early` and `$late`, unless they are empty, say when the arcs of each range must depart.
// Reads are no snapshots, so `whole` is looked up after them.
UNWIND range(0, size($first) - 1) AS i
MATCH (a:LineGraph) USING INDEX SEEK a:LineGraph(key) WHERE a.key >= $first[i] AND a.key < $end[i]
WITH a, i WHERE size($early) = 0 OR $early[i] <= a.departs <= $late[i]
// The keys come from the index, which spares a look through each arc's properties.
WITH collect(a) AS arcs,
     collect(a.key - $base) AS ids,
     collect(a.departs) AS departs,
     collect(coalesce(a.seconds, 0)) AS seconds,
     collect(coalesce(a.trip, -1)) AS trip,
     collect(CASE WHEN $least THEN a.least_stay END) AS least_stay,
     collect(CASE WHEN $least THEN a.least_change END) AS least_change
CALL (arcs, ids) {
  UNWIND CASE WHEN $switches THEN range(0, size(arcs) - 1) ELSE [] END AS i
  WITH arcs[i] AS a, ids[i] * 1073741824 - $base AS near
  MATCH (a)-[s:SWITCH]->(b)
  RETURN collect(near + b.key) AS pairs,
         collect(s.seconds) AS switch_seconds,
         collect(2 * s.kind + s.transfers) AS flags,
         collect(CASE WHEN $walks THEN coalesce(s.walk, 0) END) AS walk
}
RETURN ids, departs, seconds, trip, least_stay, least_change, pairs, switch_seconds, flags, walk,
       EXISTS { (:LineGraph {key: -$generation, token: $token}) } AS whole

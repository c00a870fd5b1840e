// The stops of a trip, with the time on each stop's own clock. A trip with frequencies is shown on its first run.
// In a dated network the clocks are those of `day`, such as '2027-03-02', and null is the window's first.
WITH 'demo' AS network, 'S3' AS wanted, null AS day
MATCH (:LineGraph {network: network})-[:CURRENT]->(g)
MATCH (g)-[:HAS]->(pattern)<-[:FOLLOWS]-(trip) WHERE wanted IN [trip.trip_id, trip.trip_name]
MATCH (pattern)-[:CALLS_AT {sequence: 1}]->(origin)
MATCH (pattern)-[at:CALLS_AT]->(stop)
OPTIONAL MATCH (stop)-[:PART_OF]->(station)
WITH trip, origin, stop, station, at.sequence AS sequence, coalesce(g.timezone, 'Z') AS zone,
     date(coalesce(day, g.date, '2000-01-01')) AS day,
     coalesce(COLLECT { UNWIND trip.frequency_start AS start RETURN min(start) }[0] - trip.call_departure[0], 0) AS shift
WITH trip, stop, station, sequence, [seconds IN [trip.call_arrival[sequence - 1], trip.call_departure[sequence - 1]] |
  // A trip's `clock` says what its seconds count from.
  CASE trip.clock
    WHEN 1 THEN localtime('00:00') + duration({seconds: seconds})
    ELSE localtime(datetime({timezone: coalesce(stop.timezone, zone), datetime: CASE trip.clock
      WHEN 2 THEN datetime({
        datetime: localdatetime({date: day}) + duration({seconds: trip.call_departure[0]}),
        timezone: coalesce(origin.timezone, zone)
      }) + duration({seconds: seconds - trip.call_departure[0]})
      ELSE datetime({date: day, hour: 12, timezone: zone}) + duration({hours: -12, seconds: seconds + shift})
    END}))
  END] AS times
RETURN trip.trip_id AS trip_id, sequence, stop.stop_id AS stop, coalesce(station, stop).caption AS station,
       toString(times[0]) AS arrival, toString(times[1]) AS departure
ORDER BY trip_id, trip.call_departure[0], trip.key, sequence

// The nodes of a graph of the user's.
MATCH (n:$($label)) WHERE NOT n:LineGraph
RETURN elementId(n) AS element, n[$key] AS key,
       n {.name, .lat, .latitude, .lon, .lng, .longitude, .x, .y} AS named,
       COLLECT { UNWIND keys(n) AS name WITH name WHERE n[name] IS :: POINT RETURN n[name] ORDER BY name } AS points

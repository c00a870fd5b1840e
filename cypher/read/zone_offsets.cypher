// How far the server takes a zone's clocks to be ahead of UTC at some instants. It fails if it knows no such zone.
RETURN [instant IN $instants | datetime({epochSeconds: instant, timezone: $zone}).offsetSeconds] AS offsets

// Some of a generation's archives, in one wide row. Reads are no snapshots, so `whole` is looked up after them.
UNWIND $keys AS key
MATCH (n:LineGraph {key: key})
WITH collect(n.zstd) AS archives
RETURN archives, EXISTS { (:LineGraph {key: -$generation, token: $token}) } AS whole

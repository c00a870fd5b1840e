#!/bin/busybox sh
# Starts Neo4j in the stand-in image that `make test-containers` builds where the engine lacks the official one.
# It takes the official image's variables, and keeps its data in /data as that does.
set -eu
/bin/busybox --install -s /bin
export PATH=/java/bin:/bin NEO4J_HOME=/neo4j
mkdir -p /data /tmp /neo4j/conf /neo4j/logs /neo4j/plugins /neo4j/web

# In a variable's name, _ stands for a dot and __ for an underscore.
{
  echo "server.directories.data=/data"
  env | grep '^NEO4J_[a-z]' | while IFS='=' read -r name value; do
    echo "$(echo "${name#NEO4J_}" | sed 's/_/./g; s/\.\./_/g')=$value"
  done
} >/neo4j/conf/neo4j.conf

# Test servers are too short-lived to gain from Java's second compiler, and their jars have been checked.
set -- java -XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote -XX:+UseParallelGC -cp '/neo4j/lib/*'
if [ ! -e /data/dbms/auth.ini ]; then
  "$@" org.neo4j.cli.AdminTool dbms set-initial-password "${NEO4J_AUTH#neo4j/}"
fi
exec "$@" "-Xmx${NEO4J_server_memory_heap_max__size:-1g}" \
  --add-opens=java.base/java.nio=ALL-UNNAMED \
  --add-opens=java.base/java.io=ALL-UNNAMED \
  --add-opens=java.base/sun.nio.ch=ALL-UNNAMED \
  "$MAIN_CLASS" --home-dir=/neo4j --config-dir=/neo4j/conf --console-mode

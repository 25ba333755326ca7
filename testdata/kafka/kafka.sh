#!/usr/bin/env bash
# One Apache Kafka node on loopback, for tests. It needs Java 17 and Maven.
#
#   kafka.sh fetch      resolves the jars into the cache, unless they are there
#   kafka.sh cached     succeeds if they are there
#   kafka.sh run DIR PORT CONTROLLER_PORT [FORMAT_OPTION...]
#                       becomes the broker, with its data in DIR. The lines of
#                       DIR/extra.properties override server.properties
#
# The cache is $UCRIGW_KAFKA_CACHE, or else ucrigw/ in the user's cache folder.
# $UCRIGW_KAFKA_HEAP bounds the broker's heap, by default to 512m.
set -euo pipefail

version=4.4.0
here=$(cd "$(dirname "$0")" && pwd)
cache=${UCRIGW_KAFKA_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ucrigw}
jars=$cache/kafka-$version

fetch() {
  [ -d "$jars" ] && return
  mkdir -p "$cache"
  # Test packages run side by side, and none may see half a folder.
  exec 9>"$cache/lock"
  if command -v flock >/dev/null; then flock 9; fi
  [ -d "$jars" ] && return
  rm -rf "$jars.part"
  mvn --batch-mode --quiet --file "$here/pom.xml" -Dkafka.version=$version \
    org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies \
    -DincludeScope=runtime -DoutputDirectory="$jars.part"
  mv "$jars.part" "$jars"
}

run() {
  local dir=$1 port=$2 controller_port=$3
  shift 3
  mkdir -p "$dir"
  {
    cat "$here/server.properties"
    echo "log.dirs=$dir/data"
    echo "listeners=CLIENT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$controller_port"
    echo "controller.quorum.voters=1@127.0.0.1:$controller_port"
    if [ -f "$dir/extra.properties" ]; then cat "$dir/extra.properties"; fi
  } >"$dir/server.properties"

  # The quick compiler and the serial collector start fastest on few cores.
  local java=(java -Xms128m -Xmx"${UCRIGW_KAFKA_HEAP:-512m}" -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData
    -Djava.net.preferIPv4Stack=true -Djava.io.tmpdir="$dir" -cp "$jars/*")
  if [ ! -f "$dir/data/meta.properties" ]; then
    "${java[@]}" kafka.tools.StorageTool format --cluster-id dWNyaWd3LXRlc3QtMDAwMQ --config "$dir/server.properties" "$@"
  fi
  exec "${java[@]}" kafka.Kafka "$dir/server.properties"
}

case ${1:-} in
  fetch) fetch ;;
  cached) [ -d "$jars" ] ;;
  run) shift; run "$@" ;;
  *) echo "usage: kafka.sh fetch | cached | run DIR PORT CONTROLLER_PORT [FORMAT_OPTION...]" >&2; exit 2 ;;
esac

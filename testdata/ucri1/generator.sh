#!/usr/bin/env bash
# Runs OpenAPI Generator with the given arguments. It needs Java 17, and Maven to
# fetch the jar into ucrigw/ in the user's cache folder.
set -euo pipefail

version=7.27.0
cache=${XDG_CACHE_HOME:-$HOME/.cache}/ucrigw
jar=$cache/openapi-generator-cli-$version.jar

if [ ! -f "$jar" ]; then
  mkdir -p "$cache"
  part=$(mktemp -d "$cache/openapi-generator.XXXXXX")
  (cd "$part" && mvn --batch-mode --quiet org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy \
    -Dartifact=org.openapitools:openapi-generator-cli:$version -DoutputDirectory="$part")
  mv "$part"/*.jar "$jar"
  rmdir "$part"
fi
exec java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -jar "$jar" "$@"

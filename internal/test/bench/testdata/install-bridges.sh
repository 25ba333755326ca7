#!/usr/bin/env bash
# Installs the bridges that the gateway is compared with, unless they are there,
# into ucrigw/ in the user's cache folder. It needs Go, Node.js 20 and npm.
set -euo pipefail

cache=${XDG_CACHE_HOME:-$HOME/.cache}/ucrigw
telegraf=1.37.2
node_red=4.1.18

if [ ! -x "$cache/telegraf-$telegraf/telegraf" ]; then
  GOBIN=$cache/telegraf-$telegraf CGO_ENABLED=0 go install \
    -tags custom,inputs.mqtt_consumer,outputs.http,outputs.mqtt,parsers.json,serializers.json,processors.rename \
    github.com/influxdata/telegraf/cmd/telegraf@v$telegraf
fi

dir=$cache/node-red-$node_red
if [ ! -d "$dir" ]; then
  npm install --prefix "$dir.part" --ignore-scripts --no-audit --no-fund --omit=optional node-red@$node_red
  mv "$dir.part" "$dir"
fi

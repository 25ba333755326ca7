#!/usr/bin/env bash
# Compares the exported Go API with the record of the last release, in api/.
# With the argument "record", it writes that record anew, and those of commands and keys: do so for a release only.
set -euo pipefail
record=$(cd "$(dirname "$0")" && pwd)/api
apidiff() { go run golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5 "$@"; }

if [[ ${1-} == record ]]; then
  # Without -trimpath, the record would hold the paths of this machine.
  export GOFLAGS=-trimpath CGO_ENABLED=0
  for package in $(go list -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -v /internal); do
    apidiff -w "$record/${package//\//.}.api" "$package"
  done
  go test ./cmd/ucrigw -run '^TestReleased' -count 1 -record-release
  exit
fi

broken=0
for file in "$record"/*.api; do
  package=$(basename "$file" .api | tr . /)
  changes=$(apidiff -incompatible "$file" "$package")
  if [[ -n $changes ]]; then
    printf '%s would break programs written against the release:\n%s\n' "$package" "$changes" >&2
    broken=1
  fi
done
exit $broken

#!/usr/bin/env bash
# Fails if one of the given binaries holds code with a known vulnerability.
# The database is the newest that the module proxy has. VULNDB names another, as a URL.
set -euo pipefail

if [[ -z ${VULNDB-} ]]; then
  database=$(go list -m -f '{{.Path}}@{{.Version}}' golang.org/x/vulndb@latest)
  go mod download "$database"
  VULNDB=file://$(go list -m -f '{{.Dir}}' "$database")/data/osv
fi

for binary; do
  echo "checking $binary against ${database-$VULNDB}"
  go run golang.org/x/vuln/cmd/govulncheck@v1.10.0 -db "$VULNDB" -mode binary "$binary"
done

#!/usr/bin/env bash
# Prints the licences of Go and of each module in the binaries for the given
# targets, such as linux/amd64. Those licences ask to be passed on.
set -euo pipefail
export LC_ALL=C

# notice NAME FOLDER
notice() {
  local files
  mapfile -t files < <(find "$2/" -maxdepth 1 -type f \
    \( -iname '*licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -iname 'patents*' -o -iname 'e[dp]l-v*' \) ! -name '*.go' | sort)
  if ((${#files[@]} == 0)); then
    echo "$1 has no licence file in $2, so it must not be passed on" >&2
    exit 1
  fi
  for file in "${files[@]}"; do
    printf '\n======== %s: %s\n\n' "$1" "${file##*/}"
    cat "$file"
  done
}

modules=$(for target; do
  GOOS=${target%/*} GOARCH=${target#*/} CGO_ENABLED=0 \
    go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/ucrigw || exit
done | sort -u)

echo "ucrigw contains the following software. The source of each Go module is available"
echo "under its name and version, with: go mod download NAME@VERSION"
notice "$(go env GOVERSION)" "$(go env GOROOT)"
while read -r module folder; do
  notice "$module" "$folder"
done <<<"$modules"

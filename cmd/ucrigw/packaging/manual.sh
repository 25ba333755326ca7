#!/usr/bin/env bash
# Copies the manual, the examples and all that they link to into a folder. It keeps
# the checkout's layout, so that the links work there. A broken link is an error.
set -euo pipefail
target=$1

copy() { cp -R --parents --no-preserve=mode -t "$target" "$@"; }

mkdir -p "$target"
copy ./*.md docs mappings/examples mappings/presets

broken=0
while IFS=: read -r page link; do
  path=$(realpath -m --relative-to=. "$(dirname "$page")/$link")
  if [[ ! -e $path || $path == ..* ]]; then
    echo "$page links to $path, which is not in the checkout" >&2
    broken=1
  elif [[ -d $path || ! -e $target/$path ]]; then
    copy "$path"
  fi
done < <(grep -roP --include='*.md' '\]\(\K[^)#:\s]+(?=[)#])' ./*.md docs mappings/examples mappings/presets)
exit $broken

#!/usr/bin/env bash
# Builds the release files into dist/; `make dist` calls it with the Go to use.
# VERSION, MAINTAINER and TARGETS override the defaults. If a step fails, there is no dist/.
set -euo pipefail
umask 022
cd "$(dirname "$0")/../../.."
packaging=cmd/ucrigw/packaging
nfpm=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

VERSION=${VERSION:-$(<VERSION)}
VERSION=${VERSION#v}
# A package must name somebody. By default that is the author of the commit.
MAINTAINER=${MAINTAINER:-$(git log -1 --format='%an <%ae>')} || { echo "outside a git checkout, set MAINTAINER='NAME <ADDRESS>'" >&2; exit 1; }
# The commit's time, so that one commit always gives the same bytes.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
STAGING=$(mktemp -d)
trap 'rm -rf "$STAGING"' EXIT
export VERSION MAINTAINER SOURCE_DATE_EPOCH STAGING
read -ra targets <<<"${TARGETS:-linux/amd64 linux/arm64 windows/amd64}"
out=$STAGING/dist
manual=$STAGING/ucrigw-$VERSION

# package BINARY ARCH writes the .deb and the .rpm.
package() {
  local doc=$STAGING/package-doc
  rm -rf "$doc"
  cp -R "$manual" "$doc"
  cp "$1" "$STAGING/ucrigw"
  cp "$1.cdx.json" "$doc/sbom.cdx.json"
  cp $packaging/alerts.yaml $packaging/copyright "$doc"
  # Debian asks for a changelog.
  printf 'ucrigw (%s) stable; urgency=medium\n\n  * See "Upgrade" in docs/install.md.\n\n -- %s  %s\n' \
    "$VERSION" "$MAINTAINER" "$(date -uRd "@$SOURCE_DATE_EPOCH")" | gzip -9n >"$doc/changelog.gz"
  chmod -R u=rwX,go=rX "$doc"
  find "$doc" "$STAGING/ucrigw" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
  for format in deb rpm; do
    ARCH=$2 go run $nfpm package --config $packaging/nfpm.yaml --packager $format --target "$out" >/dev/null
  done
}

rm -rf dist
mkdir "$out"
$packaging/manual.sh "$manual"
GOTOOLCHAIN=$RELEASE_GO $packaging/notices.sh "${targets[@]}" >"$out/THIRD-PARTY-LICENSES.txt"
cp "$out/THIRD-PARTY-LICENSES.txt" "$manual"
tar -C "$STAGING" --sort=name --mtime="@$SOURCE_DATE_EPOCH" --owner=0 --group=0 --numeric-owner -c "${manual##*/}" |
  gzip -9n >"$out/ucrigw-$VERSION-manual.tar.gz"

for target in "${targets[@]}"; do
  os=${target%/*} arch=${target#*/}
  binary=$out/ucrigw-$os-$arch$(GOOS=$os go env GOEXE)
  echo "building ${binary##*/} $VERSION with $RELEASE_GO"
  GOTOOLCHAIN=$RELEASE_GO GOOS=$os GOARCH=$arch CGO_ENABLED=0 \
    go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o "$binary" ./cmd/ucrigw
  $packaging/vuln.sh "$binary"
  $packaging/sbom.sh "$binary" "$VERSION" >"$binary.cdx.json"
  if [[ $os == linux ]]; then
    package "$binary" "$arch"
  fi
done

(cd "$out" && sha256sum -- * >../SHA256SUMS && mv ../SHA256SUMS .)
mv "$out" dist
ls dist

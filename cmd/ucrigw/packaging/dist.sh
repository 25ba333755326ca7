#!/usr/bin/env bash
# Builds the release files into dist/: static binaries, and a .deb for each Linux one.
# It needs Go and dpkg-deb. VERSION, MAINTAINER and TARGETS override the defaults.
set -euo pipefail
umask 022
cd "$(dirname "$0")/../../.."
packaging=cmd/ucrigw/packaging

command -v dpkg-deb >/dev/null || { echo "dpkg-deb is missing; install the package dpkg" >&2; exit 1; }

# The commit's time, so that one commit always gives the same bytes.
export SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
described=$(git describe --tags --match 'v[0-9]*' 2>/dev/null || echo "v0.0.0+$(date -u -d "@$SOURCE_DATE_EPOCH" +%Y%m%d%H%M%S)")
version=${VERSION:-$described}
version=${version#v}
maintainer=${MAINTAINER:-ucrigw <ucrigw@example.org>}
targets=${TARGETS:-linux/amd64 linux/arm64 windows/amd64}

staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT

# The binaries contain these modules, whose licences ask to be passed on.
licences() {
  for target in $targets; do
    GOOS=${target%/*} GOARCH=${target#*/} CGO_ENABLED=0 \
      go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/ucrigw
  done | sort -u | while read -r module dir; do
    [[ -n $module ]] || continue
    printf '\n======== %s\n\n' "$module"
    find "$dir" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -iname 'e[dp]l-v*' \) -print0 |
      sort -z | xargs -0 -r cat
  done
  if [[ -f $(go env GOROOT)/LICENSE ]]; then
    printf '\n======== Go\n\n'
    cat "$(go env GOROOT)/LICENSE"
  fi
}

deb() {
  local binary=$1 arch=$2 root=$staging/$2
  local doc=$root/usr/share/doc/ucrigw
  install -D -m 755 "$binary" "$root/usr/bin/ucrigw"
  install -D -m 644 -t "$root/usr/lib/systemd/system" $packaging/ucrigw.service
  install -D -m 644 -t "$doc" docs/*.md docs/*.png $packaging/alerts.yaml dist/THIRD-PARTY-LICENSES.txt
  install -D -m 755 -t "$root/DEBIAN" $packaging/debian/{postinst,prerm,postrm}
  cat >"$root/DEBIAN/control" <<CONTROL
Package: ucrigw
Version: $version
Architecture: $arch
Maintainer: $maintainer
Installed-Size: $(du -sk --apparent-size "$root/usr" | cut -f1)
Depends: passwd
Recommends: ca-certificates
Section: net
Priority: optional
Description: UCRI2 gateway between control rooms and legacy networks
 A complete UCRI2 message router that also bridges MQTT and Kafka networks,
 translating their addresses and payloads by rules.
CONTROL
  dpkg-deb --root-owner-group -Zgzip --build "$root" "dist/ucrigw_${version}_$arch.deb" >/dev/null
}

rm -rf dist
mkdir dist
licences >dist/THIRD-PARTY-LICENSES.txt
for target in $targets; do
  os=${target%/*} arch=${target#*/}
  binary=dist/ucrigw-$os-$arch$(GOOS=$os go env GOEXE)
  echo "building $binary $version" >&2
  GOOS=$os GOARCH=$arch CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$binary" ./cmd/ucrigw
  if [[ $os == linux ]]; then
    deb "$binary" "$arch"
  fi
done
(cd dist && sha256sum -- * >"$staging/sums" && cp "$staging/sums" SHA256SUMS)
ls dist

#!/usr/bin/env bash
# Prints the CycloneDX bill of materials of a binary: sbom.sh BINARY VERSION.
# It lists what the linker recorded, and so nothing that only tests or other systems use.
set -euo pipefail

go version -m "$1" | awk -v version="$2" -v sum="$(sha256sum <"$1" | cut -d' ' -f1)" '
  function library(name, version,    purl) {
    purl = "pkg:golang/" name "@" version
    gsub(/\+/, "%2B", purl)
    return "    {\"type\": \"library\", \"name\": \"" name "\", \"version\": \"" version "\", \"purl\": \"" purl "\"}"
  }
  NR == 1     { components = library("stdlib", "v" substr($NF, 3)) }
  $1 == "dep" { components = components ",\n" library($2, $3) }
  $1 == "=>"  { print "a replaced module would be listed wrongly: " $2 >"/dev/stderr"; exit 1 }
  END {
    print "{"
    print "  \"bomFormat\": \"CycloneDX\", \"specVersion\": \"1.6\", \"version\": 1,"
    print "  \"metadata\": {\"component\": {\"type\": \"application\", \"name\": \"ucrigw\", \"version\": \"" version "\","
    print "    \"hashes\": [{\"alg\": \"SHA-256\", \"content\": \"" sum "\"}]}},"
    print "  \"components\": [\n" components "\n  ]"
    print "}"
  }'

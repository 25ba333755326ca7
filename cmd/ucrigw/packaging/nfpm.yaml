# The .deb and the .rpm. dist.sh sets the variables, and fills $STAGING.
name: ucrigw
version: ${VERSION}
arch: ${ARCH}
maintainer: ${MAINTAINER}
section: net
priority: optional
description: |
  UCRI2 gateway between control rooms and legacy networks
  UCRI2 is the German standard by which emergency control rooms hand each
  other incidents. This is a complete message router (UCRM) for it, which also
  connects systems that speak MQTT, Kafka, HTTP, WebSocket, TCP, UDP, mail or
  UCRI 1, or that exchange files in a folder or over SFTP. Rules translate
  their addresses and payloads.
recommends: [ca-certificates]

contents:
  - {src: "${STAGING}/ucrigw", dst: /usr/bin/ucrigw, expand: true, file_info: {mode: 0755}}
  - {src: cmd/ucrigw/packaging/ucrigw.service, dst: /usr/lib/systemd/system/ucrigw.service, file_info: {mode: 0644}}
  - {src: "${STAGING}/package-doc", dst: /usr/share/doc/ucrigw, expand: true, type: tree}

scripts:
  postinstall: cmd/ucrigw/packaging/scripts/postinstall
  preremove: cmd/ucrigw/packaging/scripts/preremove
  postremove: cmd/ucrigw/packaging/scripts/postremove

overrides:
  deb:
    depends: [passwd]
  rpm:
    # Distributions differ in the name of the package that has useradd.
    depends: [/usr/sbin/useradd, coreutils, findutils, sed]
rpm:
  # Otherwise the package would name the machine that built it.
  buildhost: localhost

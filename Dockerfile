# Docker has never built this file. docs/install.md says what was tried, and how to run the image.

# The same Go as RELEASE_GO in the Makefile.
FROM golang:1.27.3 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=${VERSION:-$(cat VERSION)}" -o /out/usr/bin/ucrigw ./cmd/ucrigw \
 && install -d /out/usr/share/doc/ucrigw \
 && cmd/ucrigw/packaging/notices.sh "linux/$(go env GOARCH)" >/out/usr/share/doc/ucrigw/THIRD-PARTY-LICENSES.txt \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/ca-certificates.crt \
 && install -d -m 1777 /out/tmp \
 && install -d -m 700 -o 65532 -g 65532 /out/var/lib/ucrigw

FROM scratch
LABEL org.opencontainers.image.title="ucrigw" \
      org.opencontainers.image.description="UCRI2 gateway between control rooms and legacy networks on MQTT, Kafka, HTTP, WebSocket, TCP, UDP, mail, folders, SFTP or UCRI 1"
COPY --from=build /out/ /
USER 65532:65532
VOLUME /var/lib/ucrigw
# Clients, peers and the console. A network that listens needs its own port published too.
EXPOSE 8443 9443 9090
ENTRYPOINT ["/usr/bin/ucrigw"]
CMD ["serve", "--config", "/etc/ucrigw/gateway.yaml"]

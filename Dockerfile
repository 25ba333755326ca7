# UNTESTED: this file has never been built.
#
#   docker build -t ucrigw .
#   docker run -v ./gw:/etc/ucrigw:ro -v ucrigw-data:/var/lib/ucrigw -p 8443:8443 ucrigw
#
# The configuration needs `data_dir: /var/lib/ucrigw` and listeners on addresses such
# as ":8443", and user 65532 must be able to read it. `docker kill -s HUP` reloads.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=0.0.0-devel
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=${VERSION}" -o /out/usr/bin/ucrigw ./cmd/ucrigw \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/ca-certificates.crt \
 && install -d -m 1777 /out/tmp \
 && install -d -m 700 -o 65532 -g 65532 /out/var/lib/ucrigw

FROM scratch
COPY --from=build /out/ /
USER 65532:65532
VOLUME /var/lib/ucrigw
EXPOSE 8443 9443 9090
ENTRYPOINT ["/usr/bin/ucrigw"]
CMD ["serve", "--config", "/etc/ucrigw/gateway.yaml"]

# Build from the repository's root: docker build -f deploy/Dockerfile -t swingup .
ARG GO_IMAGE=golang:1.26
FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w" -o /out/swingup ./cmd/swingup \
 && mkdir -m 1777 /out/tmp \
 && mkdir -p /out/data /out/etc/ssl/certs \
 && chown 65532:65532 /out/data \
 && cp /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/

FROM scratch
COPY --from=build /out/ /
USER 65532:65532
WORKDIR /data
ENTRYPOINT ["/swingup"]

FROM golang:1.26 AS build
WORKDIR /source
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN CGO_ENABLED=0 go build -trimpath -o /out/fbihub \
    -ldflags "-s -w -X github.com/fbihub/fbihub/hub/internal/cli.release=$VERSION" ./cmd/fbihub \
    && mkdir /out/volume

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /out/fbihub /usr/bin/fbihub
COPY --from=build --chown=65532:65532 /out/volume /var/lib/fbihub
# The config and the data both live here.
WORKDIR /var/lib/fbihub
VOLUME /var/lib/fbihub
EXPOSE 5380
HEALTHCHECK CMD ["/usr/bin/fbihub", "status"]
ENTRYPOINT ["/usr/bin/fbihub"]
CMD ["serve"]

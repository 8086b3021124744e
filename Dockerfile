FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN CGO_ENABLED=0 go build -trimpath -o /image/esb \
      -ldflags "-s -w -X github.com/esb/esb/internal/cli.release=$VERSION" ./cmd/esb \
 && cp -R conf /image/conf \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
 && mkdir /empty

FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /empty /data
COPY --from=build --chown=65532:65532 /empty /tmp
USER 65532:65532
# The admin port listens on every address, for probes; its API still needs the token.
ENV PATH=/ ESB_CONF=/conf ESB_DATA=/data ESB_ADMIN=:9191
VOLUME /data
EXPOSE 8280 9191
ENTRYPOINT ["/esb"]
CMD ["run"]

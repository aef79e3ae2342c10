FROM golang:1.26.8-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=container
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /twind ./cmd/twind

FROM alpine:3.22.1
# A new volume takes its owner from the folder that it is mounted on.
RUN addgroup -g 10001 twind && adduser -D -H -u 10001 -G twind twind && install -d -o twind -g twind /var/lib/twind
COPY --from=build /twind /usr/local/bin/twind
USER 10001:10001
ENV TWIND_STATE_DIR=/var/lib/twind
VOLUME /var/lib/twind
ENTRYPOINT ["twind"]
CMD ["run"]

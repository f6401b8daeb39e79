# Untested: no image has been built from this file.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.release=${VERSION}" -o /smartapp ./cmd/smartapp \
    && mkdir /empty

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /smartapp /smartapp
# A new volume takes its owner from the folder that it covers.
COPY --from=build --chown=nonroot:nonroot /empty /data
COPY --from=build --chown=nonroot:nonroot /empty /checkpoints
ENV SMARTAPP_LISTEN=0.0.0.0:8080 SMARTAPP_DATA_DIR=/data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["/smartapp"]
CMD ["serve"]

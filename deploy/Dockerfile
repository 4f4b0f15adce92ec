# From the repository's root:
#   docker build -f deploy/Dockerfile --build-arg FACILAB_COMMIT=$(git rev-parse --short=12 HEAD) -t facilab:0.2.0 .
FROM rust:1-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends cmake libclang-dev
WORKDIR /source
COPY . .
ARG FACILAB_COMMIT=unknown
RUN cargo build --release --locked

FROM debian:bookworm-slim
# As process 1, tini passes signals on and reaps orphans. Add here what your external solvers need.
RUN apt-get update && apt-get install -y --no-install-recommends tini && rm -rf /var/lib/apt/lists/*
COPY --from=build /source/target/release/facilab /usr/local/bin/facilab
RUN useradd --uid 10001 --user-group facilab && install -d -o facilab -g facilab /data
USER 10001:10001
WORKDIR /data
ENTRYPOINT ["tini", "--", "facilab"]
CMD ["--help"]

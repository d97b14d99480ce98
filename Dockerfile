# docker build -t ugks-mpi .        the program, with Open MPI, parallel HDF5 and Gmsh
# docker build --target test .      the linters and the tests
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS tools
WORKDIR /src
COPY Cargo.toml ./
COPY scripts/setup.sh scripts/
RUN scripts/setup.sh

FROM tools AS build
COPY . .
RUN cargo build --release --locked && cp target/release/ugks-mpi /usr/local/bin/

FROM build AS test
RUN .ci/run

FROM ${BASE} AS runtime
RUN apt-get update \
    && apt-get install -y --no-install-recommends openmpi-bin libhdf5-openmpi-103-1 gmsh \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 ugks \
    && install -d -o ugks /data
COPY --from=build /usr/local/bin/ugks-mpi /usr/local/bin/
# A container may not read another process's memory, which Open MPI's shared-memory transport would try.
ENV OMPI_MCA_btl_vader_single_copy_mechanism=none
USER ugks
WORKDIR /data
CMD ["ugks-mpi", "--help"]

#!/usr/bin/env bash
# Installs what is missing, builds, and runs a case file or a shipped example on two ranks, or on $RANKS.
# Usage: scripts/run.sh CASE-OR-EXAMPLE [OPTION of ugks-mpi]...
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

target=$(realpath -m "${CARGO_TARGET_DIR:-$project/target}")
(cd "$project" && cargo build --release --locked --target-dir "$target")
program=$target/release/ugks-mpi

case=${1:-}
[[ -f $case || ! -f $project/cases/$case.toml ]] || case=$project/cases/$case.toml
if [[ ! -f $case ]]; then
    echo "error: name a case file, or one of these examples:" >&2
    "$program" example >&2
    exit 2
fi

# Open MPI refuses root, and more ranks than cores; a container or a small machine may have just these.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
exec mpirun -n "${RANKS:-2}" "$program" "$case" "${@:2}"

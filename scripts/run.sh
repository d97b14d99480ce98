#!/usr/bin/env bash
# Installs what is missing, builds, and runs a case file or a shipped example on two ranks, or on $RANKS.
# Usage: scripts/run.sh CASE-OR-EXAMPLE [OPTION of ugks-mpi]...
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

build_program

case=${1:-}
[[ -f $case || ! -f $project/cases/$case.toml ]] || case=$project/cases/$case.toml
if [[ ! -f $case ]]; then
    echo "error: name a case file, or one of these examples:" >&2
    "$program" example >&2
    exit 2
fi

allow_any_launch
exec mpirun -n "${RANKS:-2}" "$program" "$case" "${@:2}"

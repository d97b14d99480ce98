# shellcheck shell=bash
# What the trials in this folder share. They take the program as their argument, and work in a scratch folder.

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
program=$(realpath "${1:?name the ugks-mpi program}")
scratch=$(mktemp -d)
cp "$here/cylinder.toml" "$scratch"
cd "$scratch" || exit

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1

fail() {
    echo "FAILED: $*; see $scratch" >&2
    exit 1
}

pass() {
    echo "passed: $*"
    rm -r "$scratch"
}

has_status() { grep -Eqs "\"status\": *\"$2\"" "$1/summary.json"; }

# Holds the run in folder $1 against an unbroken one of $2 steps on one rank. Tables carry every bit.
expect_unbroken() {
    "$program" cylinder.toml --set "solver.steps=$2" --output unbroken
    has_status "$1" finished || fail "$1 is not finished"
    for table in line-stagnation.csv surface-body.csv; do
        cmp "unbroken/$table" "$1/$table" || fail "$table differs from the unbroken run's"
    done
}

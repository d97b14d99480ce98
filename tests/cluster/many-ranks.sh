#!/usr/bin/env bash
# Runs, writes and resumes on 64 ranks of this machine. Usage: many-ranks.sh PROGRAM
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "$0")/common.sh"

mpirun -n 64 "$program" cylinder.toml
mpirun -n 64 "$program" cylinder.toml --set solver.steps=40 --resume 2>&1 | tee resume.log
grep -q 'resuming after 20' resume.log || fail "it did not resume"
expect_unbroken cylinder.out 40
pass "64 ranks"

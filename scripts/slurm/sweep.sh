#!/usr/bin/env bash
# Submits run.sbatch as a job array, with a task and a folder <case>-kn<KN>.out for each Knudsen number.
# The tasks run side by side. For one table and one report, submit `run.sbatch sweep CASE --over ...` instead.
# Usage: sweep.sh [--ntasks=N --time=T ...] CASE KN... [-- OPTION of ugks-mpi...]
set -euo pipefail

for_sbatch=() knudsen=()
while [[ ${1:-} == --?* ]]; do for_sbatch+=("$1") && shift; done
case=${1:?name a case file} && shift
while (($#)) && [[ $1 != -- ]]; do knudsen+=("$1") && shift; done
: "${knudsen[0]:?give the Knudsen numbers after the case file}"

# A mistake found now costs no place in the queue.
ranks=$(printf '%s\n' --ntasks=64 "${for_sbatch[@]}" | sed -n 's/^--ntasks=//p' | tail -n 1)
for number in "${knudsen[@]}"; do
    "${UGKS_MPI:-ugks-mpi}" check "$case" --ranks "$ranks" --set "reference.knudsen=$number" "${@:2}" >/dev/null
done

UGKS_SWEEP=${knudsen[*]} exec sbatch --array="0-$((${#knudsen[@]} - 1))" --export=ALL "${for_sbatch[@]}" \
    "$(dirname "$0")/run.sbatch" "$case" "${@:2}"

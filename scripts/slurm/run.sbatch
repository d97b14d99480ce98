#!/usr/bin/env bash
#SBATCH --job-name=ugks-mpi
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Runs a case to its end, over as many time limits as that takes. Five minutes before each limit the run writes a
# checkpoint, and as soon as that is in place the job puts itself back in the queue.
# Usage: sbatch [--ntasks=N --time=T ...] run.sbatch [sweep] CASE [OPTION of ugks-mpi]...
#
# UGKS_MPI           the program [default: ugks-mpi, on the PATH]
# UGKS_MAX_RESTARTS  how often the job may return to the queue [default: 20]
# SLURM_MPI_TYPE     srun's MPI plug-in [default: pmix]
set -euo pipefail

arguments=("${1:?name a case file}" "${@:2}")
[[ $1 != sweep ]] || shift
folder=$(basename "${1%.*}").out
if [[ -n ${UGKS_SWEEP:-} ]]; then
    read -ra knudsen <<<"$UGKS_SWEEP"
    folder=${folder%.out}-kn${knudsen[SLURM_ARRAY_TASK_ID]}.out
    arguments+=(--set "reference.knudsen=${knudsen[SLURM_ARRAY_TASK_ID]}" --output "$folder")
fi
while shift && (($#)); do
    case $1 in
    -o | --output) folder=${2:-} ;;
    --output=*) folder=${1#*=} ;;
    esac
done

# The run makes this file between its checkpoint and its results, which may take longer than the job has left.
stopped=$folder/.stopped
rm -f -- "$stopped"
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --kill-on-bad-exit "${UGKS_MPI:-ugks-mpi}" "${arguments[@]}" --resume &
step=$!
while [[ ! -e $stopped ]] && kill -0 "$step" 2>/dev/null; do sleep 1; done

if [[ ! -e $stopped ]]; then
    wait "$step"
    [[ -e $stopped ]] || grep -Eqs '"status": *"stopped"' "$folder/summary.json" || exit 0
fi
if ((${SLURM_RESTART_COUNT:-0} >= ${UGKS_MAX_RESTARTS:-20})); then
    echo "error: not finished after ${SLURM_RESTART_COUNT:-0} restarts; submit the job again to go on" >&2
    wait
    exit 1
fi
echo "back to the queue, to go on from the checkpoint in $folder"
# The plain number of an array's last task would name the whole array.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
scontrol requeue "${job:-$SLURM_JOB_ID}"
wait

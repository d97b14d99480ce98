#!/usr/bin/env bash
# Tries scripts/slurm on a one-node cluster of its own, in a network namespace with nothing but a loopback device.
# Needs root, iproute2, slurmctld, slurmd, slurm-client and munge. Usage: slurm.sh PROGRAM [STEPS]
# STEPS must take two ranks more than 40 s.
set -euo pipefail
[[ -n ${UGKS_TRIAL_ISOLATED:-} ]] || UGKS_TRIAL_ISOLATED=yes exec unshare --net --uts "$0" "$@"
# shellcheck source=tests/cluster/common.sh
source "$(dirname "$0")/common.sh"
steps=${2:-10000}

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo
export SLURM_CONF=$scratch/slurm.conf UGKS_MPI=$program OMPI_MCA_oob_tcp_if_include=lo
cat >"$SLURM_CONF" <<END
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$scratch/munge.sock,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=5
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES
END
mkdir state spool
chmod 755 .
mungekey --create --keyfile munge.key
shut_down() {
    trap - EXIT
    scancel --partition=all || true
    jobs -p | xargs -r kill
    wait
}
trap shut_down EXIT
munged --foreground --force --key-file munge.key --socket "$scratch/munge.sock" --pid-file munge.pid \
    --seed-file munge.seed &>munge.log &
sleep 1
slurmctld -D &>slurmctld.log &
slurmd -D &>slurmd.log &

await() {
    for ((waited = 0; waited < 1200; waited += 2)); do
        "$@" && return
        sleep 2
    done
    fail "gave up waiting for $*"
}
is_idle() { [[ $(sinfo --noheader --format=%t) == idle && -z $(squeue --noheader) ]]; }
await is_idle

# The warning comes 10 to 40 s into each turn: SLURM looks at the clock every 30 s, and signals early.
limit=(--ntasks=2 --time=2 --signal=USR1@80)
job=$(sbatch --parsable "${limit[@]}" "$here/../../scripts/slurm/run.sbatch" cylinder.toml \
    --set "solver.steps=$steps" --output "long run")
await is_idle
cat "slurm-$job.out"
record=$(scontrol show job "$job")
[[ $record == *JobState=COMPLETED* ]] || fail "the job did not complete"
[[ $record =~ Restarts=([1-9][0-9]*) ]] || fail "the job never met its limit; give more steps"
restarts=${BASH_REMATCH[1]}
expect_unbroken "long run" "$steps"

# Each task stops after its first step, so it too has to come back.
"$here/../../scripts/slurm/sweep.sh" "${limit[@]}" cylinder.toml 0.2 1 -- \
    --set solver.steps=2 --set checkpoint.stop_after_minutes=1e-6
await is_idle
for knudsen in 0.2 1; do
    has_status "cylinder-kn$knudsen.out" finished || fail "Kn = $knudsen is not finished"
    grep -Eq "^knudsen = $knudsen(\.0)?$" "cylinder-kn$knudsen.out/case.toml" || fail "Kn = $knudsen was not set"
done
(($(cat slurm-*_?.out | grep -c 'resuming after 1 ') == 2)) || fail "the tasks did not each come back once"
shut_down
pass "SLURM; the long job went back to the queue $restarts times"

#!/usr/bin/env bash
# Runs, resumes and loses a rank across two hosts over TCP. The hosts are network namespaces, joined only to each
# other. Needs root and iproute2. Usage: two-hosts.sh PROGRAM
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "$0")/common.sh"

net=192.0.2
host=ugks-$$
trap 'ip netns delete "$host-1"; ip netns delete "$host-2"' EXIT
ip netns add "$host-1"
ip netns add "$host-2"
ip link add wire netns "$host-1" type veth peer name wire netns "$host-2"
for number in 1 2; do
    ip -n "$host-$number" address add "$net.$number/24" dev wire
    ip -n "$host-$number" link set wire up
    ip -n "$host-$number" link set lo up
done

# Stands in for ssh: enter ADDRESS COMMAND...
cat >enter <<END
#!/bin/sh
name=$host-\${1##*.}
shift
exec ip netns exec "\$name" unshare --uts sh -c "hostname \$name; \$*"
END
chmod +x enter

launch() {
    ./enter "$net.1" exec mpirun --host "$net.1:2,$net.2:2" --mca plm_rsh_agent "$PWD/enter" \
        --mca pml ob1 --mca btl tcp,self "$program" cylinder.toml "$@"
}

launch
launch --set solver.steps=40 --resume 2>&1 | tee resume.log
grep -q 'resuming after 20' resume.log || fail "it did not resume"
expect_unbroken cylinder.out 40
sent=$(ip netns exec "$host-2" cat /sys/class/net/wire/statistics/tx_bytes)
((sent > 1000000)) || fail "only $sent bytes crossed the wire"

launch --set solver.steps=1e6 --output doomed &
until [[ -s doomed/history.csv ]]; do
    kill -0 $! || fail "the long run did not start"
    sleep 0.2
done
for process in $(ip netns pids "$host-2"); do
    [[ $(readlink "/proc/$process/exe") != "$program" ]] || victim=$process
done
kill -KILL "$victim"
SECONDS=0
! wait $! || fail "the job lost a rank, and ended with status 0"
((SECONDS < 30)) || fail "the job outlived its rank by $SECONDS s"
pass "two hosts; $sent bytes from the second; the job ended $SECONDS s after losing a rank"

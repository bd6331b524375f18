#!/bin/bash
# Runs a command beside a real one-node SLURM, which it installs if need be. Needs root, on Debian or Ubuntu.
# The daemons listen on every address, so all of this happens in new network, mount and process namespaces.
set -euo pipefail

if [[ $$ != 1 ]]; then
  if [[ $EUID != 0 ]]; then
    echo "A real SLURM needs root. Run: sudo make test-slurm" >&2
    exit 1
  fi
  if ! hash slurmctld slurmd sbatch munged ip 2>/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends slurmctld slurmd slurm-client munge iproute2 >/dev/null
  fi
  exec unshare --net --mount --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi

mount -t tmpfs -o mode=755 tmpfs /run
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # getaddrinfo fails where 127.0.0.1 is the only address

install -d -o munge -g munge /run/munge
head -c 1024 /dev/urandom | install -o munge -g munge -m 400 /dev/stdin /run/munge/key
setpriv --reuid munge --regid munge --clear-groups munged --key-file /run/munge/key --log-file /run/munge/log \
  --pid-file /run/munge/pid --seed-file /run/munge/seed

node=$(hostname -s)
mkdir -p /run/slurm/{state,spool}
mount -t tmpfs -o mode=755 tmpfs /etc/slurm  # Snakemake drops SLURM_CONF inside a job, so use the default place
cat > /etc/slurm/slurm.conf <<END
ClusterName=test
SlurmctldHost=$node(127.0.0.1)
SlurmUser=root
StateSaveLocation=/run/slurm/state
SlurmdSpoolDir=/run/slurm/spool
SlurmctldPidFile=/run/slurm/slurmctld.pid
SlurmdPidFile=/run/slurm/slurmd.pid
SlurmctldLogFile=/run/slurm/slurmctld.log
SlurmdLogFile=/run/slurm/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=500
MinJobAge=3600
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$node NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=usual Nodes=ALL Default=YES State=UP
PartitionName=ecology Nodes=ALL State=UP
END
slurmctld
slurmd
for _ in {1..60}; do
  [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle* ]] && { "$@"; exit; }
  sleep 0.5
done
cat /run/slurm/*.log >&2
exit 1

#!/bin/bash
# Runs a command on the login node of a real SLURM, which it installs if need be. Needs root, on Debian or Ubuntu.
# The site has two compute nodes, accounting with limits, pre-emption, and the users user1 to user30, whose homes are
# read-only. A second cluster, `other`, shares its accounts and has one node. With --no-accounts first, there is no
# second cluster and no accounting, and SLURM forgets a job as soon as that has ended.
# The daemons listen on every address, so all of this happens in new network, mount and process namespaces.
set -euo pipefail

if [[ $$ != 1 ]]; then
  if [[ $EUID != 0 ]]; then
    echo "A real SLURM needs root. Run: sudo make test-slurm" >&2
    exit 1
  fi
  if ! hash slurmctld slurmd slurmdbd sbatch munged mariadbd ip lowntfs-3g 2>/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
      slurmctld slurmd slurmdbd slurm-client munge mariadb-server iproute2 ntfs-3g >/dev/null
  fi
  exec unshare --net --mount --pid --uts --fork --kill-child --mount-proc bash "$0" "$@"
fi
accounts=yes
[[ $1 != --no-accounts ]] || { accounts= && shift; }

await() {
  for _ in {1..150}; do "$@" >/dev/null 2>&1 && return; sleep 0.2; done
  echo "Gave up waiting for: $*" >&2
  tail /run/slurm/*.log >&2
  exit 1
}

# Within these namespaces, put a copy with more lines in the place of a file.
extend() { cat "$1" - >"/run/${1##*/}" && mount --bind "/run/${1##*/}" "$1"; }

hosts() {
  hostname login
  printf '10.9.0.1 login\n10.9.0.2 node2\n10.9.0.3 node3\n' | extend /etc/hosts
  ip link set lo up
  ip link add site up type bridge
  ip address add 10.9.0.1/24 dev site
  for n in 2 3; do
    ip netns add "node$n"
    ip link add "cable$n" master site up type veth peer name site netns "node$n"
    printf 'link set lo up\nlink set site up\naddress add 10.9.0.%s/24 dev site\n' "$n" | ip -n "node$n" -batch -
  done
}

users() {
  for n in {1..30}; do echo "user$n:x:$((5000 + n)):5000::/run/home:/bin/bash"; done | extend /etc/passwd
  echo "ecologists:x:5000:" | extend /etc/group
  mkdir /run/home
  # Python, the project and its kernels may lie in root's own home. Here alone, that is replaced by one with only them.
  local shown=() folder cache=${TURINGSPACE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/turingspace}
  mkdir -p "$cache"
  for folder in "$(dirname "$(dirname "$(realpath .venv/bin/python)")")" "$PWD" "$cache"; do
    [[ $folder != "$HOME"/* ]] || shown+=("$folder")
  done
  for n in "${!shown[@]}"; do mount --mkdir --rbind "${shown[n]}" "/run/shown/$n"; done
  ((!${#shown[@]})) || mount -t tmpfs -o mode=755 tmpfs "$HOME"
  for n in "${!shown[@]}"; do mount --mkdir --rbind "/run/shown/$n" "${shown[n]}"; done
}

authentication() {
  install -d -o munge -g munge /run/munge
  head -c 1024 /dev/urandom | install -o munge -g munge -m 400 /dev/stdin /run/munge/key
  setpriv --reuid munge --regid munge --clear-groups munged --key-file /run/munge/key --log-file /run/munge/log \
    --pid-file /run/munge/pid --seed-file /run/munge/seed
}

settings() {
  cat <<END
ClusterName=site
SlurmctldHost=login
SlurmUser=root
StateSaveLocation=/run/slurm/state
SlurmdSpoolDir=/run/slurm/%n
SlurmctldPidFile=/run/slurm/controller.pid
SlurmdPidFile=/run/slurm/%n.pid
SlurmctldLogFile=/run/slurm/controller.log
SlurmdLogFile=/run/slurm/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=500
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=2
JobAcctGatherParams=OverMemoryKill,UsePss
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
SchedulerParameters=batch_sched_delay=0,sched_interval=2,bf_interval=2,requeue_delay=2
AuthInfo=cred_expire=5
SlurmdParameters=config_overrides
NodeName=node2 CPUs=32 RealMemory=99000 Features=old
NodeName=node3 CPUs=2 RealMemory=99000 Features=new
PartitionName=usual Nodes=node2 Default=YES PreemptMode=OFF PriorityTier=2
PartitionName=short Nodes=ALL MaxTime=5 PreemptMode=OFF PriorityTier=2
PartitionName=spare Nodes=node3 PriorityTier=1
END
  [[ $accounts ]] || echo MinJobAge=2
  [[ ! $accounts ]] || printf '%s\n' MinJobAge=3600 AccountingStorage{Type=accounting_storage/slurmdbd,Host=login,Enforce=limits\,qos}
}

accounting() {
  local database=(--no-defaults --user=root --datadir=/run/database)
  mariadb-install-db "${database[@]}" >/dev/null
  mariadbd "${database[@]}" --socket=/run/database/socket --bind-address=127.0.0.1 --skip-grant-tables 2>/run/slurm/db.log &
  await test -S /run/database/socket
  printf '%s\n' DbdHost=login SlurmUser=root Storage{Type=accounting_storage/mysql,Host=127.0.0.1,User=root} \
    LogFile=/run/slurm/accounting.log PidFile=/run/slurm/accounting.pid | install -m 600 /dev/stdin /etc/slurm/slurmdbd.conf
  slurmdbd
  await sacctmgr -i add cluster site
  sacctmgr -i add cluster other >/dev/null
  sacctmgr -i add qos urgent >/dev/null
  sacctmgr -i add account grant42 >/dev/null
  sacctmgr -i add user "$(seq -s, -f user%g 30)" account=grant42 qos=normal,urgent defaultqos=normal >/dev/null
}

second_cluster() {
  mkdir /run/slurm/other
  settings | sed '/^NodeName\|^PartitionName/d; s/=site$/=other/; s,/run/slurm/,&other/,' >/etc/slurm/other.conf
  printf '%s\n' SlurmctldPort=6827 SlurmdPort=6828 'NodeName=login CPUs=4 RealMemory=99000' \
    'PartitionName=usual Nodes=login Default=YES' >>/etc/slurm/other.conf
  unshare --mount sh -c 'mount --bind /etc/slurm/other.conf /etc/slurm/slurm.conf && slurmctld && slurmd'
  await sinfo --clusters=other
}

for folder in /run /etc/slurm; do mount -t tmpfs -o mode=755 tmpfs $folder; done
mkdir -p /run/slurm/{state,node2,node3}
hosts
users
authentication
settings >/etc/slurm/slurm.conf  # Snakemake drops SLURM_CONF inside a job, so this is the default place.
[[ ! $accounts ]] || accounting
slurmctld
for n in 2 3; do nsenter --net="/run/netns/node$n" unshare --uts sh -c "hostname node$n && slurmd"; done
[[ ! $accounts ]] || second_cluster
both_idle() { [[ $(sinfo --noheader --partition=short --format='%t %D') == 'idle 2' ]]; }
await both_idle
"$@"

#!/usr/bin/env bash
# Run a study on a one-node Slurm that listens on loopback, and compare it with a local run.
# Needs root, and Debian's slurm-wlm and munge. The daemons stop when the script does.
#   scripts/check_slurm.sh [KEY=VALUE ...]    overrides for the shipped config
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
export PATH=$checkout/.venv/bin:$PATH:/usr/sbin
if [ "$(id -u)" != 0 ] || ! command -v slurmctld munged >/dev/null; then
    echo "Run this as root, after: apt-get install slurm-wlm munge" >&2
    exit 2
fi

scratch=$(mktemp -d)
daemons=()
stop() {
    [ ${#daemons[@]} = 0 ] || { scancel --me || true; kill "${daemons[@]}" || true; wait; }
    rm -rf "$scratch"
}
trap stop EXIT
cd "$scratch"

export SLURM_CONF=$scratch/slurm.conf
node=$(hostname -s)
mkdir state spool
cat >"$SLURM_CONF" <<CONF
ClusterName=skewlab
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$scratch/jobs.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF

# The plugin clears SLURM_* inside a job, and srun would then look for another cluster.
mkdir bin
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >bin/srun
chmod +x bin/srun
PATH=$scratch/bin:$PATH

start() { "$@" >>daemons.log 2>&1 & daemons+=($!); }
await() {
    for _ in $(seq 60); do "$@" && return; sleep 1; done
    cat daemons.log >&2 && exit 1
}
node_is_idle() { [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; }

mungekey --create --keyfile munge.key
start munged --foreground --force --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
    --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed"
await test -S munge.socket
start slurmctld -D
start slurmd -D -N "$node"
await node_is_idle

# The plugin goes beside .venv and not into it, where it would slow every start of Snakemake.
grep ^snakemake-executor-plugin "$checkout/profiles/slurm/requirements.lock" >plugins.txt
python -m pip install --quiet --no-deps --target plugins --requirement plugins.txt

overrides=(--config papers=false "$@")
skewlab init local && skewlab init cluster
(cd local && snakemake --cores 4 "${overrides[@]}" >run.log 2>&1 || { cat run.log && exit 1; })
# This Slurm has no accounting database, so the plugin must ask squeue about its jobs.
(cd cluster && PYTHONPATH=$scratch/plugins snakemake --profile profiles/slurm \
    --slurm-status-command squeue --slurm-no-account --slurm-init-seconds-before-status-checks 3 \
    --seconds-between-status-checks 3 "${overrides[@]}") ||
    { find cluster/.snakemake/slurm_logs -name '*.log' -exec tail -n 40 {} +; exit 1; }

for table in local/results/*/*.csv local/results/*/prices/*.parquet; do
    cmp "$table" "cluster/${table#local/}"
done
test -s cluster/results/*/report.html
echo "Slurm completed $(grep -c JobState=COMPLETED jobs.log) jobs; every table equals the local run's."

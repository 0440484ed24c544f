#!/usr/bin/env bash
# Runs one bnp-dist command on all the nodes of a Slurm job. Submit it from the root of a clone that they share:
#
#     sbatch --nodes 4 --time 8:00:00 cluster/slurm.sbatch solve plant.json --out runs/plant
#
#SBATCH --job-name=bnp-dist
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --no-kill
#SBATCH --signal=B:TERM@120
set -euo pipefail

# Slurm runs a copy of this file, so the clone cannot be found from its path.
cluster=${BNP_DIST_CLONE:-$SLURM_SUBMIT_DIR}/cluster
# shellcheck source=cluster/python.sh
source "$cluster/python.sh"
export BNP_DIST_PYTHON=$python

# The job has a token of its own, which reaches the other nodes in srun's environment and is never written down.
RAY_AUTH_TOKEN=$("$python" -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
ip=${BNP_DIST_HEAD_IP:-$(getent ahostsv4 "$SLURMD_NODENAME" | awk '$1 !~ /^127\./ && !found++ { print $1 }')}
port=$((20000 + SLURM_JOB_ID % 10000))
address=${ip:?the name of this node gives no address that others can reach; set BNP_DIST_HEAD_IP}:$port

trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT

"$cluster/head" --ip "$ip" --port "$port" &
head=$!
if [ "$SLURM_JOB_NUM_NODES" -gt 1 ]; then
    others=$((SLURM_JOB_NUM_NODES - 1))
    # With these options the loss of one node leaves the others running.
    srun --nodes="$others" --ntasks="$others" --exclude="$SLURMD_NODENAME" --export=ALL --cpu-bind=none \
        --no-kill --kill-on-bad-exit=0 --wait=0 "$cluster/join" "$address" &
fi
until (: <"/dev/tcp/$ip/$port") 2>/dev/null; do
    kill -0 "$head" 2>/dev/null || exit 1
    sleep 0.5
done

"$python" -P -m bnp_dist "$@" --address "$address" &
solver=$!
# Two minutes before the job's time is up, the solver is asked to stop and write its checkpoint.
trap 'kill -TERM "$solver"' TERM
wait "$solver" || wait "$solver"

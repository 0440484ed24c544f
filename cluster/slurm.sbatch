#!/usr/bin/env bash
# Runs one bnp-dist command on all the nodes of a Slurm job. Submit it from the root of a clone that they share:
#
#     sbatch --nodes 4 --time 8:00:00 cluster/slurm.sbatch solve plant.json --out runs/plant
#
#SBATCH --job-name=bnp-dist
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --no-kill
#SBATCH --open-mode=append
#SBATCH --signal=B:TERM@120
set -euo pipefail

# Slurm runs a copy of this file, so the clone cannot be found from its path.
# shellcheck source=cluster/python.sh
source "${BNP_DIST_CLONE:-$SLURM_SUBMIT_DIR}/cluster/python.sh"
exec "$python" -P -m bnp_dist.distributed.slurm "$@"

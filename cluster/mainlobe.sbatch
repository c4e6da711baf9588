#!/bin/bash
# Runs `mainlobe process` as a Slurm job array, one shard for each task:
#
#   sbatch --array=0-99 mainlobe.sbatch /data/gpm -o /scratch/cfb --dem terrain.nc
#   sbatch --gpus=1 mainlobe.sbatch /data/gpm -o /scratch/cfb --backend gpu
#
# Options before the script's name go to sbatch and override those below. The rest go to `mainlobe process`.
# Memory is left to you or your site, since sbatch refuses --mem beside --mem-per-cpu. Allow 700M a core.
#   MAINLOBE         the command, if `mainlobe` is not on the PATH
#   MAINLOBE_SHARDS  the number of shards, when only some of them are submitted
#
#SBATCH --job-name=mainlobe
#SBATCH --array=0-3
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=mainlobe-%A_%a.jsonl
#SBATCH --error=mainlobe-%A_%a.log
set -euo pipefail

refuse() {
  echo "error: $1" >&2
  exit 2
}

[[ -n ${SLURM_ARRAY_TASK_ID:-} ]] || refuse 'this is a job array; submit it with sbatch --array=0-N'

# Any other numbering would leave some shards undone without a word.
if [[ -z ${MAINLOBE_SHARDS:-} ]] && ((SLURM_ARRAY_TASK_MAX != SLURM_ARRAY_TASK_COUNT - 1)); then
  refuse 'number the tasks from 0 without gaps, or set MAINLOBE_SHARDS to run only some shards'
fi

# With exec, the signal that Slurm sends at the time limit reaches mainlobe itself.
exec "${MAINLOBE:-mainlobe}" process --json \
  --shard "$SLURM_ARRAY_TASK_ID/${MAINLOBE_SHARDS:-$SLURM_ARRAY_TASK_COUNT}" "$@"

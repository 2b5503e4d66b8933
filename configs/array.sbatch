#!/bin/bash
# A plain Slurm job array, for those who would rather not use `irssim submit`:
#   sbatch --array=0-99 array.sbatch 100 fig4.yaml [options of irssim run]
#   irssim merge fig4.yaml
# To repeat some shards, list them in --array and leave the 100 as it is.
#SBATCH --job-name=irssim
#SBATCH --time=1:00:00
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=600M
#SBATCH --requeue

# Load your modules, or activate your environment, here.
shards=$1
shift
exec irssim run "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards"

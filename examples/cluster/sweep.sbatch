#!/bin/bash
# A Monte Carlo sweep as a Slurm job array. Submit it, and then the merge:
#   job=$(sbatch --parsable examples/cluster/sweep.sbatch)
#   sbatch --dependency=afterany:$job --wrap 'verge merge shard-*.csv -o results.csv'
# A task that is requeued goes on from its last row.
#SBATCH --array=0-15
#SBATCH --cpus-per-task=8
#SBATCH --requeue

verge sweep examples/circuits/boost.cir \
  --vary 'load=20±10%' --vary 'duty=normal(0.5,0.01)' --samples "${SAMPLES:-1000000}" --seed 1 \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --threads "$SLURM_CPUS_PER_TASK" \
  --resume -o "shard-$SLURM_ARRAY_TASK_ID.csv"

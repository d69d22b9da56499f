#!/bin/bash
# One Skerry run for each seed of a job array. Submit it with sbatch.
#SBATCH --output=%x-%A_%a.out
{{directives}}

{{supervision}}

{{environment}}

# --continue starts the run the first time, and resumes it ever after.
seed=$SLURM_ARRAY_TASK_ID
supervise {{launcher}} -n "$SLURM_NTASKS" {{command}}
